"""Rt from the counts alone, by the renewal equation (Cori et al., 2013)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from episolve.infer.counts.course import evened, reviewed
from episolve.infer.counts.dated import dates_at, dates_of, in_order
from episolve.infer.counts.noise import excess_noise, passed_on
from episolve.infer.counts.reports import NOT_YET, UNSURE, Reports, by_day, reports_of
from episolve.infer.counts.silences import LONGEST_REPORT
from episolve.infer.counts.totals import refuse_running_total
from episolve.model.errors import InputError
from episolve.solve.inputs import Array

_MOST_UNKNOWN = 0.03  # the share of a day's infectors that may lie on unknown days
_FIRST_DAYS = 4  # a series with at most a case a day in so many first days begins with the outbreak


def serial_interval(mean: float, sd: float, days: int | None = None) -> Array:
    """Weights of lags 0 to days - 1: a gamma distribution shifted by a day, discretised as in EpiEstim."""
    if not (mean > 1 and sd > 0):
        raise InputError(f"The serial interval needs a mean above 1 day and an sd above 0, not {mean} and {sd}.")
    shape, scale = ((mean - 1) / sd) ** 2, sd**2 / (mean - 1)
    x = np.maximum(np.arange(-2.0, days or math.ceil(mean + 40 * sd)), 0)
    area = x * special.gammainc(shape, x / scale) - shape * scale * special.gammainc(shape + 1, x / scale)
    return np.maximum(np.diff(area, 2), 0)


def lag_weights(mean: float, sd: float, table: Sequence[float] | None, days: int | None = None) -> Array:
    """The tabulated serial interval if there is one, and otherwise the gamma distribution over `days`."""
    if table is None:
        return serial_interval(mean, sd, days)
    weights = np.asarray(table, dtype=float)
    if weights.ndim != 1 or not ((weights >= 0).all() and 0 < weights.sum() < math.inf) or weights[0]:
        raise InputError("weights[k] is the share at a lag of k days: none negative, 0 at lag 0, and some above 0.")
    return weights / weights.sum()


@dataclass(frozen=True)
class Renewal:
    """The settings of an estimate of Rt, as `reproduction_number` explains them. `lags` is the serial interval."""

    lags: Array
    window: int = 7
    prior: tuple[float, float] = (5.0, 5.0)
    level: float = 0.95
    min_cases: float = 12
    dispersion: float | str | None = "auto"

    def of_reviewed(self, found: Reports, table: pd.DataFrame, imported: pd.Series | float = 0.0) -> pd.DataFrame:
        """Rt on each day. If the newest reports of the `table` are in doubt, its interval covers both readings."""
        Rt = self.of_reading(found, table, "count", imported)
        if table["count"].equals(table["on course"]):
            return Rt
        other = self.of_reading(found, table, "on course", imported)
        return Rt.assign(low=Rt["low"].clip(upper=other["low"].fillna(0)), high=Rt["high"].clip(lower=other["high"]))

    def of_reading(
        self, found: Reports, table: pd.DataFrame, reading: str, imported: pd.Series | float = 0.0
    ) -> pd.DataFrame:
        """Rt on each day under one `reading` of the reviewed `table`, and why it is withheld where it is."""
        days = found.calendar
        local = by_day(evened(table, reading)).reindex(dates_at(days, found.origin))
        cases = local + imported
        is_from_the_start = cases[:_FIRST_DAYS].sum(skipna=False) <= _FIRST_DAYS
        first = found.last[0] + 1 - found.days[0] * (found.note[0] != UNSURE)
        if not is_from_the_start:
            cases = cases.where(days >= first)
        # Holes stay in for the noise: where counts are very noisy, their low days look just the same.
        noisy = evened(table.assign(count=table["on course"].mask(table["stray"] < 0, found.cases)), "count")
        Rt = self.of_days(local, cases, noisy, 0.0 if is_from_the_start else np.nan)
        # The first of a window's days needs its infectors, so the days after that are not ready either.
        unsettled = np.argmax(self.lags.cumsum() >= 1 - _MOST_UNKNOWN) + self.window - 1
        is_long = np.append(found.days, 0)[np.searchsorted(found.last, days)] > LONGEST_REPORT
        reasons = {
            NOT_YET: days > found.last[-1],
            "a report holds over two weeks": is_long,
            "the cases before the file are unknown": (days < first + unsettled) & (not is_from_the_start),
            "what is reported changed just before": np.isin(days, np.add.outer(found.breaks, range(unsettled))),
        }
        return _withheld(Rt, np.select([*reasons.values()], [*reasons], Rt["withheld"]))

    def of_days(self, local: pd.Series, cases: pd.Series, table: pd.DataFrame, before: float) -> pd.DataFrame:
        """Rt from the `local` and all `cases` of each day. `before` is the cases before them, 0 or NaN."""
        counts = np.concatenate([np.full(len(self.lags), before), cases])
        unknown = np.convolve(np.isnan(counts), self.lags, "valid")[1:]
        pressure = np.convolve(np.nan_to_num(counts), self.lags, "valid")[1:]
        pressure /= np.where(unknown > _MOST_UNKNOWN, np.nan, 1 - unknown)
        terms = pd.DataFrame({"cases": local, "pressure": pressure})
        terms.iloc[0] = np.nan  # the first day's cases came from before the series
        sums = terms.rolling(self.window).sum().clip(lower=0)
        shape = (self.prior[0] / self.prior[1]) ** 2 + sums["cases"]
        scale = 1 / (self.prior[0] / self.prior[1] ** 2 + sums["pressure"])
        if self.dispersion is not None:  # as if fewer cases had been seen, which leaves the mean as it is
            share = passed_on(self.lags, self.window)
            widening = max(share, 1) + share * self._excess(table).reindex(local.index).bfill() * shape / self.window
            shape, scale = shape / widening, scale * widening
        tails = {"low": (1 - self.level) / 2, "median": 0.5, "high": (1 + self.level) / 2}
        quantiles = {name: special.gammaincinv(shape, tail) * scale for name, tail in tails.items()}
        Rt = pd.DataFrame({"mean": shape * scale, "sd": np.sqrt(shape) * scale} | quantiles)
        reasons = {
            "a day of the window, or shortly before it, has no count": sums.isna().any(axis=1),
            f"under {self.min_cases:g} cases in the window or before it": sums.min(axis=1) < self.min_cases - 1e-9,
            "the reports are too few to show their noise": Rt["mean"].isna(),
        }
        return _withheld(Rt, np.select([*reasons.values()], [*reasons], ""))

    def _excess(self, table: pd.DataFrame) -> pd.Series:
        """The variance of a day's count beyond Poisson's, over its squared mean."""
        return table["days"] / self.dispersion if self.dispersion != "auto" else excess_noise(table)


def _withheld(Rt: pd.DataFrame, reasons: np.ndarray) -> pd.DataFrame:
    numbers = Rt.drop(columns="withheld", errors="ignore")
    return numbers.mask(pd.Series(reasons != "", Rt.index), axis=0).assign(withheld=reasons)


def reproduction_number(
    cases: pd.Series,
    mean_si: float = 4.7,
    sd_si: float = 2.9,
    *,
    window: int = 7,
    prior: tuple[float, float] = (5.0, 5.0),
    level: float = 0.95,
    min_cases: float | None = None,
    dispersion: float | str | None = None,
    weights: Sequence[float] | None = None,
    gaps: str | None = None,
    imported: pd.Series | None = None,
    totals: bool | None = None,
    method: str = "reviewed",
) -> pd.DataFrame:
    """Estimate Rt, the cases that one case causes at a given time, from the counts alone.

    Parameters
    ----------
    cases : Series
        New cases by date, or a row a day. A weekly row holds the week that ends on its date.
    mean_si : float, default 4.7
        The mean serial interval, in days: the time from one case to a case that it causes. It must be above 1.
    sd_si : float, default 2.9
        Its standard deviation, in days.
    window : int, default 7
        The days up to each row over which Rt is taken as constant.
    prior : (float, float), default (5, 5)
        The mean and standard deviation of Rt's gamma prior.
    level : float, default 0.95
        Of the interval, between 0 and 1.
    min_cases : float, default None
        Rt is withheld if the window has fewer cases, or fewer earlier ones to have caused them. None is 12, and 0
        for the method "cori".
    dispersion : float or "auto", default None
        The size k of negative binomial rows, or "auto" to judge their noise from the twelve weeks up to each row.
        None is "auto", and Poisson's noise for the method "cori".
    weights : sequence of float, default None
        The serial interval as a table, whose entry k is the share at a lag of k days. It replaces `mean_si` and
        `sd_si`.
    gaps : {"unknown", "pooled", "zero"}, default None
        What became of the days without a count; see `reports`.
    imported : Series, default None
        The part of `cases` that was caught elsewhere, on the same rows. These cause cases, but no case here caused
        them.
    totals : bool, default None
        Whether `cases` is a running total. None takes it for new cases, and refuses it if they could not look so.
    method : {"reviewed", "cori"}, default "reviewed"
        The first sets backlogs and corrections aside, and withholds Rt where the counts cannot give it. "cori" takes
        every count as it stands and gives what EpiEstim does, from day 8 and with its plain interval.

    Returns
    -------
    DataFrame
        The rows of `cases`, with the posterior ``mean``, ``sd``, ``low``, ``median`` and ``high``. Where these are
        NaN, ``withheld`` has the reason. If the newest counts lie far off the series' course, the interval covers
        both what they say and what that course says.

    References
    ----------
    Cori, Ferguson, Fraser and Cauchemez (2013), "A new framework and software to estimate time-varying reproduction
    numbers during epidemics", American Journal of Epidemiology, doi:10.1093/aje/kwt133. Imported cases: Thompson and
    others (2019), "Improved inference of time-varying reproduction numbers during infectious disease outbreaks",
    Epidemics, doi:10.1016/j.epidem.2019.100356.

    Examples
    --------
    >>> import pandas as pd
    >>> from episolve.infer import reproduction_number
    >>> reproduction_number(pd.Series([1000] * 60))["mean"].round(2).tolist()[-1]
    1.0
    """
    if method not in ("reviewed", "cori"):
        raise InputError(f'method must be "reviewed" or "cori", not {method!r}.')
    if not (dispersion in (None, "auto") or (isinstance(dispersion, int | float | np.number) and dispersion > 0)):
        raise InputError(f'dispersion must be "auto" or a number above 0, not {dispersion!r}.')
    rows, is_plain = in_order(cases), method == "cori"
    if totals:
        rows, gaps = rows.dropna().diff().reindex(rows.index), "pooled"
    elif totals is None:
        refuse_running_total(rows.to_numpy(dtype=float), rows.name, "give totals=True")
    if not rows.count() or window < 1 or not 0 < level < 1:
        raise InputError("Rt needs some days of cases, a window of 1 day or more, and a level between 0 and 1.")
    if is_plain and (rows < 0).any():
        raise InputError(f"Rt needs counts of 0 or more, but {(rows < 0).idxmax()} is negative.")
    found = reports_of(rows, gaps, as_written=is_plain)
    renewal = Renewal(
        lag_weights(mean_si, sd_si, weights),
        window,
        prior,
        level,
        (0 if is_plain else 12) if min_cases is None else min_cases,
        dispersion or (None if is_plain else "auto"),
    )
    found, abroad = _without_imported(found, rows, imported)
    if is_plain:
        local = found.by_date()
        Rt = renewal.of_days(local, local + abroad, found.table(), before=0.0)
    else:
        Rt = renewal.of_reviewed(found, reviewed(found), abroad)
    Rt = Rt.iloc[found.rows - found.begin].set_axis(rows.index)
    return Rt.loc[dates_of(cases.index)].set_axis(cases.index)


def _without_imported(found: Reports, rows: pd.Series, imported: pd.Series | None) -> tuple[Reports, pd.Series]:
    """The reports of the local cases, and the imported ones by day."""
    if not len(found.last):
        raise InputError("Rt needs new cases, and the only count is a first running total.")
    abroad = np.zeros(len(found.last))
    if imported is not None:
        imported = in_order(imported)
        if not imported.index.equals(rows.index) or not imported.between(0, rows)[rows.notna()].all():
            raise InputError("imported needs the rows of cases, each with a count from 0 up to that row's cases.")
        so_far = np.append(0, imported.fillna(0).cumsum())
        ends, begins = (np.searchsorted(found.rows, days, "right") for days in (found.last, found.last - found.days))
        abroad = np.minimum(so_far[ends] - so_far[begins], found.cases)
    return replace(found, cases=found.cases - abroad), replace(found, cases=abroad).by_date()
