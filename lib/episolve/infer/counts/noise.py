"""How much noisier than Poisson a series of reports is, judged with no model of its course."""

import numpy as np
import pandas as pd
from scipy import special

from episolve.infer.counts.course import MEMORY
from episolve.infer.counts.reports import by_day
from episolve.solve.inputs import Array

_OUTLYING = 4  # times the median square. No report counts for more, or each turn of a wave would pass for noise
_KEPT = 0.75  # the share of a normal variance that is left by that
_USUAL = 0.003  # a week's variance beyond Poisson's in ordinary reports. It only weighs them against each other


def excess_noise(reports: pd.DataFrame) -> pd.Series:
    """The variance of a day's count beyond Poisson's, over its squared mean, as judged at each report.

    The weekly growth is differenced twice or more, so that the weekly pattern and a steady bend cancel. Done from
    report to report, that takes cases which were only held over for noise. Done from week to week, it takes sharp
    turns for noise. Both err upward, so the smaller counts. It is NaN if the reports are too few.
    """
    cases, days = by_day(reports), reports["days"]
    weeks = cases.rolling(7).sum()
    week_before = cases.shift(7).cumsum().reindex(reports.index).diff()
    bends = np.log((reports["count"] + 1) / (week_before + 1)).diff().diff()
    # What each squared difference would be if a week's variance were 1. For weekly reports both are 20.
    scale = 7 * (1 / days + 4 / days.shift(1) + 1 / days.shift(2)) * (2 + 4 / 3 * (days / 7).clip(upper=1))
    poisson = (1 / (weeks + 1)).rolling(14, min_periods=1).mean()[reports.index]
    by_report = _variance(bends**2 / scale, poisson, 1)
    in_a_week = max(7 / days.median(), 1)  # reports
    weekly_bends = np.log(weeks + 1).diff(7).diff(7).diff(7).diff(7)[reports.index]
    # A week that cuts across a report is shared out smoothly, which hides about half of its noise.
    is_whole = (reports.index - pd.Timedelta(days=7)).isin(reports.index)
    by_week = _variance(weekly_bends**2 / np.where(is_whole, 70, 35), poisson, in_a_week)
    # The more reports a week has, the surer the first estimate is, and the more it takes to overrule it.
    return 7 * np.fmin(by_report, (1 + in_a_week) / 2 * by_week)


def _variance(squares: pd.Series, poisson: pd.Series, overlap: float) -> pd.Series:
    """The trailing mean of the `squares` less `poisson`, widened as Student's t is where they are few.

    So many squares in a row `overlap`, and tell only as much as one. The first weeks borrow from those after them.
    """
    least = int(np.clip(squares[: squares.index[0] + pd.Timedelta(MEMORY)].count(), 1, 28 * round(overlap)))
    usual = np.fmax(squares.rolling(MEMORY, min_periods=least).median().bfill(), poisson / 2)
    squares = squares.clip(upper=_OUTLYING * usual)
    weights = (1 / (_USUAL + poisson) ** 2).where(squares.notna())  # small counts say little of any other noise
    terms = pd.DataFrame({"squares": squares, "poisson": poisson, "one": 1, "weights": weights}).mul(weights, axis=0)
    sums = terms.rolling(MEMORY, min_periods=1).sum()
    is_early = squares.notna().cumsum() < least
    sums = sums.mask(is_early, axis=0).bfill().ffill()
    freedom = np.maximum(sums["one"] ** 2 / sums["weights"] / overlap, 2)
    widening = (special.stdtrit(freedom, 0.975) / special.ndtri(0.975)) ** 2
    return ((sums["squares"] / _KEPT - sums["poisson"]) / sums["one"]).clip(lower=0) * widening


def passed_on(lags: Array, window: int) -> float:
    """The share of a window's noise that reaches Rt. It is in the causing cases too, and cancels where they overlap."""
    inside = np.ones(window)
    influence = np.pad(inside, (0, len(lags) - 1)) - np.convolve(inside, lags)
    return float(influence @ influence / window)
