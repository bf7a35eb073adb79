"""One measure's reports -> a count for each day, with the same total."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from compendium.cases.daily.codes import without_codes
from compendium.cases.daily.kind import Choice
from compendium.cases.daily.parts import Summed, sum_parts
from compendium.cases.daily.restarts import carried_over, refuse_restart
from compendium.cases.daily.revisions import without_falls
from compendium.cases.daily.schedule import between_reports
from compendium.cases.options import Options
from compendium.cases.parsing.dates import iso, spans
from compendium.cases.problems import CaseFileError, ReadingLog, counted, listing
from episolve.infer.counts.silences import LONGEST_REPORT, runs, silent

_UNUSUAL = 1.5  # times the usual rise. A slip that makes the next row fall has about doubled its own


@dataclass
class Daily:
    counts: np.ndarray
    backlog: float
    pooled: dict[str, int]  # date -> the number of days that its count covers, where more than one
    incidence: dict[str, float | None]  # date -> its new count, where corrections have moved `counts` away from that
    corrected: dict[str, float]  # the same dates -> their entry in `counts`
    breaks: list[str]


def to_daily(choices: list[Choice], calendar: np.ndarray, options: Options, log: ReadingLog) -> dict[str, Daily]:
    series: dict[str, Daily] = {}
    for choice in choices:
        cases = series["cases"].counts if "cases" in series else None
        series[choice.column.measure] = _one_measure(choice, calendar, cases, options, log)
    return series


def _one_measure(
    choice: Choice, calendar: np.ndarray, cases: np.ndarray | None, options: Options, log: ReadingLog
) -> Daily:
    # If so, a day without a report had no cases, and no zero stands for silence.
    are_zero = options.gaps == "zero" or options.line_list
    measure, cumulative = choice.column.measure, bool(choice.cumulative)
    kind = "running totals" if cumulative else "daily counts"
    log.note(f"{measure.capitalize()} are read from {choice.column.source} as {kind}, because {choice.reason}.")
    falls = options.falls.get(measure)
    column = carried_over(choice.column, log) if falls == "restarts" else choice.column
    column = column if cumulative else without_codes(column, options.negatives, log)
    summed = sum_parts(column, cumulative, calendar, are_zero, log)
    counts = summed.counts.copy()
    _check_not_negative(choice, counts, calendar)
    starts_with_backlog = cumulative and not _agrees_with_twin(choice, counts, calendar, log)

    if cumulative:
        counts = _without_zero_totals(measure, counts, calendar, log)
        if not falls:
            refuse_restart(choice, _totals(counts), calendar)
    missing = np.isnan(counts)
    counts = _without_revisions(measure, counts, calendar, log)
    slips = np.isnan(counts) & ~missing
    between = _blank_silences(choice, counts, cases, calendar, "zero" if are_zero else options.gaps, log)
    _tell_gaps(measure, cumulative, counts, missing & ~between, calendar, log)

    first = np.flatnonzero(~np.isnan(counts))[0]
    backlog = float(counts[first]) if starts_with_backlog else 0.0
    if backlog:
        log.warn(
            f"The first count of {measure}, {backlog:,.0f} on {iso(calendar[first])}, is a running total "
            "that may include earlier days; it is kept so that the column sums to the last total."
        )
    carried = np.isnan(counts) if cumulative else between | slips
    incidence = _incidence(counts, summed, np.isnan(counts) & ~np.isnan(summed.counts) & ~between, calendar)
    corrected = {iso(day): float(count) for day, count in zip(calendar, counts, strict=True) if iso(day) in incidence}
    return Daily(counts, backlog, _pooled(counts, carried, calendar), incidence, corrected, [*map(iso, summed.breaks)])


def _incidence(
    counts: np.ndarray, summed: Summed, blanked: np.ndarray, calendar: np.ndarray
) -> dict[str, float | None]:
    """A total that returns after a dip has been mended already."""
    returns = np.r_[False, blanked[:-1]] & (counts < summed.counts)
    incidence = np.where(_slips(summed.counts, counts) & ~returns, np.nan, summed.incidence)
    days = np.flatnonzero(~(np.isnan(counts) | returns | (np.abs(incidence - counts) < 0.5)))
    return {iso(calendar[k]): None if np.isnan(incidence[k]) else float(incidence[k]) for k in days}


def _slips(written: np.ndarray, mended: np.ndarray) -> np.ndarray:
    """Marks an unusual rise that a later fall takes back, or that makes up for the fall before it."""
    rises = pd.Series(written).dropna()
    usual = rises[rises > 0].rolling(9, center=True, min_periods=1).median().reindex(range(len(written)))
    follows_a_fall = (rises.shift() < 0).reindex(range(len(written)), fill_value=False)
    return ((follows_a_fall | (mended < written)) & (written > _UNUSUAL * usual)).to_numpy()


def _agrees_with_twin(choice: Choice, counts: np.ndarray, calendar: np.ndarray, log: ReadingLog) -> bool:
    """Whether a daily column shows the first total to be that day's own count; tells of later differences."""
    if not choice.daily_twin:
        return False
    twin = choice.daily_twin.parts.sum(axis=1).reindex(calendar).to_numpy()
    first = np.flatnonzero(~np.isnan(counts))[0]
    comparable = ~np.isnan(np.r_[np.nan, counts[:-1]])  # after a gap the rise covers several days
    if (days := calendar[comparable & (np.abs(counts - twin) > 0)]).size:
        log.warn(
            f"{choice.daily_twin.header!r} differs from the rise of {choice.column.header!r} on "
            f"{spans(days)}; "
            "the running total is used, and cumulative=no reads the daily column instead."
        )
    return twin[first] == counts[first]


def _differences(totals: np.ndarray) -> np.ndarray:
    counts, known = totals.copy(), ~np.isnan(totals)
    counts[known] = np.diff(totals[known], prepend=0)
    return counts


def _totals(counts: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(counts), np.nan, np.nancumsum(counts))


def _check_not_negative(choice: Choice, counts: np.ndarray, calendar: np.ndarray) -> None:
    totals = _totals(counts)
    if (totals < 0).any() and (choice.cumulative or np.nansum(counts) < 0):
        raise CaseFileError(
            f"The total of {choice.column.source} is below zero on {spans(calendar[totals < 0])}. "
            "Correct the counts there, or check columns and cumulative."
        )


def _without_zero_totals(measure: str, counts: np.ndarray, calendar: np.ndarray, log: ReadingLog) -> np.ndarray:
    totals = _totals(counts)
    dropped = (totals == 0) & (np.fmax.accumulate(totals) > 0)
    if dropped.any():
        log.warn(f"The total of {measure} drops to 0 ({spans(calendar[dropped])}), which is read as not reported.")
    return _differences(np.where(dropped, np.nan, totals))


def _without_revisions(measure: str, counts: np.ndarray, calendar: np.ndarray, log: ReadingLog) -> np.ndarray:
    falls = np.flatnonzero(counts < 0)
    if not falls.size:
        return counts
    totals, known = _totals(counts), ~np.isnan(counts)
    totals[known] = without_falls(totals[known])
    described = listing(falls, lambda day: f"{iso(calendar[day])} by {-counts[day]:,.0f}")
    slips = known & np.isnan(totals)
    rule = "the excess is taken off the days just before, so no day is negative and the total is kept"
    if slips.any():
        rule += f", except that the total soon returns after {spans(calendar[slips])}, left unknown"
    log.warn(f"The total of {measure} is revised downward {counted(len(falls), 'time')} ({described}); {rule}.")
    return _differences(totals)


def _blank_silences(
    choice: Choice, counts: np.ndarray, cases: np.ndarray | None, calendar: np.ndarray, gaps: str, log: ReadingLog
) -> np.ndarray:
    """Sets the zeros that are no reports to NaN, in place; returns the days between scheduled reports."""
    are_zero = gaps == "zero"
    measure, silent_zeros = choice.column.measure, silent(counts) & (counts == 0) & (not are_zero)
    between = between_reports(choice.column, counts, silent_zeros, calendar, gaps, bool(choice.cumulative))
    may_have_stopped = silent_zeros | np.isnan(counts)
    if cases is not None and not are_zero:  # zeros after the last report of cases
        may_have_stopped |= (counts == 0) & _closing(np.isnan(cases))
    stopped = _closing(may_have_stopped) & ~may_have_stopped.all()
    stopped &= (counts[stopped] == 0).sum() >= LONGEST_REPORT
    if between.any():
        schedule = "weekly" if all(len(gap) == 6 for gap in runs(between)) else "only on some days"
        log.warn(
            f"{measure.capitalize()} are reported {schedule} in stretches from {iso(calendar[between][0] - 1)} to "
            f"{iso(calendar[between][-1] + 1)}; each count stays on its report day, and is taken to hold the days "
            "before it, which are unknown."
        )
    if stopped.any():
        log.warn(
            f"{measure.capitalize()} stay at zero from {iso(calendar[stopped][0])} to the end, which is read as "
            "reporting having stopped; those days are unknown. If they are true zeros, give gaps=zero."
        )
    counts[between | stopped] = np.nan
    return between


def _closing(marked: np.ndarray) -> np.ndarray:
    return np.logical_and.accumulate(marked[::-1])[::-1]


def _tell_gaps(
    measure: str, cumulative: bool, counts: np.ndarray, missing: np.ndarray, calendar: np.ndarray, log: ReadingLog
) -> None:
    reported = calendar[~np.isnan(counts)]
    if missing[0]:
        log.warn(f"{measure.capitalize()} are first reported on {iso(reported[0])}; earlier days are unknown.")
    inside = calendar[missing & (calendar > reported[0]) & (calendar < reported[-1])]
    if inside.size:
        rule = (
            "the next report carries their counts"
            if cumulative
            else "the total lacks their counts; if they had none, give gaps=zero"
        )
        log.warn(
            f"{measure.capitalize()} are missing on {counted(len(inside), 'day')} ({spans(inside)}); "
            f"those days are unknown, not zero, and {rule}."
        )
    if missing[-1]:
        log.warn(f"{measure.capitalize()} stop being reported after {iso(reported[-1])}; later days are unknown.")


def _pooled(counts: np.ndarray, carried: np.ndarray, calendar: np.ndarray) -> dict[str, int]:
    anchors = np.flatnonzero(~carried)
    return {
        iso(calendar[day]): int(covered)
        for day, covered in zip(anchors[1:], np.diff(anchors), strict=True)
        if covered > 1 and not np.isnan(counts[day])
    }
