"""A series by its dates, whatever the order and the spacing of its rows."""

from typing import Any, TypeVar

import numpy as np
import pandas as pd
from scipy.ndimage import binary_opening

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


def spacing(index: pd.Index) -> tuple[Any, Any]:
    """Each row's whole day, and the number of days up to it that its count covers.

    A row covers the days since the one before. Where those are twice the usual step or more, rows are missing.
    But three steps of a week in a row are weekly reports, whatever is usual: a daily series may turn weekly.
    """
    days = days_of(index)
    if isinstance(index, pd.DatetimeIndex) and (days % 1).any():  # the rows have different times of day
        days = days_of(index.normalize())
    if ((steps := np.diff(days)) == 1).all():
        return days.astype(int), np.ones(len(days), dtype=int)
    if (steps < 1).any() or (days % 1).any():
        raise InputError("Counts need rows that are whole days apart: sum them by day first.")
    usual = np.sort(steps)[(len(steps) - 1) // 2] if len(steps) and steps.min() > 1 else 1
    is_weekly = binary_opening(np.append(steps == 7, False), np.ones(3))
    covered = np.where((steps < 2 * usual) | is_weekly[:-1], steps, usual)
    if 28 <= usual <= 31 and isinstance(index, pd.DatetimeIndex) and index.is_month_end.all():
        return days.astype(int), index.days_in_month.to_numpy()
    return days.astype(int), np.concatenate([[7 if is_weekly[0] else usual], covered]).astype(int)


def shared_out(values: Array, days: Any, covered: Any) -> Array:
    """A count for each day from 1 on. Each of `values` holds the `covered` days that end on its one of `days`."""
    from scipy.interpolate import PchipInterpolator  # slow to load, and seldom needed

    shared, known = np.full(days[-1], np.nan), np.flatnonzero(~np.isnan(values))
    for rows in np.split(known, 1 + np.flatnonzero(np.diff(days[known]) != covered[known[1:]])) if len(known) else []:
        ends = [days[rows[0]] - covered[rows[0]], *days[rows]]
        totals = PchipInterpolator(ends, np.cumsum([0, *values[rows]]))(np.arange(ends[0], ends[-1] + 1))
        shared[ends[0] : ends[-1]] = values[rows] if covered[rows].max() == 1 else np.maximum(np.diff(totals), 0)
    return shared
