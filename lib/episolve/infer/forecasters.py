"""Simple forecasts of weekly cases. Each takes daily counts up to today and a number of weeks."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from episolve.infer.counts.reports import reports_of
from episolve.infer.reproduction import lag_weights
from episolve.solve.inputs import Array

# Added to both sides of a ratio of counts, so that a few cases cannot make a trend.
_FEW = 5.0


def _last_days(counts: pd.DataFrame, days: int) -> Array:
    """NaN for days before the series begins."""
    cases = reports_of(counts["cases"]).daily()[-days:]
    return np.concatenate([np.full(days - len(cases), np.nan), cases])


def same_as_last_week(counts: pd.DataFrame, weeks: int) -> Array:
    """Forecast that each coming week will be like the last. This is the mark for other forecasts to beat.

    Parameters
    ----------
    counts : DataFrame
        New cases up to today in the column ``cases``, by date. Weekly rows are shared out over their days.
    weeks : int
        How many weeks to forecast.

    Returns
    -------
    ndarray, shape (weeks,)
        The cases in each coming week; NaN if the days that it needs are unknown.

    Examples
    --------
    >>> import pandas as pd
    >>> from episolve.infer import same_as_last_week
    >>> counts = pd.DataFrame({"cases": [1000] * 28 + [2000] * 7})
    >>> same_as_last_week(counts, 2).tolist()
    [14000.0, 14000.0]
    """
    return np.full(weeks, _last_days(counts, 7).sum())


def damped_trend(counts: pd.DataFrame, weeks: int, *, recent: int = 7, damping: float = 0.8) -> Array:
    """Forecast that the latest weekly growth will go on, and fade.

    Parameters
    ----------
    counts : DataFrame
        New cases up to today in the column ``cases``, by date. Weekly rows are shared out over their days.
    weeks : int
        How many weeks to forecast.
    recent : int, default 7
        The last days, which are set against the same days a week before to give the growth.
    damping : float, default 0.8
        The factor by which the growth rate shrinks each week; 1 keeps it.

    Returns
    -------
    ndarray, shape (weeks,)
        The cases in each coming week; NaN if the days that it needs are unknown.

    References
    ----------
    Gardner and McKenzie (1985), "Forecasting trends in time series", Management Science, doi:10.1287/mnsc.31.10.1237.

    Examples
    --------
    >>> import pandas as pd
    >>> from episolve.infer import damped_trend
    >>> counts = pd.DataFrame({"cases": [1000] * 28 + [2000] * 7})
    >>> damped_trend(counts, 2, damping=1).round(-3).tolist()
    [28000.0, 56000.0]
    """
    cases = _last_days(counts, recent + 7)
    growth = np.log((cases[-recent:].sum() + _FEW) / (cases[:recent].sum() + _FEW))
    return cases[-7:].sum() * np.exp(growth * np.cumsum(damping ** np.arange(1, weeks + 1)))


def renewal_forecast(
    counts: pd.DataFrame,
    weeks: int,
    *,
    mean_si: float = 4.7,
    sd_si: float = 2.9,
    damping: float = 1.0,
    weights: Sequence[float] | None = None,
) -> Array:
    """Forecast by the renewal equation, in which each day's cases are Rt times those of a serial interval before.

    Parameters
    ----------
    counts : DataFrame
        New cases up to today in the column ``cases``, by date. Weekly rows are shared out over their days.
    weeks : int
        How many weeks to forecast.
    mean_si : float, default 4.7
        The mean serial interval, in days: the time from one case to a case that it causes. It must be above 1.
    sd_si : float, default 2.9
        Its standard deviation, in days.
    damping : float, default 1
        The factor by which the growth that last week's Rt implies shrinks each week; 1 keeps it.
    weights : sequence of float, default None
        The serial interval as a table, whose entry k is the share at a lag of k days. It replaces `mean_si` and
        `sd_si`.

    Returns
    -------
    ndarray, shape (weeks,)
        The cases in each coming week; NaN if the days that it needs are unknown.

    References
    ----------
    Nouvellet and others (2018), "A simple approach to measure transmissibility and forecast incidence", Epidemics,
    doi:10.1016/j.epidem.2017.02.012.

    Examples
    --------
    >>> import pandas as pd
    >>> from episolve.infer import renewal_forecast
    >>> renewal_forecast(pd.DataFrame({"cases": [1000] * 40}), 2).round().tolist()
    [7000.0, 7000.0]
    """
    lags = lag_weights(mean_si, sd_si, weights, int(mean_si + 5 * sd_si) + 1)[:0:-1]
    lags, memory = lags / lags.sum(), len(lags)
    cases = np.concatenate([_last_days(counts, memory + 7), np.zeros(7 * weeks)])
    pressure = sum(lags @ cases[day : day + memory] for day in range(7))
    rt = (cases[memory : memory + 7].sum() + _FEW) / (pressure + _FEW)
    for day in range(7 * weeks):
        today = memory + 7 + day
        cases[today] = rt * (lags @ cases[today - memory : today])
    # It is the growth that fades, and not Rt: at an Rt of 1, cases fall back to the mean of a serial interval before.
    totals = cases[memory:].reshape(weeks + 1, 7).sum(axis=1)
    growth = np.diff(np.log(totals + _FEW))
    return np.maximum((totals[0] + _FEW) * np.exp(np.cumsum(growth * damping ** np.arange(1, weeks + 1))) - _FEW, 0)
