"""Fits, growth rates and Rt read a count that follows a gap in one way, and refuse what may mean two things."""

import math

import numpy as np
import pandas as pd
import pytest

from compendium import read_cases
from episolve.infer import doubling_time, expected_counts, fit, growth_rate, reports, reproduction_number
from models import RATES, SIR, START

pytestmark = [
    pytest.mark.filterwarnings("error::episolve.solve.SolverWarning"),
    pytest.mark.filterwarnings("ignore::compendium.CaseFileWarning"),
]
MODEL = SIR.counting(cases="beta * S * I / N")
PARAMS = RATES | {"beta": 0.15}
DAILY = expected_counts(MODEL, PARAMS, START, 84, first_day="2021-01-04")["cases"]
WEEKLY = DAILY.resample("W").sum()
IS_WEEKDAY = DAILY.index.day_of_week < 5
ON_WEEKDAYS = DAILY.cumsum()[IS_WEEKDAY].diff().fillna(DAILY).reindex(DAILY.index)
PLAIN = {
    "weekends unknown": DAILY.where(IS_WEEKDAY),
    "one day unknown": DAILY.mask(DAILY.index == "2021-02-03"),
    "a weekly column among daily rows": WEEKLY.reindex(DAILY.index),
    "weekly rows with gaps": WEEKLY.mask(WEEKLY.index.isin(WEEKLY.index[1:6:2])),
    "most weeks missing": WEEKLY.drop(WEEKLY.index[1:6:2]),
    "daily and then weekly": pd.concat([DAILY[:28], WEEKLY[4:]]),
}
POOLED = {
    "weekends": ON_WEEKDAYS,
    "weekends, without their rows": ON_WEEKDAYS.dropna(),
    "weeks": WEEKLY.cumsum().drop(WEEKLY.index[[2, 5]]).diff().fillna(WEEKLY).reindex(WEEKLY.index),
}


def fitted_beta(series, **options):
    guess = RATES | {"beta": 0.17}
    return fit(MODEL, series.to_frame("cases"), guess, START, {"beta": (0.05, 1)}, starts=1, **options).params["beta"]


def last_Rt(series, **options):
    return reproduction_number(series, **options)["mean"].dropna().iloc[-1]


@pytest.mark.parametrize("form", PLAIN)
def test_a_plain_schedule_is_read_rightly_and_in_silence(form):
    assert fitted_beta(PLAIN[form]) == pytest.approx(0.15, rel=1e-6)
    assert growth_rate(PLAIN[form]) == pytest.approx(growth_rate(DAILY), rel=0.02)
    if form != "weekends unknown":  # where every week has a gap
        assert last_Rt(PLAIN[form]) == pytest.approx(last_Rt(DAILY), rel=0.03)


@pytest.mark.parametrize("form", POOLED)
@pytest.mark.parametrize(("read", "within"), [(fitted_beta, 1e-6), (growth_rate, 0.02), (last_Rt, 0.03)])
def test_days_that_the_counts_show_to_be_pooled_are_read_so(form, read, within):
    assert read(POOLED[form]) == read(POOLED[form], gaps="pooled") == pytest.approx(read(DAILY), rel=within)


def test_the_callers_word_overrules_the_counts():
    assert fitted_beta(ON_WEEKDAYS, gaps="unknown") > 0.152
    with pytest.raises(ValueError, match="gaps must be"):
        growth_rate(ON_WEEKDAYS, gaps="none")


def test_every_second_day_could_be_either_and_is_refused():
    pairs = DAILY.rolling(2).sum()[1::2].reindex(DAILY.index)
    with pytest.raises(ValueError, match='gaps="pooled".*gaps="unknown"'):
        fitted_beta(pairs)
    assert fitted_beta(pairs, gaps="pooled") == pytest.approx(0.15, rel=1e-6)
    assert fitted_beta(DAILY[::2].reindex(DAILY.index), gaps="unknown") == pytest.approx(0.15, rel=1e-6)


@pytest.mark.parametrize(("gaps", "days", "total"), [("unknown", 4, 10), ("pooled", 6, 10), ("zero", 6, 10)])
def test_gaps_means_the_same_to_the_reader_and_the_solvers(tmp_path, gaps, days, total):
    counts = pd.Series([1, 2, 3, 4], DAILY.index[[0, 1, 4, 5]], name="new_cases").rename_axis("date")
    counts.to_csv(tmp_path / "new.csv")
    found = reports(counts, gaps=gaps)
    pd.testing.assert_frame_equal(
        reports(read_cases(tmp_path / "new.csv", gaps=gaps)["cases"]), found, check_dtype=False
    )
    assert (((found["last"] - found["first"]).dt.days + 1).sum(), found["count"].sum()) == (days, total)


@pytest.mark.parametrize("seed", range(10))
def test_true_gaps_in_noisy_counts_give_no_warning(seed):
    random = np.random.default_rng(seed)
    noisy = pd.Series(random.negative_binomial(10, 10 / (10 + DAILY)), DAILY.index).mask(random.random(84) < 0.1)
    assert growth_rate(noisy) == growth_rate(noisy, gaps="unknown")


def test_what_the_reader_knows_reaches_the_solvers(tmp_path):
    totals = (50_000 + 100 * DAILY.cumsum()).round()[IS_WEEKDAY]
    totals.rename("total_cases").rename_axis("date").to_csv(tmp_path / "totals.csv")
    read = read_cases(tmp_path / "totals.csv")
    model = SIR.counting(cases="100 * beta * S * I / N")
    for observed in (read, read.dropna()):
        found = fit(model, observed, RATES, START, {"beta": (0.05, 1)}, starts=1)
        assert found.params["beta"] == pytest.approx(0.15, rel=1e-5)
        assert growth_rate(observed["cases"]) == pytest.approx(growth_rate(DAILY), rel=0.01)
        assert last_Rt(observed["cases"]) == pytest.approx(last_Rt(DAILY), rel=0.01)
    rebuilt = pd.DataFrame({"cases": read["cases"][1:]})  # which drops the attrs
    pd.testing.assert_frame_equal(reports(rebuilt["cases"])[5:], reports(read["cases"])[5:])


def test_level_counts_that_turn_weekly_are_level_and_a_stock_is_not_divided():
    level = pd.Series(100.0, DAILY.index)
    assert growth_rate(pd.concat([level[:28], level[28:].resample("W").sum()])) == pytest.approx(0, abs=1e-12)
    stock = pd.Series(np.exp(0.05 * np.arange(84)), DAILY.index)
    for rows in ([*range(28), *range(34, 84, 7)], [0, 4, 13, 18, 26, 30, 39]):
        assert doubling_time(stock.iloc[rows]) == pytest.approx(math.log(2) / 0.05)


def test_a_pooled_count_stands_at_the_middle_of_its_days():
    daily = pd.Series(100 * np.exp(0.02 * np.arange(56)), pd.date_range("2021-01-04", periods=56))
    turned_weekly = pd.concat([daily[:28], daily[28:].resample("W").sum()])
    assert growth_rate(turned_weekly, gaps="pooled") == pytest.approx(0.02, rel=2e-3)


def test_rows_without_dates_keep_their_places_around_a_gap():
    counts = pd.Series(np.r_[np.full(20, 100.0), np.nan, 200, np.full(20, 100.0)])
    assert reproduction_number(counts, 4.7, 2.9, gaps="pooled").index[-1] == len(counts) - 1
