"""Which days each count holds. Fits, growth rates, Rt and the forecasters all read their rows here.

After days without a count, a count may hold those days too (they are "pooled"), or only its own (they are "unknown").
"""

import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from episolve.infer.dated import in_order, shared_out, spacing
from episolve.model.errors import InputError
from episolve.solve.doubts import SolverWarning
from episolve.solve.inputs import Array

GAPS = ("unknown", "pooled")
_CLEARLY = 8  # squared misses of the usual size. By so many must a reading be smoother to overrule the schedule
_BACKLOG = 5  # times the next day's count. A first running total that is no larger may be one day's


class Covering(NamedTuple):
    """For each row of a series: its day, its count or NaN, and how many days up to its own that count holds."""

    days: Any
    counts: Array
    covered: Any
    doubt: str = ""

    def warn(self) -> None:
        if self.doubt:
            warnings.warn(self.doubt, SolverWarning, stacklevel=3)


def covering(series: pd.Series, gaps: str | None = None) -> Covering:
    """Of a `series` in order. The caller's word comes first, then that of `read_cases`, and then the rows' schedule."""
    if gaps not in (None, *GAPS):
        raise InputError(f'gaps must be "unknown" or "pooled", not {gaps!r}.')
    days, by_rows = spacing(series.index)
    counts = _without_backlog(series, days)
    known = np.flatnonzero(~np.isnan(counts))
    if len(known) < 2 or days[known[-1]] - days[known[0]] == len(known) - 1:
        return Covering(days, counts, by_rows)

    steps = np.diff(days[known])
    is_monthly = 28 <= by_rows.min() <= by_rows.max() <= 31
    readings = {
        "unknown": by_rows[known] if is_monthly else np.full(len(known), np.diff(days).min()),
        "pooled": np.append(_first_of(steps, by_rows[known[0]]), steps),
    }
    doubt = ""
    if gaps:
        covered = readings[gaps]
    elif (listed := _pooled_by_reader(series)) is not None:
        held = np.array([listed.get(str(date)[:10], 1) for date in series.index[known[1:]]])
        held = np.maximum(np.minimum(held, steps), by_rows[known[1:]])
        covered = np.append(_first_of(held, by_rows[known[0]]), held)
    else:
        scheduled = _by_schedule(series.index, known, by_rows, readings["unknown"])
        covered, doubt = _likeliest(series.name, days[known], counts[known], scheduled, readings)

    # A row without a count takes after the shorter of its neighbours.
    known_rows = pd.Series(covered, known).reindex(range(len(days)))
    return Covering(days, counts, np.fmin(known_rows.ffill(), known_rows.bfill()).to_numpy(dtype=int), doubt)


def _pooled_by_reader(series: pd.Series) -> Mapping[str, int] | None:
    """None if the series does not come from `read_cases`, or has been renamed since."""
    pooled = series.attrs.get("pooled")
    if pooled is None or (pooled and series.name not in (*pooled, *series.attrs.get("measures", ()))):
        return None
    return pooled.get(series.name, {})


def _without_backlog(series: pd.Series, days: Any) -> Array:
    """A first running total holds an unknown number of days."""
    counts = series.to_numpy(dtype=float, copy=True)
    if backlog := series.attrs.get("backlog", {}).get(series.name):
        first, *later = np.flatnonzero(~np.isnan(counts))[:4].tolist() or [0]
        if later and counts[first] == backlog > _BACKLOG * counts[later].mean():
            counts[first] = np.nan
    return counts


def _first_of(later: Any, by_its_row: int) -> int:
    """No count stands before the first. Where the next ones all hold several days, it is taken to be like them."""
    return max(later[:3].min(), by_its_row)


def _by_schedule(index: pd.Index, known: Any, by_rows: Any, shortest: Any) -> Any:
    """A column may be reported less often than its table has rows."""
    days = spacing(index)[0]
    is_daily_table = np.diff(days).min() == 1
    if is_daily_table and len(known) >= 3:
        by_rows = np.zeros(len(days), dtype=int)
        dates = index if isinstance(index, pd.DatetimeIndex) else pd.Index(days, name="day")
        by_rows[known] = spacing(dates[known])[1]
        shortest = np.full(len(known), np.diff(days[known]).min())
    steps = np.diff(days[known])
    is_one_beat = shortest[0] > 1 and not (steps % shortest[0]).any()  # weekly, say, with weeks missing
    return shortest if is_one_beat else by_rows[known]


def _likeliest(name: Any, days: Any, counts: Array, scheduled: Any, readings: dict[str, Any]) -> tuple[Any, str]:
    """The schedule's reading, unless the counts speak clearly for another. With it, what to tell of the choice."""
    whose = "The counts" if name is None else f"The counts of {name}"
    remedy = 'Give gaps="pooled" if a count holds the days since the one before, or gaps="unknown" if it does not.'
    bends = {word: roughness(days, counts, covered) for word, covered in readings.items()}
    word = min(bends, key=lambda each: bends[each].sum())
    gain = roughness(days, counts, scheduled).sum() - bends[word].sum()
    if gain > 0 and gain > _CLEARLY * bends[word].mean():
        looks = "hold" if word == "pooled" else "do not hold"
        return readings[word], f"{whose} after a gap look as if they {looks} its days, so we assumed that. {remedy}"
    is_between_rows = readings["unknown"].max() == 1 and scheduled.min() > 1
    if is_between_rows and not (scheduled.min() == 7 or scheduled.min() >= 28):
        return scheduled, f"{whose} are never on two days running, so we assumed that each holds several days. {remedy}"
    return scheduled, ""


def roughness(days: Any, counts: Array, covered: Any) -> Array:
    """The squared miss of each count a day from a line through its two neighbours, on a logarithmic scale.

    A wrong reading of the rows shows as jumps. Rounding aside, steady growth gives 0.
    """
    middles = days - (covered - 1) / 2
    logs = np.log((np.maximum(counts, 0) + 1e-3 * np.abs(counts).mean() + 1e-300) / covered)
    share = (middles[1:-1] - middles[:-2]) / np.maximum(middles[2:] - middles[:-2], 1)
    return (logs[1:-1] - (1 - share) * logs[:-2] - share * logs[2:]) ** 2 + 1e-6


def daily(counts: pd.Series, found: Covering | None = None) -> pd.Series:
    """A row a day, NaN where none is known. A longer row's count is shared out along a smooth running total.

    `found` is the covering of the counts in order, if the caller has it.
    """
    counts = in_order(counts)
    if counts.empty:
        return counts
    if found is None:
        found = covering(counts)
        found.warn()
    if found.days[-1] == len(counts) - 1 and found.covered.max() == 1:
        return pd.Series(found.counts, counts.index)
    lead = max(found.covered - found.days)
    days = found.days + lead
    shared = shared_out(found.counts, days, found.covered)
    offsets = np.arange(days[-1]) - lead + 1
    if not isinstance(counts.index, pd.DatetimeIndex):
        first = counts.index[0] if counts.index.name == "day" else 0
        return pd.Series(shared, pd.Index(first + offsets, name="day"))
    every = (counts.index[0] + pd.to_timedelta(offsets, unit="D")).to_numpy(copy=True)
    every[days - 1] = counts.index  # with their own times of day
    return pd.Series(shared, pd.DatetimeIndex(every))


def on_rows(table: pd.DataFrame, counts: pd.Series, found: Covering) -> pd.DataFrame:
    """The rows of a `table` made from `daily`, which stand on the days of the `counts` in order."""
    return table.iloc[found.days + len(table) - 1 - found.days[-1]].set_axis(counts.index)
