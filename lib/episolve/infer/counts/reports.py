"""The one table of a series' reports: the days that each count holds, and what is known of it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from episolve.infer.counts.dated import are_month_ends, dates_at, in_order, origin_of, shared_out, whole_days
from episolve.infer.counts.schedule import GAPS, days_held, scheduled_days
from episolve.infer.counts.silences import silent
from episolve.model.errors import InputError
from episolve.solve.inputs import Array

CORRECTED, HIDDEN = "a correction is taken out", "a correction hides it"
UNSURE, NOT_YET = "its first day is not known", "the cases are not reported yet"
_BY_READER = ("pooled", "backlog", "incidence", "corrected", "breaks")


@dataclass(frozen=True)
class Reports:
    """Each report's `last` day, the `days` that it holds, its `count` as given, its new `cases`, and a `note`.

    Days are counted from the first row, whose date is `origin` if it has one. The series itself runs from the day
    `begin`, and `rows` has the day of each row. Cases before a day of `breaks` say nothing of those after it.
    """

    last: Any
    days: Any
    count: Array
    cases: Array
    note: Any
    rows: Any
    origin: pd.Timestamp | None
    begin: int = 0
    breaks: tuple[int, ...] = ()
    zeros_are_true: bool = False
    ends_idle: bool = False  # whether the rows after the last report are on weekdays that never have one

    @property
    def measured(self) -> Array:
        """The new cases, with NaN where they or their days are only an estimate."""
        return np.where((self.note == HIDDEN) | (self.note == UNSURE), np.nan, self.cases)

    @property
    def calendar(self) -> Any:
        """Every day from `begin` to the last row."""
        return np.arange(self.begin, self.rows[-1] + 1)

    def table(self) -> pd.DataFrame:
        """The new cases of each report as `count`, and its `days`, by the date of its last day."""
        return pd.DataFrame({"count": self.cases, "days": self.days}, dates_at(self.last, self.origin))

    def daily(self) -> Array:
        """The new cases of each day of the `calendar`, with NaN where no report holds the day."""
        size = self.rows[-1] + 1 - self.begin
        cases = shared_out(self.cases, self.last + 1 - self.begin, self.days, size)
        if self.ends_idle:  # the last week is whole, so these days are like those of the week before
            idle = self.last[-1] + 1 - self.begin
            cases[idle:] = cases[idle - 7 : size - 7]
        return cases

    def by_date(self) -> pd.Series:
        """As `daily`, with the dates."""
        return pd.Series(self.daily(), dates_at(self.calendar, self.origin))


def reports_of(series: pd.Series, gaps: str | None = None, as_written: bool = False) -> Reports:
    """Work out the reports of a `series`. If `as_written`, every count stands as it is, and only its days are found."""
    if gaps not in (None, *GAPS):
        raise InputError(f'gaps must be "unknown", "pooled" or "zero", not {gaps!r}.')
    series = in_order(series)
    rows, origin, counts = whole_days(series.index), origin_of(series.index), series.to_numpy(dtype=float, copy=True)
    if np.isinf(counts).any() or ((counts < 0).any() and not as_written):
        first = series.index[np.argmax(np.isinf(counts) | (counts < 0))]
        raise InputError(
            f"Counts must be finite and 0 or more, but the row {str(first).removesuffix(' 00:00:00')} has"
            f" {series[first]:g}. If it is a correction, `read_cases` takes it off the earlier days."
        )
    read, last = _from_reader(series), rows
    if gaps == "zero":
        last = np.arange(rows[-1] + 1) if (np.diff(rows) == 1).any() else rows
        counts = pd.Series(counts, rows).reindex(last).fillna(0).to_numpy()
    last, counts = last[~np.isnan(counts)], counts[~np.isnan(counts)]
    held = _days_held(last, counts, rows, origin, gaps, read, series.name)
    found = Reports(last, held, counts, counts, np.full(len(last), "", dtype=object), rows, origin)
    if has_backlog := bool(read and len(last) and counts[0] == read["backlog"]):
        found = _only(found, slice(1, None))
    if not len(found.last):
        return found
    if read and not as_written:
        found = _without_corrections(found, read)
    if not as_written:
        found = _with_silences_pooled(replace(found, zeros_are_true="zero" in (gaps, series.attrs.get("gaps"))))
    if has_backlog:  # a first running total holds an unknown number of days, and the series begins with them
        return replace(found, begin=min(last[0] + 1 - (_beat(found, found.days[:3], last[0]) or 1), 0))
    if read and held[0] > 1:  # a part of a file, whose first count has a report before it there
        return replace(found, begin=min(found.last[0] + 1 - found.days[0], 0))
    return _with_first_days(found)


def _from_reader(series: pd.Series) -> dict[str, Any]:
    """What `read_cases` knows of this column, which only the file showed. It is empty for any other series."""
    attrs = series.attrs
    if series.name not in attrs.get("measures", ()) or not isinstance(series.index, pd.DatetimeIndex):
        return {}
    return {key: attrs.get(key, {}).get(series.name, {}) for key in _BY_READER}


def _days_of(dates: Any, origin: pd.Timestamp | None) -> Any:
    return (np.array([*dates], dtype="datetime64[D]") - np.datetime64(origin, "D")).astype(int)


def _days_held(
    last: Any, counts: Array, rows: Any, origin: Any, gaps: str | None, read: Mapping[str, Any], name: object
) -> Any:
    """The caller's word comes first, then that of `read_cases`, and then the series' own schedule."""
    steps = np.diff(last, prepend=last[:1] - 1)
    if gaps == "pooled" or len(last) in (0, rows[-1] + 1):
        return steps
    shortest = np.diff(rows).min()
    if gaps:
        return scheduled_days(last, origin) if are_month_ends(rows, origin) else np.minimum(steps, shortest)
    if read and shortest == 1:  # rows that are further apart have been summed or thinned since
        listed = dict(zip(_days_of(read["pooled"], origin), read["pooled"].values(), strict=True))
        return np.minimum([listed.get(day, 1) for day in last], np.diff(last, prepend=-np.inf)).astype(int)
    held, is_borne_out = days_held(last, counts, origin)
    # Rows that are left out by habit are in the next count. NaN says less, unless the counts are weekly or monthly.
    is_open = np.isin(last - 1, rows) & (held % 7 > 0) & (held > 1) & (held < 28)
    if is_borne_out is None and is_open.any():
        raise InputError(
            f"The counts{'' if name is None else f' of {name}'} skip days by a schedule, and do not show what became"
            ' of them. Give gaps="pooled" if a count holds the days since the one before, or gaps="unknown" if it'
            " holds only its own day."
        )
    return held


def _only(found: Reports, kept: Any) -> Reports:
    return replace(found, **{name: getattr(found, name)[kept] for name in ("last", "days", "count", "cases", "note")})


def _without_corrections(found: Reports, read: Mapping[str, Any]) -> Reports:
    """Put back the new cases that a correction moved. Those that it hides are taken from like days."""
    found = replace(found, breaks=tuple(day for day in _days_of(read["breaks"], found.origin) if day > 0))
    if not read["incidence"]:
        return found
    days, cases = _days_of(read["incidence"], found.origin), pd.Series(found.count, found.last)
    known, as_read = (
        pd.Series([*read[key].values()], days, float).reindex(found.last) for key in ("incidence", "corrected")
    )
    is_corrected = as_read.notna()
    is_as_read = (as_read == cases)[is_corrected].all()  # the counts may have been scaled or summed since
    cases = cases.mask(is_corrected, known.round() if is_as_read else np.nan)
    note = np.select([cases.isna(), is_corrected], [HIDDEN, CORRECTED], "").astype(object)
    positive = cases.where(cases > 0)  # these come first, since a zero may be no report
    for alike in (positive.groupby(found.last % 7), cases.groupby(found.last % 7), cases):
        cases = cases.fillna(alike.transform(pd.Series.interpolate, limit_direction="both").round())
    return _only(replace(found, cases=cases.to_numpy(), note=note), cases.notna().to_numpy())


def _with_silences_pooled(found: Reports) -> Reports:
    """Join each day that stands for "no report" to the next report. Those at the end are not reported yet."""
    days = np.repeat(found.last + 1 - found.days.cumsum(), found.days) + np.arange(found.days.sum())
    calendar = np.full(found.rows[-1] + 1, np.nan)
    calendar[days[days >= 0]] = np.repeat(found.cases / found.days, found.days)[days >= 0]
    is_silent = silent(calendar, found.zeros_are_true)
    ends = ~is_silent[found.last] | np.append(np.diff(found.last) > found.days[1:], False)  # a hole follows
    if ends.any() and not ends.all():
        closing = np.flatnonzero(ends)
        whole, firsts = _only(found, slice(closing[-1] + 1)), np.append(0, closing[:-1] + 1)
        sums: dict[str, Any] = {
            name: np.add.reduceat(getattr(whole, name), firsts) for name in ("days", "count", "cases")
        }
        found = replace(whole, last=whole.last[closing], note=np.maximum.reduceat(whole.note, firsts), **sums)
    # The days after the last report are idle if, a week before, a later report held each of them.
    before = np.arange(found.last[-1] + 1, len(calendar)) - 7
    holder = np.minimum(np.searchsorted(found.last, before), len(found.last) - 1)
    is_pooled = (before < found.last[holder]) & (before > found.last[holder] - found.days[holder])
    return replace(found, ends_idle=bool(before.size and is_pooled.all()))


def _beat(found: Reports, following: Any, day: int) -> int:
    """The days of a report on `day`, if the `following` ones keep one step or are months. Otherwise 0."""
    if are_month_ends(found.last, found.origin):
        return dates_at([day], found.origin)[0].day
    return int(following[0]) if following.size and not np.ptp(following) else 0


def _with_first_days(found: Reports) -> Reports:
    """No count stands before the first, so its days are those of the next ones, where they all hold several."""
    days, note, first, following = found.days.copy(), found.note.copy(), found.last[0], found.days[1:4]
    if not following.size or following.min() == 1:
        is_sure = not (days[found.last == first + 7] > days[0]).any()  # a first Monday may hold a weekend
    else:
        beat = _beat(found, following, first)
        days[0] = beat or _likeliest_first_days(found)
        is_cut = 0 < first < days[0] - 1  # the rows begin within its days
        days[0], is_sure = first + 1 if is_cut else days[0], beat > 0 and not is_cut
    note[0] = note[0] if is_sure else UNSURE
    return replace(found, days=days, note=note, begin=min(first + 1 - days[0], 0))


def _likeliest_first_days(found: Reports) -> int:
    """Among irregular reports, the days in which the course of the next ones would give the first its count."""
    middles, logs = (found.last - (found.days - 1) / 2)[1:5], np.log((found.cases + 0.5) / found.days)[1:5]
    rate = np.median(np.diff(logs) / np.diff(middles))  # medians, since one of them may be a stray
    course = np.exp(np.median(logs - rate * middles) + rate * (found.last[0] - np.arange(found.days.max())))
    return int(np.abs(course.cumsum() - found.cases[0]).argmin()) + 1


def reports(counts: pd.Series, *, gaps: str | None = None) -> pd.DataFrame:
    """Show the days that each count holds, as fits, growth rates, Rt and forecasts take them.

    Parameters
    ----------
    counts : Series
        New counts by date, or a row a day. A weekly row holds the week that ends on its date.
    gaps : {"unknown", "pooled", "zero"}, default None
        What became of the days without a count: their cases are not known, the next count holds them, or they had
        none. None goes by what `read_cases` found, or else by the schedule and the counts.

    Returns
    -------
    DataFrame
        A row for each report, with its ``first`` and ``last`` day, its ``count``, the new ``cases`` in those days, and
        a ``note`` where the two differ. Zeros that stand for "no report" are joined to the next report.

    Examples
    --------
    >>> import pandas as pd
    >>> from episolve.infer import reports
    >>> weekly = pd.Series([70, 90, 60], pd.date_range("2021-01-10", periods=3, freq="7D"))
    >>> reports(weekly)["first"].dt.strftime("%d %b").tolist()
    ['04 Jan', '11 Jan', '18 Jan']
    """
    found = reports_of(counts, gaps)
    days = {"first": found.last + 1 - found.days, "last": found.last}
    if found.origin is not None:
        days = {name: dates_at(each, found.origin) for name, each in days.items()}
    return pd.DataFrame(days | {"count": found.count, "cases": found.measured, "note": found.note})


def with_days_stated(table: pd.DataFrame, name: str, gaps: str | None) -> pd.DataFrame:
    """A row a day, with the days of the column `name` stated as `read_cases` would, so that any part keeps them."""
    found = reports_of(table[name], gaps, as_written=True)
    written, daily = found.table(), table.set_axis(dates_at(found.rows, found.origin)).asfreq("D")
    daily[name] = daily[name].fillna(written["count"])
    if daily[name].hasnans or gaps:
        pooled = {f"{date:%Y-%m-%d}": days for date, days in written["days"].items() if days > 1}
        daily.attrs |= {"measures": [name], "pooled": {name: pooled}} | ({"gaps": gaps} if gaps else {})
    return daily


def by_day(table: pd.DataFrame) -> pd.Series:
    """Share each report of a `table` over its days, along a smooth running total. A day that none holds is NaN."""
    first = table.index[0] - pd.Timedelta(days=table["days"].iloc[0] - 1)
    last = (table.index - first).days.to_numpy() + 1
    shared = shared_out(table["count"].to_numpy(dtype=float), last, table["days"].to_numpy(), last[-1])
    return pd.Series(shared, pd.date_range(first, table.index[-1], name="date"))
