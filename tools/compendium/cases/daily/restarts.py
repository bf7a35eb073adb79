"""A running total that falls by over half. It may have begun again, with a new year or outbreak, or been revised."""

from dataclasses import replace

import numpy as np

from compendium.cases.daily.kind import Choice
from compendium.cases.daily.reported import Reported
from compendium.cases.parsing.dates import iso, spans
from compendium.cases.problems import CaseFileError, ReadingLog
from episolve.infer.counts.silences import ENOUGH

_SOON = 3  # reports, within which a total that only slipped is back


def _falls(totals: np.ndarray) -> list[int]:
    """The rows at which it falls so far, other than from one slip upward or for a short one downward."""
    rows = np.flatnonzero(~np.isnan(totals))
    known = totals[rows]
    found: list[int] = []
    for k in np.flatnonzero(known[1:] < known[:-1] / 2) + 1:
        was_a_spike = k > 1 and known[k - 2] <= known[k] and rows[k - 1] not in found
        is_soon_back = (known[k : k + _SOON + 1] >= known[k - 1]).any()
        if not (was_a_spike or is_soon_back):
            found.append(rows[k])
    return found


def refuse_restart(choice: Choice, totals: np.ndarray, calendar: np.ndarray) -> None:
    """Read as a revision, a restart would erase all the counts before it."""
    measure = choice.column.measure
    for row in _falls(totals):
        before = totals[:row][~np.isnan(totals[:row])][-1]
        if before - totals[row] < ENOUGH:
            continue
        keyword = "cumulative={}" if measure == "cases" else f'cumulative="{measure}:{{}}"'
        daily = f" {keyword.format('no')} reads {choice.daily_twin.header!r} instead." if choice.daily_twin else ""
        raise CaseFileError(
            f"The total in {choice.column.source} falls from {before:,.0f} to {totals[row]:,.0f} on "
            f"{iso(calendar[row])}. If it starts again there, as with a new year or outbreak, give "
            f"{keyword.format('restarts')}. If the earlier counts were withdrawn, give {keyword.format('revised')}."
            + daily
        )


def carried_over(column: Reported, log: ReadingLog) -> Reported:
    """Each part's total as if it had never begun again."""
    parts = column.parts.to_numpy(dtype=float, copy=True)
    days = set()
    for totals in parts.T:
        for row in _falls(totals.copy())[::-1]:
            totals[row:] += totals[:row][~np.isnan(totals[:row])][-1]
            days.add(column.parts.index[row])
    if days:
        log.note(f"The total of {column.measure} starts again on {spans(np.array(sorted(days)))}.")
    return replace(column, parts=column.parts.mask(column.parts.notna(), parts))
