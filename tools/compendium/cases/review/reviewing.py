"""A user's counts reviewed for what reporting did to them, and the Rt that they can be trusted for."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from compendium.prose import day, plain, say
from episolve.infer.counts.course import evened, reviewed
from episolve.infer.counts.dated import dates_at
from episolve.infer.counts.reports import Reports, by_day, reports_of
from episolve.infer.reproduction import Renewal, serial_interval

NOT_YET, CORRECTED = "not yet reported, left out", "a correction, estimated without it"
POOLED, BACKLOG, ABSENT = "one report for several days, shared out", "a first running total, left out", "no report"
SHORT, DUMP = "reports missing, estimated", "a backlog, estimated without it"


@dataclass
class Review:
    """`reported` is as the file was read. `counts` keeps its sums, and `cases` is the new cases, for rates of growth.

    `reasons` has each day that was adjusted or left out. Cases before a day of `breaks` say nothing of those after.
    `reports` has each report's `count` and the `days` that it covers. Its `on course` differs from `count` where the
    newest reports lie far off the series' course, and is what they would have held on it.
    """

    reported: pd.DataFrame
    counts: pd.DataFrame
    cases: pd.Series
    reasons: pd.Series
    breaks: list[pd.Timestamp]
    notes: list[str]
    reports: pd.DataFrame
    found: Reports = field(repr=False)

    @classmethod
    def of(cls, reported: pd.DataFrame) -> "Review":
        """`reported` is what `read_cases` gives."""
        found = reports_of(reported["cases"])
        reports, written = reviewed(found), reported["cases"].dropna()
        cases = replace(found, cases=reports["count"].to_numpy()).by_date().rename("cases")
        days = cases.index
        is_closing, first = days > reports.index[-1], reports.index[0] - pd.Timedelta(days=found.days[0] - 1)
        is_within = days.isin(written.index) & ~days.isin(reports.index)
        is_habit = is_within & np.pad(is_within, (7, 0), constant_values=True)[:-7]
        strays = reports["stray"].reindex(days, method="bfill").where(cases.notna())
        marks = {
            NOT_YET: is_closing & (not found.ends_idle),
            CORRECTED: days.isin(pd.DatetimeIndex([*reported.attrs["incidence"].get("cases", {})])),
            BACKLOG: days.isin(written.index) & (days < first),
            DUMP: strays > 0,
            SHORT: strays < 0,
            ABSENT: cases.isna(),
            POOLED: ~(days.isin(reports.index) | is_habit | is_closing),
        }
        is_shown = days >= min(first, reported.index[0])
        reasons = pd.Series(np.select([*marks.values()], [*marks], ""), days)[is_shown]

        counts = _other_counts(reported).reindex(days[is_shown & ~is_closing])
        counts.insert(0, "cases", by_day(_with_sums_kept(reports, pd.Series(found.count, reports.index))))
        cases = cases[is_shown & (found.ends_idle | ~is_closing)]
        cases.attrs = {"measures": [*counts]}  # tells the solvers that a NaN which is left is a true gap
        counts.attrs = {key: reported.attrs[key] for key in ("backlog", "region")} | cases.attrs
        breaks = [*dates_at(found.breaks, found.origin).intersection(counts.index)]
        return cls(reported, counts, cases, reasons[reasons != ""], breaks, reported.attrs["notes"], reports, found)

    @property
    def is_weekly(self) -> bool:
        return bool(self.reports["days"][-4:].median() >= 7)

    def tell(self) -> None:
        """Show the data-quality report."""
        notes = list(self.notes)
        for reason, days in self.reasons.groupby(self.reasons):
            more = f" and {len(days) - 1} more up to {day(days.index[-1])}" if len(days) > 1 else ""
            remedy = " If those days are complete, give gaps=zero." if reason == NOT_YET else ""
            notes.append(f"Cases on {day(days.index[0])}{more}: {reason}.{remedy}")
        notes += [f"On {day(date)} a part of the region begins or stops reporting." for date in self.breaks]
        say("\n".join(f"- {plain(note)}" for note in filter(None, [*notes, self.doubt()])))

    def doubt(self) -> str:
        """What else the newest reports may mean, if they lie far off the series' course."""
        odd = self.reports[self.reports["count"] != self.reports["on course"]].sum()
        if not odd["days"]:
            return ""
        either = "late reports or a true fall" if odd["count"] < odd["on course"] else "a backlog or a true surge"
        return (
            f"The newest reports hold {odd['count']:,.0f} cases where the weeks before lead us to expect about"
            f" {odd['on course']:,.0f}. That may be {either}, and only later reports can tell."
        )

    def is_settled(self, days: int) -> bool:
        """Whether the last `days` can be compared with each other."""
        return all((self.cases.index[-1] - day).days >= days for day in self.breaks)

    def Rt(self, mean_si: float, sd_si: float) -> pd.DataFrame:
        """What `reproduction_number` gives, on each day up to the last report."""
        return Renewal(serial_interval(mean_si, sd_si)).of_reviewed(self.found, self.reports).loc[self.counts.index]

    def cases_of(self, reading: str) -> pd.Series:
        """The new cases by day, under one `reading` alone: a column of `reports`."""
        return by_day(evened(self.reports, reading)).reindex(self.counts.index)

    def Rt_of(self, reading: str, mean_si: float, sd_si: float) -> pd.DataFrame:
        """As `Rt`, under one `reading` alone."""
        renewal = Renewal(serial_interval(mean_si, sd_si))
        return renewal.of_reading(self.found, self.reports, reading).loc[self.counts.index]


def _other_counts(reported: pd.DataFrame) -> pd.DataFrame:
    """Every column but the cases, without its backlog and with its pooled reports shared out."""
    columns = dict(reported.drop(columns="cases").items())
    for name in columns.keys() & reported.attrs["measures"]:
        found = reports_of(columns[name], as_written=True)
        columns[name] = by_day(found.table()) if len(found.last) else columns[name] * np.nan
    return pd.DataFrame(columns)


def _with_sums_kept(reports: pd.DataFrame, as_read: pd.Series) -> pd.DataFrame:
    """What a report held beyond its new cases is shared over all reports up to it, in proportion."""
    kept = reports["count"].mask(reports["stray"] < 0, as_read)
    for date, excess in (as_read - kept).loc[lambda excess: excess.abs() > 1e-9].items():
        if (so_far := kept[:date].sum()) > 0:
            kept[:date] *= max(1 + excess / so_far, 0)
        else:
            kept[date] = as_read[date]
    return reports.assign(count=kept)
