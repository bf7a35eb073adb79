"""The days that each count covers, where a file has none for the days before it."""

import numpy as np
import pandas as pd
from scipy.ndimage import binary_opening

from compendium.cases.daily.silences import runs
from episolve.infer.dated import spacing

_HABIT = 3  # weeks, or gaps, in a row. Fewer may be holes in a daily file, whose cases no later count holds


def between_reports(counts: np.ndarray, silent_zeros: np.ndarray, is_weekly: bool) -> np.ndarray:
    """Marks the days whose cases the next count holds, because the counts keep a schedule.

    Of the `silent_zeros`, those between weekly reports are marked. `is_weekly` says that the dates name weeks.
    """
    is_absent = np.isnan(counts)
    rows, reports = np.flatnonzero(~is_absent), np.flatnonzero(~(is_absent | silent_zeros))
    between = np.zeros(len(counts), dtype=bool)
    week_ends = rows[rows >= 7] if is_weekly else reports[1:][_habitual(np.diff(reports) == 7)]
    between[week_ends[:, None] - np.arange(1, 7)] = True
    if is_weekly:
        return between
    on_same_weekday = binary_opening(is_absent, np.arange(7 * _HABIT + 1) % 7 == 0)
    for gap in runs(is_absent[: rows[-1]]):
        between[gap] |= len(gap) < 7 and gap[0] > rows[0] and on_same_weekday[gap].all()
    for stretch in runs(_habitual(np.diff(rows) > 1)):  # never on two days running
        spaced = rows[stretch[0] : stretch[-1] + 2]
        if spaced[-1] - spaced[0] >= 7 * _HABIT:
            for row, covered in zip(spaced[1:], spacing(pd.Index(spaced, name="day"))[1][1:], strict=True):
                between[row - covered + 1 : row] = True
    return between


def _habitual(steps: np.ndarray) -> np.ndarray:
    return binary_opening(np.append(steps, False), np.ones(_HABIT))[:-1]
