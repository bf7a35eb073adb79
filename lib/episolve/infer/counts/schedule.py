"""How many days each count holds, where days without a count lie between them."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.ndimage import binary_opening

from episolve.infer.counts.dated import are_month_ends, dates_at
from episolve.infer.counts.silences import runs
from episolve.solve.inputs import Array

GAPS = ("unknown", "pooled", "zero")
_HABIT = 3  # weeks, or gaps, in a row. Fewer may be holes in a daily series
_CLEARLY = 6  # standard errors, for each unit of the powers below
# How much of a gap's cases must show in the next count, as a power of its days. Days that are skipped by habit are
# quiet ones, so a Monday that holds its weekend may be no more than 1.4 times a Tuesday.
_OF_A_HABIT, _OF_A_HOLE = 0.3, 0.5
_TELLING = 0.4  # in the logarithm. Weekdays alone move counts by less, so a smaller difference decides nothing


def habitual(steps: Any) -> Any:
    """Keep the marked steps that come several in a row."""
    return binary_opening(np.append(steps, False), np.ones(_HABIT))[:-1]


def scheduled_days(days: Any, origin: pd.Timestamp | None) -> Any:
    """The days that each count holds by the schedule of their `days` alone. The first is given 1.

    A count holds the gap before it if such gaps are a habit. Any other gap is a hole, which no count holds.
    """
    steps, held = np.diff(days), np.ones(len(days), dtype=int)
    if not steps.size or steps.max() == 1:
        return held
    if are_month_ends(days, origin):
        return np.append(1, dates_at(days[1:], origin).days_in_month)
    absent = ~np.isin(np.arange(days[0], days[-1]), days)
    each_week = np.cumsum(binary_opening(absent, np.arange(7 * _HABIT + 1) % 7 == 0))
    is_habit = np.diff(np.append(0, each_week)[days - days[0]]) == steps - 1
    held[1:] = np.where((is_habit & (steps < 7)) | habitual(steps == 7), steps, 1)
    spaced = [run for run in runs(habitual(steps > 1)) if steps[run].sum() >= 7 * _HABIT]
    for run in [np.arange(len(steps))] if steps.min() > 1 else spaced:
        own = steps[run]
        usual = np.quantile(own, 0.75, method="lower") if (own % own.min()).any() else own.min()
        held[run + 1] = np.maximum(held[run + 1], np.where(own < 2 * usual, own, usual))
    return held


def _holds_more(days: Any, counts: Array, fewer: Any, more: Any, least: float) -> bool | None:
    """Whether the counts hold `more` days each and not `fewer`, or None if they do not show it.

    If they do, the count a day under `fewer` jumps with more / fewer, to a power above `least`.
    """
    if len(days) < 5 or np.array_equal(fewer, more):
        return None
    days, counts, fewer, more = days[1:], np.maximum(counts[1:], 0), fewer[1:], more[1:]  # no gap is before the first
    counts = counts + np.min(counts[counts > 0], initial=1) / 2
    expected, seen = (_bends(days - more / 2, np.log(each / fewer)) for each in (more, counts))
    if not (is_telling := np.abs(expected) > _TELLING).any():
        return None
    poisson = 0 if (counts % 0.5).any() else 1.5 / counts[1:-1]
    misses = seen - expected * np.median(seen[is_telling] / expected[is_telling])
    # The factors turn a median square into a variance, and allow for the counts that neighbouring bends share.
    weights = is_telling / (1.5 * np.maximum(2.2 * np.median(misses**2), poisson) + 1e-4)
    powers = np.clip(seen / np.where(is_telling, expected, 1), -0.5, 1.5)  # so that no stray count decides it
    distance = weights @ (expected**2 * (powers - least)) / np.sqrt(weights @ expected**2)
    is_smoother = np.abs(seen - least * expected).sum() > np.abs(seen).sum()  # under `fewer`, the slight bends too
    return bool(distance > 0) if abs(distance) > _CLEARLY * least and (distance > 0 or is_smoother) else None


def _bends(times: Array, values: Array) -> Array:
    """How far each value lies from the line through its two neighbours."""
    share = (times[1:-1] - times[:-2]) / (times[2:] - times[:-2])
    return values[1:-1] - (1 - share) * values[:-2] - share * values[2:]


def days_held(days: Any, counts: Array, origin: pd.Timestamp | None) -> tuple[Any, bool | None]:
    """The days that each count holds, and whether the counts bear their schedule out; None if they cannot tell.

    The schedule decides, unless the counts clearly show that they hold less, or that they hold its holes too.
    """
    held, single = scheduled_days(days, origin), np.ones(len(days), dtype=int)
    if (is_borne_out := _holds_more(days, counts, single, held, _OF_A_HABIT)) is False:
        return single, False
    steps = np.diff(days, prepend=days[:1] - 1)
    return (steps, True) if _holds_more(days, counts, held, steps, _OF_A_HOLE) else (held, is_borne_out)


def later_reports(last: Any, held: Any, until: int, origin: pd.Timestamp | None) -> Any:
    """The days up to `until` on which a schedule goes on: by months, as in its last fortnight, or at its usual step."""
    ahead = np.arange(last[-1] + 1, until + 1)
    if are_month_ends(last, origin):
        return ahead[dates_at(ahead, origin).is_month_end]
    week, fortnight = last > last[-1] - 7, last > last[-1] - 14
    if held[week].sum() == 7 and np.array_equal(held[fortnight], np.tile(held[week], 2)):
        return ahead[np.isin(ahead % 7, last[week] % 7)]
    return ahead[(ahead - last[-1]) % np.quantile(held[-5:], 0.5, method="lower") == 0]
