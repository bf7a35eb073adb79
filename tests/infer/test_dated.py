"""Every function that takes a dated series goes by its dates."""

import math

import numpy as np
import pandas as pd
import pytest

from episolve import simulate
from episolve.infer import (
    backtest,
    bootstrap,
    damped_trend,
    doubling_time,
    fit,
    renewal_forecast,
    reproduction_number,
    same_as_last_week,
)
from episolve.solve import Steps
from models import RATES, SIR, START

DAILY = pd.Series(100 * np.exp(0.05 * np.arange(140)), pd.date_range("2021-01-04", periods=140))
WEEKLY = DAILY.resample("W").sum()
FORMS = {
    "newest first": DAILY[::-1],
    "shuffled": DAILY.sample(frac=1, random_state=0),
    "rows missing": DAILY.drop(DAILY.index[[5, 6, 40]]),
    "weekly": WEEKLY,
    "a week missing": WEEKLY.drop(WEEKLY.index[4])[::-1],
    "periods": WEEKLY.to_period("W"),
    "date objects": WEEKLY.set_axis(WEEKLY.index.date),
    "ISO text": DAILY.set_axis(DAILY.index.strftime("%Y-%m-%d"))[::-1],
    "a time zone with summer time": DAILY.tz_localize("Europe/Rome"),
    "every third day": DAILY.rolling(3).sum().iloc[4::3],
    "day numbers": WEEKLY.set_axis(pd.Index(7 * np.arange(20), name="day")),
}


@pytest.mark.parametrize("form", FORMS)
def test_growth_rt_and_forecasts_do_not_depend_on_the_form(form):
    series = FORMS[form]
    assert doubling_time(series) == pytest.approx(math.log(2) / 0.05)
    Rt = reproduction_number(series)
    assert Rt.index.equals(series.index)
    assert Rt["mean"].sort_index().iloc[-1] == pytest.approx(reproduction_number(DAILY)["mean"].iloc[-1], rel=0.01)
    for forecast in (same_as_last_week, damped_trend, renewal_forecast):
        expected = forecast(DAILY.to_frame("cases"), 2)
        assert forecast(series.to_frame("cases"), 2) == pytest.approx(expected, rel=0.04)


def test_a_missing_row_is_a_gap():
    gap = DAILY.index[60]
    expected = reproduction_number(DAILY.mask(DAILY.index == gap)).drop(gap)
    pd.testing.assert_frame_equal(reproduction_number(DAILY.drop(gap)), expected)


@pytest.mark.parametrize(
    ("index", "message"),
    [(DAILY.index[[0, 1, 1]], "several rows"), (["03/01/2021", "04/01/2021", "05/01/2021"], "dates as text")],
)
def test_dates_that_need_a_guess_are_refused(index, message):
    with pytest.raises(ValueError, match=message):
        doubling_time(pd.Series([1, 2, 3], index))


def test_a_backtest_takes_rows_in_any_order():
    counts, origins = DAILY.to_frame("cases"), DAILY.index[30::7]
    forward, backward = (backtest(rows, {"flat": same_as_last_week}, origins) for rows in (counts, counts[::-1]))
    pd.testing.assert_frame_equal(forward, backward)


@pytest.mark.parametrize("rule", ["W", "14D", "ME"])
def test_a_fit_to_totals_over_longer_rows(rule):
    model, params = SIR.counting(cases="beta * S * I / N"), RATES | {"beta": Steps([0.3, 0.15], ["2021-03-10"])}
    path = simulate(model, params, START, 364, first_day="2021-02-01")
    days = pd.DataFrame({"cases": path["cases"].diff().shift(-1), "I": path["I"], "last": path.index}).iloc[:-1]
    rows = days.resample(rule).agg({"cases": "sum", "I": "last", "last": "last"}).set_index("last").iloc[:-1]
    guess = RATES | {"beta": Steps([0.25, 0.2], ["2021-03-10"])}
    found = fit(model, rows.drop(rows.index[5])[::-1], guess, START, {"beta": (0.05, 1)}, starts=1)
    assert found.estimates.tolist() == pytest.approx([0.3, 0.15], rel=1e-6)
    assert bootstrap(found, samples=2).mean().tolist() == pytest.approx([0.3, 0.15], rel=1e-5)
