"""A model with constant rates fitted to a user's counts, and the test of whether it follows them."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import signal

from compendium.prose import day, say
from compendium.report.panels import Plot
from compendium.report.your_counts import YourCounts
from episolve.infer import Fit, expected_counts, fit
from episolve.model import Model
from episolve.solve import SolverWarning, simulate

TYPICAL_MISS, LAST_MISS = 1.25, 1.5  # the factors by which a fit may miss a week, beyond chance
REMOVAL = (1 / 60, 1)  # the rates of recovery that we believe: a case lasts from a day to two months


@dataclass
class YourFit:
    """A `model` that was fitted to the cases of some `days` of `yours`. `found` is the fit itself.

    Its first unknown is the rate of infection. `has_removals` says whether the counts gave the length of a case too.
    """

    model: Model
    yours: YourCounts
    found: Fit
    days: pd.DatetimeIndex
    has_removals: bool

    @cached_property
    def curves(self) -> pd.DataFrame:
        """The model's counts of each day."""
        return expected_counts(self.model, self.found.params, self.found.start, len(self.days), first_day=self.days[0])

    @property
    def series(self) -> list[str]:
        """The counts that it must follow. Deaths are too few, and come too late, to be among them."""
        return ["cases", "recovered"] if self.has_removals else ["cases"]

    @property
    def margin(self) -> float:
        """Half of the 95% interval of the rate of infection, for the length of a case that the fit has."""
        return float(1.96 * self.found.table["error"].iloc[0])

    def R0_in_words(self, lasts: float, name: str = "R₀ = ") -> str:
        """R₀ and its margin after a `name`, with the days that a case `lasts`, and where those come from."""
        R0, source = (
            self.found.estimates.iloc[0] * lasts,
            "by your recoveries" if self.has_removals else "assumed, as `mean_si`",
        )
        return f"**{name}{R0:.2f}** ± {max(self.margin * lasts, 0.01):.2f} if a case lasts {lasts:.1f} days ({source})"

    @property
    def now(self) -> dict[str, float]:
        """The people in each compartment as the last day ends."""
        path = simulate(self.model, self.found.params, self.found.start, len(self.days))
        return {name: max(path[name].iloc[-1], 0) for name in self.model.states if name not in self.curves}

    @property
    def miss(self) -> float:
        """The mean miss of a week's cases, as a share of the mean week."""
        weeks = self._weeks("cases")
        return float((weeks["model"] - weeks["reported"]).abs().sum() / weeks["reported"].sum())

    @cached_property
    def fault(self) -> str:
        """Why the fit cannot be trusted. It is empty if it can."""
        if not self.found.converged:
            return "The search for its rates did not converge."
        for name in self.series:
            weeks = self._weeks(name)
            misses = np.log((weeks["reported"] + 0.5) / (weeks["model"] + 0.5)).abs()
            chance = 1 / (weeks.max(axis=1) + 0.5)  # the variance of such a miss, if the counts are Poisson's
            beyond = misses - 2 * np.sqrt(chance)
            if (misses**2 - 2 * chance).mean() > np.log(TYPICAL_MISS) ** 2 or beyond.iloc[-1] > np.log(LAST_MISS):
                reported, model = weeks.loc[worst := beyond.idxmax()]
                remedy = _remedy(self.yours.cases[self.days[0] : self.days[-1]])
                example = f"it gives {model:,.0f} {name} for the week to {day(worst)}, which had {reported:,.0f}"
                return f"The model does not fit them: {example}{remedy}."
        rate = self.found.table.iloc[0]
        if rate["bound"]:
            return "The cases change faster than the model can, so check `mean_si`, the days that a case lasts."
        return "" if rate["determined"] else "The counts are too few or too noisy to determine its rates."

    def require(self) -> None:
        """Stop the method if the fit has a `fault`."""
        self.yours.require({self.fault: bool(self.fault)})

    def follows(self) -> str:
        """A sentence on how well it follows the cases."""
        span = f"From {day(self.days[0])} to {day(self.days[-1])}"
        return f"{span}, the model misses a week's cases by {self.miss:.1%} on average."

    def panel(self, name: str = "cases") -> Plot:
        """The model's count `name` against the reports. A report of several days is their mean."""
        reports = self.yours.review.reports
        reported = reports["count"] / reports["days"] if name == "cases" else self.yours.review.counts[name]
        points = {"reported": reported[self.days[0] : self.days[-1]]}
        return Plot(f"{name} a day", {"model": self.curves[name]}, points)

    def _weeks(self, name: str) -> pd.DataFrame:
        """The reported and the model's counts of each week, by its last day. Odd days join the first week."""
        reported = self.yours.cases if name == "cases" else self.yours.review.counts[name]
        both = pd.DataFrame({"reported": reported, "model": self.curves[name]}).dropna()[::-1]
        return both.groupby(both.index[7 * np.minimum(np.arange(len(both)) // 7, max(len(both) // 7 - 1, 0))]).sum()


def fit_yours(
    yours: YourCounts,
    model: Model,
    params: Mapping[str, Any],
    start: Mapping[str, Any],
    free: Mapping[str, tuple[float, float]],
    *,
    days: pd.DatetimeIndex | None = None,
    removal: Mapping[str, str] | None = None,
) -> YourFit:
    """Fit a `model` that counts `cases` to `yours`, on the `days` given or else on all.

    `params`, `start` and `free` are as for `fit`, with the rate of infection first among the free. `start` may use
    `earlier`, the cases before those days. `removal` maps `recovered` and `deaths` to their rates. Those are taken
    from the file if it has recoveries that the model can follow, and otherwise keep their values in `params`.
    """
    days = yours.days if days is None else days
    yours.require(yours.about_a_fit(days))
    reports = yours.review.reports[days[0] : days[-1]]
    dates = pd.date_range(reports.index[0] - pd.Timedelta(days=reports["days"].iloc[0] - 1), reports.index[-1])
    observed = yours.review.reported[dates[0] : dates[-1]]
    values = {**params, "earlier": yours.total.get(dates[0] - pd.Timedelta(days=1), yours.earlier)}

    def search(series: list[str], known: Mapping[str, float], **more: tuple[float, float]) -> Fit:
        options: dict[str, Any] = {"starts": 2, "totals": False, "first_day": dates[0]}
        with warnings.catch_warnings(action="ignore", category=SolverWarning):  # `fault` acts on its doubts
            return fit(model, observed[series], values | dict(known), start, {**free, **more}, **options)

    rates = {name: rate for name, rate in (removal or {}).items() if name in observed and observed[name].sum() > 0}
    if "recovered" in rates:
        bounds = dict.fromkeys(rates.values(), (0.0, 1.0)) | {rates["recovered"]: REMOVAL}
        joint = search(["cases", *rates], {}, **bounds)
        if joint.converged and joint.table["determined"][rates["recovered"]]:
            # Recoveries are reported late, which would bend the growth. So that is fitted again, to the cases alone.
            fitted = YourFit(model, yours, search(["cases"], dict(joint.estimates[list(bounds)])), dates, True)
            if not fitted.fault:
                return fitted
        say(f"Your recoveries up to {day(dates[-1])} are not used, since they give no rate that suits the cases too.")
    return YourFit(model, yours, search(["cases"], {}), dates, False)


def _remedy(cases: pd.Series) -> str:
    """Name the day on which the cases last turned by a factor of 1.5, since one set of rates suits one rise or fall."""
    smooth = np.log1p(cases.interpolate().rolling(7, center=True).mean().dropna())
    turns = [k for sign in (1, -1) for k in signal.find_peaks(sign * smooth, prominence=np.log(1.5))[0]]
    if not turns:
        return ", so try a shorter time with `since` and `until`"
    turn = f"{smooth.index[max(turns)]:%Y-%m-%d}"
    return f", so take one rise or fall with `since` and `until` (the cases last turned near {turn})"
