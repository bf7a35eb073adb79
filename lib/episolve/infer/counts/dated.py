"""A series by its dates, whatever the order and the spacing of its rows."""

from typing import Any, TypeVar

import numpy as np
import pandas as pd

from episolve.model.errors import InputError
from episolve.solve.inputs import Array

Table = TypeVar("Table", pd.Series, pd.DataFrame)


def dates_of(index: pd.Index) -> pd.Index:
    """Dates of any kind as timestamps, a period by its last day. Another index stays as it is."""
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp(how="end").normalize()
    if isinstance(index, pd.DatetimeIndex):
        return index if index.tz is None else index.tz_localize(None)
    if index.inferred_type in ("date", "datetime"):
        return pd.DatetimeIndex(index)
    if index.inferred_type == "string" and index.str.match(r"\d{1,4}[-/.]\d").any():
        if not index.str.match(r"\d{4}-\d\d-\d\d").all():
            raise InputError(f"The index has dates as text, such as {index[0]!r}: convert them with pd.to_datetime.")
        return pd.DatetimeIndex(index)
    return index


def _is_dated(index: pd.Index) -> bool:
    return isinstance(index, pd.DatetimeIndex) or (index.name == "day" and index.dtype.kind in "if")


def in_order(table: Table) -> Table:
    """Oldest row first."""
    if not _is_dated(dates := dates_of(table.index)):
        if dates.dtype.kind in "iuf" and (np.diff(dates) != 1).any():
            raise InputError(
                'The rows are numbered, but not one by one. If the numbers are days, give .rename_axis("day"). If the'
                " rows are a day apart all the same, give .reset_index(drop=True). Or index them by date."
            )
        return table
    if dates.hasnans or not dates.is_unique:
        fault = "A row has no date" if dates.hasnans else f"{dates[dates.duplicated()][0]} has several rows"
        raise InputError(f"{fault}. Give one row for each date.")
    return table if dates is table.index and dates.is_monotonic_increasing else table.set_axis(dates).sort_index()


def days_of(index: pd.Index) -> Array:
    """Days since the first row. Rows with no dates are a day apart."""
    if not _is_dated(index):
        return np.arange(len(index), dtype=float)
    since = index.values - index.values[0]
    return since / np.timedelta64(1, "D") if isinstance(index, pd.DatetimeIndex) else since.astype(float)


def whole_days(index: pd.Index) -> Any:
    """Whole days since the first row, whatever the rows' times of day."""
    if not len(index):
        raise InputError("There are no counts: the table has no rows.")
    days = days_of(index)
    if isinstance(index, pd.DatetimeIndex) and (days % 1).any():
        days = days_of(index.normalize())
    if (np.diff(days) < 1).any() or (days % 1).any():
        raise InputError("Counts need rows that are whole days apart: sum them by day first.")
    return days.astype(int)


def origin_of(index: pd.Index) -> pd.Timestamp | None:
    """The date of the first row, if the rows have dates."""
    return index[0].normalize() if isinstance(index, pd.DatetimeIndex) else None


def dates_at(days: Any, origin: pd.Timestamp | None) -> pd.DatetimeIndex:
    """The dates of `days` counted from `origin`. Rows with no dates are given any, since only their spacing counts."""
    first = pd.date_range(origin or "2000-01-03", periods=1).to_numpy()  # in the unit that pandas gives its own ranges
    return pd.DatetimeIndex(first + np.asarray(days, "timedelta64[D]"), name="date")


def are_month_ends(days: Any, origin: pd.Timestamp | None) -> bool:
    is_spaced = origin is not None and len(days) > 1 and np.diff(days).min() >= 28
    return bool(is_spaced and dates_at(days, origin).is_month_end.all())


def shared_out(counts: Array, last: Any, held: Any, size: int) -> Array:
    """A count for each of the days 1 to `size`. Each of `counts` holds the `held` days that end on its `last`."""
    shared, known = np.full(size, np.nan), np.flatnonzero(~np.isnan(counts))
    if not (held > 1).any():
        shared[last - 1] = counts
        return shared
    from scipy.interpolate import PchipInterpolator  # slow to load, and seldom needed

    for rows in np.split(known, 1 + np.flatnonzero(np.diff(last[known]) != held[known[1:]])) if len(known) else []:
        ends = [last[rows[0]] - held[rows[0]], *last[rows]]
        totals = PchipInterpolator(ends, np.cumsum([0, *counts[rows]]))(np.arange(ends[0], ends[-1] + 1))
        shared[ends[0] : ends[-1]] = counts[rows] if held[rows].max() == 1 else np.maximum(np.diff(totals), 0)
    return shared
