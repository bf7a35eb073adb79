"""A series' own course: how noisy its reports are about it, and which of them lie far off it."""

import numpy as np
import pandas as pd

from compendium.cases.daily.silences import ENOUGH, LONGEST_REPORT
from compendium.cases.review.reports import by_day

_FAR = 4.5  # standard deviations. Of a thousand reports, none should be set aside by chance
_DOUBTFUL = 3.0  # standard deviations. Doubt only widens an interval, so it takes less
_LEAST_ODD = np.log(1.8)  # real counts move by less than this factor for many plain reasons
_LATE_DAYS = 5  # over which late reports taper off. A shortfall that has lasted longer is a fall
_MEMORY = "84D"  # over which the noise is judged: twelve reports, if they are weekly
_CAUTION = 2.0  # a ridge penalty, since twenty reports show six weekday effects poorly. About a third is kept
_PATTERN_WEEKS = 9  # over which a weekday's usual share is judged: a month either side, since habits change
_MAD_TO_SD = 1.48  # for a normal distribution


def _log_ratio(top: pd.Series, bottom: pd.Series) -> pd.Series:
    return pd.Series(np.log((top + 1) / (bottom + 1)))


def _spread(values: pd.Series) -> float:
    return _MAD_TO_SD * (values - values.median()).abs().median() if values.count() else np.nan


def steadied(reports: pd.DataFrame) -> pd.Series:
    """The counts, with the usual count in place of each that is far from those of the three days on either side.

    Medians pass over a spike, and follow a step or steady growth exactly. A report of four days or more is
    its own median.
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
    return counts.mask((distance > np.fmax(_FAR * noise, _LEAST_ODD)) & ((counts - usual).abs() > ENOUGH), usual)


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
        earlier = misses[misses.index[-1] - pd.Timedelta(_MEMORY) : first][:-1]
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
    shares = pd.DataFrame({weekday: np.ceil((days - (last_weekday - weekday) % 7) / 7) / days for weekday in range(7)})
    terms = shares.assign(level=np.log((reports["on course"] + 1) / days))[is_irregular].reindex(days.index)
    bends = terms.diff().div(days.rolling(2).mean() / 7, axis=0).diff().dropna()
    seen, held = bends["level"].clip(-_LEAST_ODD, _LEAST_ODD), bends[shares.columns]
    effects = np.linalg.solve(held.T @ held + _CAUTION * np.eye(7), held.T @ seen)
    return np.exp((shares @ effects).where(is_irregular, 0))


def weekly_noise(reports: pd.DataFrame) -> pd.Series:
    """The variance that reporting gives the logarithm of a week's cases, as judged at each report.

    The weekly growth is differenced twice, so that the weekly pattern and a steady bend cancel. Done from report to
    report, that takes cases which were only held over for noise. Done from week to week, it takes sharp turns for
    noise. Both err upward, so the smaller counts.
    """
    cases, days = by_day(reports), reports["days"]
    week_before = cases.shift(7).cumsum().reindex(reports.index).diff()
    bends = _log_ratio(reports["count"], week_before).diff().diff()
    # What each squared difference would be if a week's variance were 1. For weekly reports both are 20.
    scale = 7 * (1 / days + 4 / days.shift(1) + 1 / days.shift(2)) * (2 + 4 / 3 * (days / 7).clip(upper=1))
    weeks = cases.rolling(7).sum()
    squares = bends**2 / scale, _log_ratio(weeks, weeks.shift(7)).diff(7).diff(7) ** 2 / 20
    by_report, by_week = (each.rolling(_MEMORY, min_periods=2).median().reindex(reports.index) for each in squares)
    return (_MAD_TO_SD**2 * by_report.combine(by_week, np.fmin)).bfill()
