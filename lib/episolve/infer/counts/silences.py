"""Days that stand for "no report" and not for "no cases"."""

import numpy as np

ENOUGH = 12  # expected cases whose absence is no chance: a Poisson count misses them once in 160,000 times
LONGEST_REPORT = 14  # days. A longer one says nothing of any single week in it
_TOKEN = 0.2  # of what a report would hold. A count under this share is a few stragglers between two real reports
_BUSY_DAY = 10  # cases. An outbreak at this level does not end overnight


def runs(marked: np.ndarray) -> list[np.ndarray]:
    """The positions of each stretch of marked days."""
    days = np.flatnonzero(marked)
    return np.split(days, np.flatnonzero(np.diff(days) > 1) + 1) if days.size else []


def silent(counts: np.ndarray, zeros_are_true: bool = False) -> np.ndarray:
    """Marks the days with next to no cases, where many were due. With `zeros_are_true`, only those that come weekly."""
    marked = _beyond_chance(counts, _far_short(counts))
    around = np.pad(marked, 7)
    is_weekly = around[:-14] | around[14:]
    # Noisy counts have a low day now and then. So one that is not 0 needs a silent day beside it, or a week away.
    marked &= is_weekly if zeros_are_true else is_weekly | around[6:-8] | around[8:-6] | ~(counts > 0)
    if marked[-1]:  # No later report shows what these days lack. Off the weekly beat, only plain zeros are silence.
        closing = runs(marked)[-1]
        has_faded = 7 * counts[counts > 0][-1] < ENOUGH  # so few that a week without any is no surprise
        may_be_over = len(closing) >= LONGEST_REPORT and np.nansum(counts[: closing[0]][-7:]) < 7 * _BUSY_DAY
        for day in closing:
            marked[day] = (day >= 7 and marked[day - 7]) or not (counts[day] > 0 or has_faded or may_be_over)
    return marked


def _far_short(counts: np.ndarray) -> np.ndarray:
    """Each day is set against all that is due since the last report, which is what a report on that day would hold."""
    # The middle one of three weeks follows steady growth, and passes over one week with a backlog or a hole.
    counts, size = np.nan_to_num(counts), len(counts)
    weeks = np.convolve(counts, np.ones(7))[:size] / np.minimum(np.arange(1, size + 1), 7)
    padded = np.concatenate([np.full(4, np.nan), weeks, np.full(10, np.nan)])
    low, middle, high = np.sort([padded[:size], padded[7 : size + 7], padded[14:]], axis=0)
    usual = np.where(np.isnan(high), (low + np.fmax(low, middle)) / 2, middle)  # near an end, of those that there are
    usual = np.where(np.isnan(usual), weeks, usual)
    short, held, due = np.zeros(size, dtype=bool), 0.0, 0.0
    if (counts > _TOKEN * usual).all():
        return short
    for day, (count, expected) in enumerate(zip(counts.tolist(), usual.tolist(), strict=True)):
        held, due = held + count, due + expected
        # A weekday without a report last week has none, unless it is now nearer to a whole report than to nothing.
        share = 1 / 2 if day >= max(len(counts) - 7, 7) and short[day - 7] else _TOKEN
        short[day] = not count or held <= share * due
        if not short[day]:
            held = due = 0.0
    return short


def _beyond_chance(counts: np.ndarray, short: np.ndarray) -> np.ndarray:
    """Keeps the stretches that lack many cases by the days on both sides. One that recurs weekly adds up its lacks."""
    series: dict[tuple[int, int], dict[int, float]] = {}  # by the first day and the length of the latest stretch
    for run in runs(short):
        before, through = counts[: run[0]][-LONGEST_REPORT:], counts[run[0] : run[-1] + 9]
        if not run[0] and (np.isnan(counts[0]) or short[run[-1] + 2 :][:1].any()):  # the file begins between reports
            before = counts[: run[-1] + 2]
        sides = (before, through) if run[-1] + 1 < len(counts) else (before,)
        expected = len(run) * min(np.nansum(side) / max(len(side), 1) for side in sides)
        if np.nansum(counts[run]) <= expected / 2:
            series[run[0], len(run)] = series.pop((run[0] - 7, len(run)), {}) | {run[0]: expected}
    marked = np.zeros(len(counts), dtype=bool)
    for (_, length), lacks in series.items():
        marked[np.add.outer([*lacks], np.arange(length))] = sum(lacks.values()) >= ENOUGH
    return marked
