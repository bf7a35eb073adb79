"""How fast counts grow: the growth rate and the doubling time."""

import math
import warnings

import numpy as np
import pandas as pd

from episolve.infer.counts.dated import days_of, in_order
from episolve.infer.counts.reports import Reports, reports_of
from episolve.infer.likelihood import likeliest
from episolve.infer.objective import Objective
from episolve.infer.observations import Cells
from episolve.infer.search import refine
from episolve.model.errors import InputError
from episolve.solve.doubts import SolverWarning
from episolve.solve.inputs import Array


def growth_rate(counts: pd.Series, *, gaps: str | None = None, method: str = "counts") -> float:
    """Estimate the rate of exponential growth, by negative binomial regression with a factor for each weekday.

    Parameters
    ----------
    counts : Series
        Counts by date, or by ``day`` as `simulate` gives it, or a row a day. A weekly row holds the week that ends
        on its date.
    gaps : {"unknown", "pooled", "zero"}, default None
        What became of the days without a count; see `reports`.
    method : {"counts", "logarithms"}, default "counts"
        "logarithms" is the slope of a least-squares line through the logarithm of the counts a day, as many papers
        take it. It drops the zeros, and knows no weekdays.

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
    if method not in ("counts", "logarithms"):
        raise InputError(f'method must be "counts" or "logarithms", not {method!r}.')
    counts = in_order(counts)
    if (counts.to_numpy(dtype=float) > 0).sum() < 2:
        return math.nan
    if np.diff(days := days_of(counts.index)).min() <= 0.5:  # rows within one day are sizes, as `simulate` gives them
        return _slope_of_logarithms(days, counts.to_numpy(dtype=float))
    found = reports_of(counts, gaps, as_written=method == "logarithms")
    if method == "logarithms" or (found.measured > 0).sum() < 2:
        return _slope_of_logarithms(found.last - found.days / 2, found.measured / found.days)
    objective = _Exponential(found)
    best = refine(objective, objective.guess)
    if len(objective.cells.observed) > len(objective.guess):
        best = likeliest(objective, best, None).best
    if not best.converged:
        warnings.warn("The regression for the growth rate did not converge.", SolverWarning, stacklevel=2)
    return round(float(best.point[0]), 12) + 0.0  # so that level counts give exactly 0


def _slope_of_logarithms(days: Array, values: Array) -> float:
    days, logs = days[values > 0], np.log(values[values > 0])
    if len(days) < 2:
        return math.nan
    centred = days - days.mean()
    return float(centred @ (logs - logs[0]) / (centred @ centred))


class _Exponential(Objective):
    """Counts that grow at one rate. The unknowns are that rate, and the logarithm of each weekday's level."""

    def __init__(self, found: Reports) -> None:
        counts, spans = found.measured, found.last + 1j * found.days
        # Reports that hold the same weekdays share a level. All those that keep no weekly beat share one more.
        is_weekly = (found.days == 1) | np.isin(spans, np.add.outer(spans, [-7, 7]))
        kinds = np.where(is_weekly, found.last % 7 + 7 * found.days, 0)
        if np.bincount(kinds[counts > 0]).max() < 2:  # no weekday comes twice, so none can be allowed for
            kinds[:] = 0
        is_used = np.isin(kinds, kinds[counts > 0])  # a weekday without any case says nothing of growth
        super().__init__(Cells(0 * kinds, found.last, found.days, counts).take(is_used), 1, False, 500)
        self.kind_of_day = np.zeros(found.last[-1] + 1, dtype=int)
        self.kind_of_day[found.last[is_used]] = np.unique(kinds[is_used], return_inverse=True)[1]
        self.centre, cells = found.last.mean(), self.cells
        self.guess = np.zeros(self.kind_of_day.max() + 2)
        self.guess[0] = _slope_of_logarithms(cells.day - cells.days / 2, cells.observed / cells.days)
        kinds = self.kind_of_day[cells.day]
        self.guess[1:] = np.log(np.bincount(kinds, cells.observed) / np.bincount(kinds, self.predict(self.guess)[0]))
        self.low, self.high = self.guess - 50, self.guess + 50

    def predict(self, point: Array) -> tuple[Array, Array]:
        kinds, back = self.kind_of_day[self.cells.day], np.arange(self.cells.days.max())
        times = self.cells.day[:, None] - back - self.centre
        each_day = np.exp(point[1:][kinds, None] + point[0] * times) * (back < self.cells.days[:, None])
        mean = each_day.sum(axis=1)
        return mean, np.column_stack([(each_day * times).sum(axis=1), mean[:, None] * np.eye(len(point) - 1)[kinds]])


def doubling_time(counts: pd.Series, *, gaps: str | None = None, method: str = "counts") -> float:
    """The days in which the counts double: ln 2 over their `growth_rate`.

    Parameters
    ----------
    counts : Series
        Counts by date, or by ``day`` as `simulate` gives it, or a row a day. A weekly row holds the week that ends
        on its date.
    gaps : {"unknown", "pooled", "zero"}, default None
        What became of the days without a count; see `reports`.
    method : {"counts", "logarithms"}, default "counts"
        "logarithms" is the slope of a least-squares line through the logarithm of the counts a day, as many papers
        take it. It drops the zeros, and knows no weekdays.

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
    rate = growth_rate(counts, gaps=gaps, method=method)
    return math.log(2) / rate if rate else math.inf
