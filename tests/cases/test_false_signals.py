"""Reporting artefacts make no signal, and a true change still shows."""

import numpy as np
import pandas as pd
import pytest

from cases.outbreaks import LAGS, shares
from cases.reading import DEATHS, FILES
from compendium.report import reviewed_counts
from episolve.infer import reproduction_number

WEEKDAYS = np.resize([1.6, 1.2, 1.1, 1.1, 1, 0.6, 0.4], 110)


def noisy(mean, seed=0):
    return np.random.default_rng(seed).poisson(mean)


def reviewed(path, **options):
    review = reviewed_counts({"data": path, **options})
    return review, review.Rt(4.7, 2.9)


@pytest.mark.long
def test_the_simulated_outbreaks_are_rarely_misjudged_and_mostly_shown():
    found = shares(range(150))
    assert found["wrong side"] < 0.02
    assert found["shown"] > 0.8
    assert found["clear change seen"] > 0.7


@pytest.mark.parametrize("closing", [[0], [0, 0, 0], [0] * 10])
@pytest.mark.parametrize("pattern", [1, WEEKDAYS[:80]], ids=["even", "weekly"])
def test_days_not_yet_reported_are_left_out(series, closing, pattern):
    counts = noisy(60 * np.exp(0.04 * np.arange(80)) * pattern * np.r_[np.ones(80 - len(closing)), closing])
    review, Rt = reviewed(series(total_cases=counts.cumsum()))
    assert len(review.cases) == 80 - len(closing)
    assert Rt["mean"].iloc[-1] == pytest.approx(1.2, abs=0.08)


@pytest.mark.parametrize(("closing", "words"), [([0.6, 0.2], "late reports"), ([0.3, 0, 0], "late"), ([6], "backlog")])
@pytest.mark.parametrize("pattern", [1, WEEKDAYS[:80]], ids=["even", "weekly"])
def test_newest_reports_far_off_the_course_are_kept_and_read_both_ways(series, closing, words, pattern):
    counts = noisy(60 * np.exp(0.04 * np.arange(80)) * pattern * np.r_[np.ones(80 - len(closing)), closing])
    review, Rt = reviewed(series(total_cases=counts.cumsum()))
    assert review.cases.iloc[-1] == pytest.approx(counts[counts > 0][-1])
    assert words in review.doubt()
    last = Rt.iloc[-1]
    both = last["mean"], review.Rt_of("on course", 4.7, 2.9)["mean"].iloc[-1]
    assert last["low"] < min(both) < max(both) < last["high"]
    assert both[1] == pytest.approx(1.2, abs=0.05)


SCHEDULES = {
    "weekly": np.arange(110) % 7 == 4,
    "twice a week of late": (np.arange(110) < 88) | np.isin(np.arange(110) % 7, [1, 4]),
    "working days": ~np.isin(np.arange(110) % 7, [5, 6]),
    "every other day": np.arange(110) % 2 == 1,
    "irregular": np.isin(np.arange(110)[::-1], np.r_[0, np.resize([5, 9, 4, 8, 6], 30).cumsum()]),
}


@pytest.mark.parametrize("schedule", SCHEDULES)
@pytest.mark.parametrize("growth", [-0.04, 0.04])
@pytest.mark.parametrize("form", ["totals", "zeros between", "nothing between"])
def test_the_schedule_of_reports_does_not_change_the_answer(series, schedule, growth, form):
    totals = pd.Series(noisy(3000 * np.exp(growth * (np.arange(110) - 55))).cumsum())
    shown = totals.where(SCHEDULES[schedule]).ffill().fillna(0)
    new = shown.diff().fillna(shown).astype(object).where(SCHEDULES[schedule], 0 if form == "zeros between" else None)
    review, Rt = reviewed(series(total_cases=shown) if form == "totals" else series(new_cases=new))
    truth = 1 / (LAGS @ np.exp(-growth * np.arange(len(LAGS))))  # Wallinga and Lipsitch
    assert Rt["mean"].count() > 70
    assert Rt["mean"].dropna().to_numpy() == pytest.approx(truth, rel=0.1)
    assert Rt["mean"].iloc[-1] == pytest.approx(truth, rel=0.03)
    assert np.sign(Rt[["low", "high"]].iloc[-1] - 1).tolist() == [np.sign(growth)] * 2
    assert review.cases[-7:].sum() == pytest.approx(totals[109] - totals[102], rel=0.04)
    assert review.reports["count"][-5:].sum() == pytest.approx(shown.diff().loc[lambda new: new > 0][-5:].sum())


def test_a_true_fall_in_weekly_reports_is_kept(series):
    review, _ = reviewed(series(step=7, new_cases=[400, 600, 900, 1400, 2100, 3000, 3800, 4100, 3900, 2700]))
    assert review.cases[-7:].sum() == pytest.approx(2700)


@pytest.mark.parametrize("last", [0, 35, 55, 110, 250])
def test_stragglers_between_two_weekly_reports_are_no_fall(series, last):
    late = [20, 580, 5, 30, 760, 4, 1, 25, 730, 8, 55, 950, 2, 0, last]
    review, Rt = reviewed(series(new_cases=[*noisy(np.tile([260, 250, 240, 250, 240, 160, 0], 12)), *late]))
    assert review.reports["days"][-3:].tolist() == [3, 4, 3]
    assert review.cases[-7:].sum() == pytest.approx(sum(late[-7:-1]), rel=0.05)
    assert Rt["low"].iloc[-1] > 1


@pytest.mark.parametrize("first_day", range(5))
def test_the_weekdays_that_an_irregular_report_holds_are_allowed_for(series, first_day):
    totals = pd.Series(noisy(1000 * np.resize(np.roll(WEEKDAYS[:7], first_day), 110)).cumsum())
    review, _ = reviewed(series(total_cases=totals.where(SCHEDULES["irregular"]).ffill().fillna(0)))
    as_reported, evened = (cases[-84:].rolling(7).sum().std() for cases in (review.cases, review.cases_of("count")))
    assert evened < 0.8 * as_reported


def test_a_file_may_begin_between_two_reports(series):
    totals = pd.Series(noisy([500] * 110).cumsum() + 90_000)
    review, _ = reviewed(series(total_cases=totals.where(np.arange(110) % 5 == 4).ffill().fillna(90_000)))
    assert review.reports["days"][:3].tolist() == [4, 5, 5]


def test_a_small_correction_between_two_reports_adds_no_cases(series):
    counts = np.tile([900, 0, 600, 0, 600, 0, 0], 10)
    counts[57] = -40
    review, _ = reviewed(series(total_cases=counts.cumsum() + 5000))
    assert review.reports["count"][-8:].sum() == pytest.approx(3 * 2100 - 900)


def test_a_long_report_is_not_judged_by_one_short_neighbour(series):
    counts = np.tile([0, 0, 0, 0, 0, 0, 7000], 12)
    counts[62:64] = 7000, 4000
    review, _ = reviewed(series(new_cases=counts))
    assert review.reports["count"]["2021-05-02"] == 7000


def test_zeros_after_an_outbreak_has_faded_are_true(series):
    review, _ = reviewed(series(new_cases=[5, 30, 90, 120, 100, 50, 20, 8, 3, 1] + [0] * 12))
    assert len(review.cases) == 22


def test_a_usual_weekend_is_no_silence(series):
    review, _ = reviewed(series(new_cases=noisy(np.resize([900, 300, 300, 300, 300, 0, 0], 70))))
    assert (len(review.cases), len(review.reasons)) == (70, 0)


@pytest.mark.parametrize(("factors", "side"), [(0.88 ** np.arange(1, 11), -1), ([0.5] * 8, -1), ([2.5] * 6, 1)])
def test_a_true_fall_or_surge_shows(series, factors, side):
    review, Rt = reviewed(series(new_cases=noisy(500 * np.r_[np.ones(60), factors])))
    assert review.reasons.empty
    assert np.sign(Rt[["low", "high"]].iloc[-1] - 1).tolist() == [side, side]


@pytest.mark.parametrize("step", [0, -6000, -300, 6000])
def test_a_correction_is_no_incidence_and_the_sum_is_kept(series, step):
    totals = noisy(500 * WEEKDAYS).cumsum() + step * (np.arange(110) >= 60) + 10_000
    review, Rt = reviewed(series(total_cases=totals))
    assert Rt["mean"].dropna().between(0.9, 1.1).all()
    assert Rt["mean"].count() > 85
    assert review.counts["cases"].sum() + review.counts.attrs["backlog"]["cases"] == pytest.approx(totals[-1])


@pytest.mark.parametrize("before", [None, 0])
@pytest.mark.parametrize("change", ["joins", "leaves", "pauses"])
def test_a_province_that_comes_or_goes_is_no_wave(save, change, before):
    days = pd.date_range("2021-03-01", periods=110, name="date")
    table = (
        pd.DataFrame({"North": noisy([300] * 110, 1), "South": noisy([200] * 110, 2)}, days).cumsum().astype("Int64")
    )
    absent = {"joins": days[:60], "leaves": days[60:], "pauses": days[60:65]}[change]
    table.loc[absent, "South"] = before if change == "joins" else None
    review, Rt = reviewed(save(table.to_csv(), "total cases.csv"), region="all")
    assert Rt["mean"].dropna().between(0.92, 1.08).all()
    assert Rt["mean"].count() > 60
    assert review.counts["cases"].sum() + review.counts.attrs["backlog"]["cases"] == pytest.approx(table.max().sum())


def test_weekly_reports_keep_their_sum_and_make_no_first_spike(series):
    weeks = noisy([700] * 14)
    review, Rt = reviewed(series(step=7, new_cases=weeks))
    assert (len(review.cases), review.cases.sum()) == (98, pytest.approx(weeks.sum()))
    assert Rt["mean"].dropna().between(0.9, 1.1).all()
    assert Rt["mean"].count() > 9


def test_irregular_batches_give_the_rt_of_the_daily_counts(series):
    totals = pd.Series(noisy([100] * 110).cumsum())
    totals[60:] = totals[[59, 68, 72, 86, 95, 109]].reindex(range(59, 110)).ffill()[1:]
    review, Rt = reviewed(series(total_cases=totals))
    assert Rt["mean"][:60].count() > 35
    assert Rt["mean"][60:].between(0.9, 1.1).all()
    assert review.counts["cases"].sum() == pytest.approx(totals.iloc[-1] - totals[0])


def test_data_may_name_files_in_any_way_that_read_cases_takes():
    cases, deaths = FILES / "jhu_confirmed.csv", FILES / "jhu_deaths.csv"
    for data in ([cases, deaths], {"cases": cases, "deaths": deaths}, f"{cases}; {deaths}"):
        assert reviewed_counts({"data": data, "region": "Iraq"}).reported["deaths"].tolist() == DEATHS


@pytest.mark.parametrize("schedule", ["daily", *SCHEDULES])
@pytest.mark.parametrize("fault", ["revised", "backlog", "late"])
def test_the_library_and_the_notebook_give_the_same_rt(series, schedule, fault):
    counts = noisy(400 * WEEKDAYS).astype(float)
    counts[{"revised": 60, "backlog": 60, "late": [-2, -1]}[fault]] = {"revised": -5000, "backlog": 9000, "late": 0}[
        fault
    ]
    totals = pd.Series(counts.cumsum() + 9000).where(SCHEDULES.get(schedule, counts == counts)).ffill().fillna(9000)
    review, Rt = reviewed(series(total_cases=totals.astype(int)))
    library = reproduction_number(review.reported["cases"])
    pd.testing.assert_frame_equal(library.dropna(), Rt.dropna(), check_freq=False)
    assert library["mean"][:100].dropna().between(0.8, 1.25).all()


def test_counts_that_were_changed_after_reading_do_not_get_the_files_own_back(series):
    review, _ = reviewed(series(total_cases=noisy([500] * 110).cumsum() - 6000 * (np.arange(110) >= 60)))
    assert reproduction_number(10 * review.reported["cases"])["mean"].dropna().between(0.9, 1.1).all()
