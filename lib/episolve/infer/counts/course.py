"""A series' own course: which of its reports lie far off it, and what they would have held on it."""

import numpy as np
import pandas as pd

from episolve.infer.counts.reports import Reports, by_day
from episolve.infer.counts.silences import ENOUGH, LONGEST_REPORT

_FAR = 4.5  # standard deviations. Of a thousand reports, none should be set aside by chance
_DOUBTFUL = 3.0  # standard deviations. Doubt only widens an interval, so it takes less
_LEAST_ODD = np.log(1.8)  # real counts move by less than this factor for many plain reasons
_LATE_DAYS = 5  # over which late reports taper off. A shortfall that has lasted longer is a fall
MEMORY = "84D"  # over which the noise is judged: twelve reports, if they are weekly
_CAUTION = 2.0  # a ridge penalty, since twenty reports show six weekday effects poorly. About a third is kept
_PATTERN_WEEKS = 9  # over which a weekday's usual share is judged: a month either side, since habits change
_MAD_TO_SD = 1.48  # for a normal distribution


def reviewed(found: Reports) -> pd.DataFrame:
    """Put the usual `count` in place of each backlog or hole, which `stray` marks with 1 or -1.

    Only later reports can show that an odd one was a stray. So those of the last week keep their count, and
    `on course` has what they would have held if they lie far off the series' course.
    """
    reports = found.table()
    steady, is_new = steadied(reports), reports.index > reports.index[-1] - pd.Timedelta(days=7)
    steady = steady.clip(upper=reports["count"]) if found.zeros_are_true else steady
    stray = np.sign(reports["count"] - steady).where(~is_new, 0)
    reports = reports.assign(count=steady.where(~is_new, reports["count"]), stray=stray)
    return reports.assign(**{"on course": on_course(reports, steady)})


def evened(reports: pd.DataFrame, reading: str) -> pd.DataFrame:
    """The `reviewed` reports under one reading, "count" or "on course", without the effect of their weekdays."""
    return reports.assign(count=reports[reading].where(reports["days"] <= LONGEST_REPORT) / weekday_factors(reports))


def _log_ratio(top: pd.Series, bottom: pd.Series) -> pd.Series:
    return pd.Series(np.log((top + 1) / (bottom + 1)))


def _spread(values: pd.Series) -> float:
    return _MAD_TO_SD * (values - values.median()).abs().median() if values.count() else np.nan


def steadied(reports: pd.DataFrame) -> pd.Series:
    """The counts, with the usual count in place of each that is far from those of the three days on either side.

    Medians pass over a spike, and follow a step or steady growth exactly. A report of four days or more is
    its own median, so it is set against the reports on either side.
    """
    counts, days = reports["count"], reports["days"].copy()
    days.iloc[0] = days.get(days.index[0] + pd.Timedelta(days=7), days.iloc[0])  # a first Monday holds a weekend too
    rate = counts / days
    shares = rate / by_day(reports).rolling(7, center=True).mean().where(lambda mean: 7 * mean >= ENOUGH)[rate.index]
    weekday = shares.groupby(pd.DatetimeIndex(rate.index).day_of_week).transform(
        lambda same: same.rolling(_PATTERN_WEEKS, center=True, min_periods=3).median().ffill().bfill()
    )
    weekday = weekday.where(weekday > 0).fillna(1)
    level = (rate / weekday).resample("D").bfill().rolling("7D", center=True).median()[rate.index] * days
    usual = level * weekday
    noise = np.fmax(_spread(_log_ratio(rate, weekday - 1).diff()) / np.sqrt(2), 1 / np.sqrt(usual + 1))
    # A weekday that is usually low, and for once is not, is no backlog.
    distance = np.fmax(_log_ratio(usual, counts), _log_ratio(counts, usual.clip(level)))
    is_far = (distance > np.fmax(_FAR * noise, _LEAST_ODD)) & ((counts - usual).abs() > ENOUGH)
    return _without_long_spikes(counts.mask(is_far, usual), days) if days.max() >= 4 else counts.mask(is_far, usual)


def _without_long_spikes(counts: pd.Series, days: pd.Series) -> pd.Series:
    """A spike bends the curve one way, and at both neighbours the other way. A true peak does not."""
    logs = np.log((counts + 1) / days)
    misses = logs - (logs.shift(1) + logs.shift(-1)) / 2
    usual = ((counts + 1) / np.exp(misses) - 1).clip(lower=0)
    is_spike = (misses.shift(1) / misses).between(-0.9, -0.2) & (misses.shift(-1) / misses).between(-0.9, -0.2)
    noise = np.fmax(_spread(misses), np.sqrt(1.5 / (usual + 1)))
    is_far = (misses.abs() > np.fmax(_DOUBTFUL * noise, _LEAST_ODD)) & ((counts - usual).abs() > ENOUGH)
    return counts.mask(is_spike & is_far & (days >= 4), usual)


def on_course(reports: pd.DataFrame, steady: pd.Series) -> pd.Series:
    """The `steady` counts, with the newest put back on the course of the weeks before if they lie far off it.

    That course is the same days a week earlier, grown as the week before them grew.
    """
    if reports["days"].iloc[-1] >= LONGEST_REPORT:
        return _on_course_of_long_reports(reports, steady)
    cases, counts, was_far = by_day(reports.assign(count=steady)), steady, False
    weeks, spans = cases.rolling(7).sum(), reports["days"][::-1].cumsum()
    for first, span in spans[: max((spans <= _LATE_DAYS).sum(), 1)].items():
        sums, growth = cases.rolling(span).sum(), _log_ratio(weeks, weeks.shift(7)).shift(span)
        misses = (_log_ratio(sums, sums.shift(7)) - growth)[reports.index]
        earlier = misses[misses.index[-1] - pd.Timedelta(MEMORY) : first][:-1]
        distance = abs(misses.iloc[-1]) / np.fmax(_spread(earlier), np.sqrt(2 / (sums.shift(7).iloc[-1] + 1)))
        if distance > _DOUBTFUL or was_far:  # lateness tapers off, so the report before a far one is suspect too
            expected = (cases.shift(7) * np.exp(growth.iloc[-1])).cumsum()[reports.index].diff()
            counts = steady.mask(reports.index >= first, expected)
        was_far = distance > _DOUBTFUL or steady[first] > reports["count"][first]
    return counts


def _on_course_of_long_reports(reports: pd.DataFrame, steady: pd.Series) -> pd.Series:
    """The week before lies within such a report, so its course is that of the two reports before."""
    logs = np.log((steady + 1) / reports["days"])
    misses = logs.diff().diff()
    noise = np.fmax(_spread(misses.iloc[-13:-1]), np.sqrt(6 / (steady.iloc[-3:].mean() + 1)))
    if not abs(misses.iloc[-1]) > _DOUBTFUL * noise:
        return steady
    return steady.mask(steady.index == steady.index[-1], (steady + 1) / np.exp(misses) - 1)


def weekday_factors(reports: pd.DataFrame) -> pd.Series:
    """The factor by which each irregular report is high or low because of the weekdays that it holds.

    The weekdays' effects are those that best explain the bends in the growth from report to report. A schedule that
    repeats each week needs none, since its pattern cancels between weeks.
    """
    days, last_weekday = reports["days"], pd.DatetimeIndex(reports.index).day_of_week
    is_irregular = (days > 1) & (days != days.shift(freq="7D").reindex(days.index))
    if not is_irregular.iloc[1:].any():
        return pd.Series(1.0, days.index)
    shares = pd.DataFrame({weekday: np.ceil((days - (last_weekday - weekday) % 7) / 7) / days for weekday in range(7)})
    terms = shares.assign(level=np.log((reports["on course"] + 1) / days))[is_irregular].reindex(days.index)
    bends = terms.diff().div(days.rolling(2).mean() / 7, axis=0).diff().dropna()
    seen, held = bends["level"].clip(-_LEAST_ODD, _LEAST_ODD), bends[shares.columns]
    effects = np.linalg.solve(held.T @ held + _CAUTION * np.eye(7), held.T @ seen)
    return np.exp((shares @ effects).where(is_irregular, 0))
