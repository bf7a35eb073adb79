"""How much noisier than Poisson a series of counts is, and what that does to the variance of Rt."""

import math
from typing import Any

import numpy as np
import pandas as pd

from episolve.infer.covering import Covering
from episolve.model.errors import InputError
from episolve.solve.inputs import Array

_ROWS = {"daily": 56, "longer": 26}  # that "auto" looks back over


def variance_ratio(
    reports: Covering, by_day: Array, sums: pd.Series, dispersion: float | str, lags: Array, window: int
) -> Any:
    """The variance of Rt over its variance for Poisson counts, on each day of the window's `sums`."""
    period = int(reports.covered.min())
    if period == 1:
        rows = pd.Series(by_day)
    else:
        rows = pd.Series(reports.counts, reports.days + len(by_day) - 1 - reports.days[-1]).dropna()
    excess: Any
    if isinstance(dispersion, str) and dispersion == "auto":
        excess = _inverse_size(rows, period).reindex(range(len(sums))).bfill().to_numpy()
    elif isinstance(dispersion, int | float | np.number) and dispersion > 0:
        excess = 1 / dispersion
    else:
        raise InputError(f'dispersion must be "auto" or a number above 0, not {dispersion!r}.')
    return (1 + excess * sums * min(period / window, 1)) * max(1.0, passed_on(lags, window))


def passed_on(lags: Array, window: int) -> float:
    """The share of a window's noise that reaches Rt. It is in the causing cases too, and cancels where they overlap."""
    inside = np.ones(window)
    influence = np.pad(inside, (0, len(lags) - 1)) - np.convolve(inside, lags)
    return float(influence @ influence / window)


def _inverse_size(counts: pd.Series, period: int) -> pd.Series:
    """1 / size, from contrasts of logarithms in which steady growth and the weekly pattern cancel."""
    by_weekday = period == 1 and counts.count() >= 21
    signs = {0: 1, 1: -1, 7: -1, 8: 1} if by_weekday else {0: 1, 1: -2, 2: 1}
    if by_weekday:  # a weekday with no reports tells nothing of the noise
        counts = counts.mask((counts + counts.shift(7).fillna(0) + counts.shift(-7).fillna(0)) == 0)
    contrast: Any = sum(sign * np.log(counts.shift(lag) + 0.5) for lag, sign in signs.items())
    poisson = sum(sign**2 / (counts.shift(lag) + 1) for lag, sign in signs.items())
    each = (contrast**2 - poisson) / sum(sign**2 for sign in signs.values())
    # Small counts say little, being mostly Poisson noise.
    weight = (1 / (0.02 + 1 / (counts.rolling(9, min_periods=1).mean() + 0.5)) ** 2).where(each.notna())
    rows = _ROWS["daily" if period == 1 else "longer"]
    least = min(max(each.count(), 1), rows // 4)
    variance = (each * weight).rolling(rows, min_periods=least).sum() / weight.rolling(rows, min_periods=least).sum()
    # The logarithm of a gamma variable of size k has a variance of about 1/k + 1/(2k²).
    return np.sqrt(1 + 2 * variance.ffill().bfill().clip(0, math.inf)) - 1
