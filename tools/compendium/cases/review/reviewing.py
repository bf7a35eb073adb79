"""A user's counts reviewed for what reporting did to them, and the Rt that they can be trusted for."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from compendium.cases.daily.silences import LONGEST_REPORT, silent
from compendium.cases.review.course import on_course, steadied, weekday_factors, weekly_noise
from compendium.cases.review.reports import by_day, reports_in
from compendium.prose import day, plain, say
from episolve.infer import reproduction_number
from episolve.infer.growth import serial_interval
from episolve.infer.noise import passed_on

NOT_YET, CORRECTED = "not yet reported, left out", "a correction, estimated without it"
POOLED, BACKLOG, ABSENT = "one report for several days, shared out", "a first running total, left out", "no report"
SHORT, DUMP = "reports missing, estimated", "a backlog, estimated without it"
_INFECTORS_KNOWN = 0.97  # the share of the serial interval that must lie within the file
_FIRST_DAYS = 4  # a file with at most a case a day in so many first days begins with the outbreak
_SHARED_OUT: dict = {"pooled": {}}  # tells the solvers that a NaN which is left is a true gap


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

    @classmethod
    def of(cls, reported: pd.DataFrame, zeros_are_true: bool = False) -> "Review":
        """`reported` is what `read_cases` gives."""
        found, written = reported.attrs, _without_backlog(reported, "cases")
        new, is_corrected = _without_corrections(written, found["incidence"].get("cases", {}))
        is_silent = silent(new.to_numpy(), zeros_are_true)
        as_read, reports = (reports_in(each, found["pooled"].get("cases", {}), is_silent) for each in (written, new))

        # Only later reports can show that an odd one was a backlog or a hole. So those of the last week stay in doubt.
        steady, is_new = steadied(reports), reports.index > reports.index[-1] - pd.Timedelta(days=7)
        steady = steady.clip(upper=reports["count"]) if zeros_are_true else steady
        odd = np.sign(reports["count"] - steady).where(~is_new, 0)
        reports["count"] = steady.where(~is_new, reports["count"])
        reports["on course"] = on_course(reports, steady)

        days = (shared := by_day(reports)).index.union(written.index)
        cases, is_closing = shared.reindex(days).rename("cases"), days > reports.index[-1]
        week_before = np.pad(is_silent, (7, 0), constant_values=True)[:-7]
        is_habit = days.isin(written.index[is_silent & week_before & written.notna()])
        # If the last days never have a report, the file's last week is whole. They get the cases of a week before.
        is_whole = is_closing.sum() < 7 and is_habit[is_closing].all()
        cases = cases.mask(is_closing, cases.shift(7)) if is_whole else cases[~is_closing]
        odd_days = odd.reindex(days, method="bfill").where(cases.notna())
        marks = {
            NOT_YET: is_closing & (not is_whole),
            CORRECTED: days.isin(written.index[is_corrected]),
            BACKLOG: days.isin(written.index[written.isna() & reported["cases"].notna()]),
            DUMP: odd_days > 0,
            SHORT: odd_days < 0,
            ABSENT: shared.reindex(days).isna() & ~is_closing,
            POOLED: ~(days.isin(reports.index) | is_habit),
        }
        reasons = pd.Series(np.select([*marks.values()], [*marks], ""), days)

        counts = _other_counts(reported).reindex(days[~is_closing])
        counts.insert(0, "cases", by_day(_with_sums_kept(reports, as_read["count"], odd < 0)))
        counts.attrs = {"backlog": found["backlog"], "region": found["region"], **_SHARED_OUT}
        cases.attrs = _SHARED_OUT
        breaks = sorted({*map(pd.Timestamp, found["breaks"].get("cases", []))} & {*counts.index})
        return cls(reported, counts, cases, reasons[reasons != ""], breaks, found["notes"], reports)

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
        """Cori's estimate on each day up to the last report, and in `withheld` the reason where there is none.

        Where the newest reports are in doubt, `mean` takes them as they are, and the interval covers both readings.
        """
        Rt = self.Rt_of("count", mean_si, sd_si)
        other = self.Rt_of("on course", mean_si, sd_si) if self.doubt() else Rt
        return Rt.assign(low=Rt["low"].clip(upper=other["low"].fillna(0)), high=Rt["high"].clip(lower=other["high"]))

    def cases_of(self, reading: str) -> pd.Series:
        """The new cases by day, under one `reading` alone: a column of `reports`."""
        count = self.reports[reading].where(self.reports["days"] <= LONGEST_REPORT) / weekday_factors(self.reports)
        return by_day(self.reports.assign(count=count)).reindex(self.counts.index)

    def Rt_of(self, reading: str, mean_si: float, sd_si: float) -> pd.DataFrame:
        """As `Rt`, under one `reading` alone."""
        cases = self.cases_of(reading)
        lags = serial_interval(mean_si, sd_si, int(mean_si + 40 * sd_si))
        Rt = reproduction_number(cases, mean_si, sd_si, gaps="unknown")
        steady = self.reports["on course"] / weekday_factors(self.reports)
        noise = weekly_noise(self.reports.assign(count=steady)).reindex(cases.index).bfill()
        variance = np.fmax((Rt["sd"] / Rt["mean"]) ** 2, noise * passed_on(lags, 7))
        Rt["sd"] = Rt["mean"] * np.sqrt(variance)
        for name, tail in {"low": 0.025, "median": 0.5, "high": 0.975}.items():
            Rt[name] = stats.gamma.ppf(tail, 1 / variance, scale=Rt["mean"] * variance)
        withheld = Rt["mean"].isna().map({True: "a gap, or under 12 cases in the week or before it", False: ""})
        # The first of a window's seven days needs its infectors, so the six days after that are not ready either.
        unsettled = pd.Timedelta(days=int(np.argmax(lags.cumsum() >= _INFECTORS_KNOWN)) - 1 + 6)
        if not cases[:_FIRST_DAYS].sum(skipna=False) <= _FIRST_DAYS:
            withheld[: self.reports.index[0] + unsettled] = "the cases before the file are unknown"
        for date in self.breaks:
            withheld[date : date + unsettled] = "what is reported changed just before"
        return Rt.mask(withheld != "", axis=0).assign(withheld=withheld)


def _without_backlog(reported: pd.DataFrame, name: str) -> pd.Series:
    column = pd.Series(reported[name].to_numpy(), reported.index)
    return column.mask((column.notna().cumsum() == 1) & (name in reported.attrs["backlog"]))


def _without_corrections(written: pd.Series, incidence: dict[str, float | None]) -> tuple[pd.Series, pd.Series]:
    """The new cases, and the days that a correction moved. A count that it hides is taken from the same weekdays."""
    known = pd.Series(incidence, dtype=float).rename(pd.Timestamp)
    is_corrected = written.notna() & written.index.isin(known.index)
    new = written.mask(is_corrected, known)
    for alike in (new.groupby(pd.DatetimeIndex(new.index).day_of_week), new):  # or else from the days beside it
        new = new.fillna(alike.transform(pd.Series.interpolate, limit_direction="both").where(is_corrected))
    return new, is_corrected


def _other_counts(reported: pd.DataFrame) -> pd.DataFrame:
    """Every column but the cases, with its pooled reports shared out."""
    columns = {name: _without_backlog(reported, name) for name in reported.columns.drop("cases")}
    pooled = {name: days for name, days in reported.attrs["pooled"].items() if name in columns}
    return pd.DataFrame(columns | {name: by_day(reports_in(columns[name], days)) for name, days in pooled.items()})


def _with_sums_kept(reports: pd.DataFrame, as_read: pd.Series, is_short: pd.Series) -> pd.DataFrame:
    """What a report held beyond its new cases is shared over all reports up to it, in proportion."""
    kept = reports["count"].mask(is_short, as_read)
    for date, excess in (as_read - kept).loc[lambda excess: excess.abs() > 1e-9].items():
        if (so_far := kept[:date].sum()) > 0:
            kept[:date] *= max(1 + excess / so_far, 0)
        else:
            kept[date] = as_read[date]
    return reports.assign(count=kept)
