"""How fast counts grow: growth rate, doubling time, and Rt by the method of Cori et al. (2013)."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import special

from episolve.infer.covering import covering, daily, on_rows, roughness
from episolve.infer.dated import dates_of, days_of, in_order
from episolve.infer.noise import variance_ratio
from episolve.model.errors import InputError
from episolve.solve.inputs import Array


def growth_rate(counts: pd.Series, *, gaps: str | None = None) -> float:
    """The rate of exponential growth: the slope of a least-squares line through the logarithm of the counts.

    Parameters
    ----------
    counts : Series
        Counts by date, or by ``day`` as `simulate` gives it; any other rows are a day apart. Zeros and gaps are
        left out. A count that holds several days is taken as so many a day, at the middle of them.
    gaps : {"unknown", "pooled"}, default None
        Whether a count that follows NaN or missing rows holds their days too ("pooled"), or only its own. None goes by
        what `read_cases` found, or else by the rows' schedule, and warns if the counts make another reading likelier.

    Returns
    -------
    float
        Per day. It is NaN with fewer than two counts above 0.

    Examples
    --------
    >>> import pandas as pd
    >>> from episolve.infer import growth_rate
    >>> round(growth_rate(pd.Series([10, 20, 40])), 3)
    0.693
    """
    counts = in_order(counts)
    if (counts.to_numpy(dtype=float) > 0).sum() < 2:
        return math.nan
    days, values = _counts_a_day(counts, gaps)
    is_used = values > 0
    if is_used.sum() < 2:
        return math.nan
    logs = np.log(values[is_used])
    centred = days[is_used] - days[is_used].mean()
    return float(centred @ (logs - logs[0]) / (centred @ centred))


def _counts_a_day(counts: pd.Series, gaps: str | None) -> tuple[Array, Array]:
    """Only here may the counts also be a stock or a running total, which is the same whatever the rows' spacing."""
    days = days_of(counts.index)
    if (days % 1).any():
        return days, counts.to_numpy(dtype=float)
    found = covering(counts, gaps)
    known = found.counts > 0
    as_new = roughness(days[known], found.counts[known], found.covered[known])
    as_levels = roughness(days[known], found.counts[known], np.ones(known.sum()))
    if gaps is None and as_levels.sum() <= as_new.sum() * (1 + 1e-9):
        return days, found.counts
    found.warn()
    return days - (found.covered - 1) / 2, found.counts / found.covered


def doubling_time(counts: pd.Series, *, gaps: str | None = None) -> float:
    """The days in which the counts double: ln 2 over their `growth_rate`.

    Parameters
    ----------
    counts : Series
        Counts by date, or by ``day`` as `simulate` gives it; any other rows are a day apart. Zeros and gaps are
        left out. A count that holds several days is taken as so many a day, at the middle of them.
    gaps : {"unknown", "pooled"}, default None
        Whether a count that follows NaN or missing rows holds their days too ("pooled"), or only its own. None goes by
        what `read_cases` found, or else by the rows' schedule, and warns if the counts make another reading likelier.

    Returns
    -------
    float
        In days. It is negative for a halving time, infinite for level counts, and NaN with fewer than two counts
        above 0.

    Examples
    --------
    >>> import pandas as pd
    >>> from episolve.infer import doubling_time
    >>> round(doubling_time(pd.Series([10, 20, 40], pd.date_range("2020-03-01", periods=3, freq="7D"))), 6)
    7.0
    """
    rate = growth_rate(counts, gaps=gaps)
    return math.log(2) / rate if rate else math.inf


def serial_interval(mean: float, sd: float, days: int) -> Array:
    """Weights of lags 0 to days - 1: a gamma distribution shifted by a day, discretised as in EpiEstim."""
    if not (mean > 1 and sd > 0):
        raise InputError(f"The serial interval needs a mean above 1 day and an sd above 0, not {mean} and {sd}.")
    shape, scale = ((mean - 1) / sd) ** 2, sd**2 / (mean - 1)
    x = np.maximum(np.arange(-2.0, days), 0)
    area = x * special.gammainc(shape, x / scale) - shape * scale * special.gammainc(shape + 1, x / scale)
    return np.maximum(np.diff(area, 2), 0)


def lag_weights(mean: float, sd: float, table: Sequence[float] | None, days: int) -> Array:
    """The tabulated serial interval if there is one, and otherwise the gamma distribution over `days`."""
    if table is None:
        return serial_interval(mean, sd, days)
    weights = np.asarray(table, dtype=float)
    if weights.ndim != 1 or not ((weights >= 0).all() and 0 < weights.sum() < math.inf) or weights[0]:
        raise InputError("weights[k] is the share at a lag of k days: none negative, 0 at lag 0, and some above 0.")
    return weights / weights.sum()


def reproduction_number(
    cases: pd.Series,
    mean_si: float = 4.7,
    sd_si: float = 2.9,
    *,
    window: int = 7,
    prior: tuple[float, float] = (5.0, 5.0),
    level: float = 0.95,
    min_cases: float = 12,
    dispersion: float | str | None = None,
    weights: Sequence[float] | None = None,
    gaps: str | None = None,
) -> pd.DataFrame:
    """Rt, the cases that one case causes at a given time, from the counts alone.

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
    min_cases : float, default 12
        Rt is withheld if the window has fewer cases, or fewer earlier ones to have caused them.
    dispersion : float or "auto", default None
        None gives Cori's interval, for Poisson counts. Real reports are noisier: a number widens it for negative
        binomial rows of that size, and "auto" judges the size from the eight weeks up to each row.
    weights : sequence of float, default None
        The serial interval as a table, whose entry k is the share at a lag of k days. It replaces `mean_si` and
        `sd_si`.
    gaps : {"unknown", "pooled"}, default None
        Whether a count that follows NaN or missing rows holds their days too ("pooled"), or only its own. None goes by
        what `read_cases` found, or else by the rows' schedule, and warns if the counts make another reading likelier.

    Returns
    -------
    DataFrame
        The rows of `cases`, with the posterior ``mean``, ``sd``, ``low``, ``median`` and ``high``. A row is NaN for
        too few cases, or if its window or over 5% of the serial interval before it has a gap.

    References
    ----------
    Cori, Ferguson, Fraser and Cauchemez (2013), "A new framework and software to estimate time-varying reproduction
    numbers during epidemics", American Journal of Epidemiology, doi:10.1093/aje/kwt133.

    Examples
    --------
    >>> import pandas as pd
    >>> from episolve.infer import reproduction_number
    >>> reproduction_number(pd.Series([1000] * 60))["mean"].round(2).tolist()[-1]
    1.0
    """
    if cases.empty or window < 1 or not 0 < level < 1:
        raise InputError("Rt needs some days of cases, a window of 1 day or more, and a level between 0 and 1.")
    if (cases < 0).any():
        raise InputError(f"Rt needs counts of 0 or more, but {(cases < 0).idxmax()} is negative.")
    rows = in_order(cases)
    found = covering(rows, gaps)
    found.warn()
    series = daily(rows, found)
    counts = series.to_numpy(dtype=float)
    lags = lag_weights(mean_si, sd_si, weights, min(len(counts), math.ceil(mean_si + 40 * sd_si)))
    unknown = np.convolve(np.isnan(counts), lags)[: len(counts)]
    known = np.where(unknown > 0.05, np.nan, 1 - unknown)
    pressure = np.convolve(np.nan_to_num(counts), lags)[: len(counts)] / known
    terms = pd.DataFrame({"cases": counts, "pressure": pressure}, index=series.index)
    terms.iloc[0] = np.nan  # the first day's cases came from before the series
    sums = terms.rolling(window).sum()
    sums = sums.where(sums.min(axis=1, skipna=False) >= min_cases - 1e-9)
    shape = (prior[0] / prior[1]) ** 2 + sums["cases"]
    scale = 1 / (prior[0] / prior[1] ** 2 + sums["pressure"])
    if dispersion is not None:  # as if fewer cases had been seen, which leaves the mean as it is
        widening = variance_ratio(found, counts, sums["cases"], dispersion, lags, window)
        shape, scale = shape / widening, scale * widening
    tails = {"low": (1 - level) / 2, "median": 0.5, "high": (1 + level) / 2}
    quantiles = {name: special.gammaincinv(shape, tail) * scale for name, tail in tails.items()}
    Rt = pd.DataFrame({"mean": shape * scale, "sd": np.sqrt(shape) * scale} | quantiles)
    Rt = on_rows(Rt, rows, found)
    return Rt if rows is cases else Rt.loc[dates_of(cases.index)].set_axis(cases.index)
