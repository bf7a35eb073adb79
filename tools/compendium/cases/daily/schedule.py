"""The days that each count covers, where a file has none for the days before it."""

import numpy as np
import pandas as pd

from compendium.cases.daily.reported import Reported
from compendium.cases.parsing.dates import iso
from compendium.cases.problems import CaseFileError
from episolve.infer.counts.schedule import days_held, habitual, scheduled_days


def between_reports(
    column: Reported, counts: np.ndarray, silent_zeros: np.ndarray, calendar: np.ndarray, gaps: str, is_total: bool
) -> np.ndarray:
    """Mark the days whose cases the next count holds. Among them are the `silent_zeros` between weekly reports."""
    rows = np.flatnonzero(~np.isnan(counts))
    reports, between = rows[~silent_zeros[rows]], np.zeros(len(counts), dtype=bool)
    week_ends = rows[rows >= 7] if column.is_weekly else reports[1:][habitual(np.diff(reports) == 7)]
    between[week_ends[:, None] - np.arange(1, 7)] = True
    if reports.size and reports[0] + 7 in week_ends:  # the file may begin between two weekly reports
        between[rows[0] : reports[0]] = True
    origin = pd.Timestamp(iso(calendar[0]))
    # A total's next rise holds any gap. Its schedule only says which gaps are worth a warning.
    held = scheduled_days(rows, origin) if is_total else _days_held(column, counts[rows], rows, origin, gaps)
    for row, days in zip(rows, held, strict=True):
        between[row - days + 1 : row] = True
    return between


def _days_held(column: Reported, counts: np.ndarray, rows: np.ndarray, origin: pd.Timestamp, gaps: str) -> np.ndarray:
    steps = np.diff(rows, prepend=rows[0] - 1)
    if gaps == "pooled":
        return steps
    if column.is_weekly or (gaps == "unknown" and (steps[1:] == 1).any()):
        return np.ones_like(steps)
    held, is_borne_out = days_held(rows, counts, origin)
    if is_borne_out is False and column.measure == "cases" and not gaps:
        raise CaseFileError(
            f"The counts in {column.source} skip days by a schedule, but the count after such a gap is too small to"
            " hold its days. Give gaps=unknown if their cases were never reported, gaps=zero if they had none, or"
            " gaps=pooled if later counts hold them all the same."
        )
    return held
