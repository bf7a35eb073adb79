"""Counts are treated as counts, with no option given."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from episolve import Flow, Model, simulate
from episolve.infer import (
    backtest,
    bootstrap,
    doubling_time,
    equilibria,
    expected_counts,
    fit,
    growth_rate,
    predict,
    profile,
    reproduction_number,
    same_as_last_week,
    score_forecasts,
)
from episolve.infer.counts.totals import is_running_total
from episolve.solve import ControlProblem, SolverWarning, Steps, simulate_many
from infer.calibration import COUNTED, DATES, SIR

pytestmark = pytest.mark.filterwarnings("error::episolve.solve.SolverWarning")
VALUES, START = {"beta": 0.19, "gamma": 0.1, "N": 2e6, "f": 0.01}, {"S": 2e6, "I": 300}
FREE = {"beta": (0, 1), "I": (1, 1e4)}
MEANS = expected_counts(COUNTED, VALUES, START, 300, first_day=DATES[0])
CASES = MEANS[["cases"]]


def noisy(means, size=1e9, seed=0):
    return means * 0 + np.random.default_rng(seed).negative_binomial(size, size / (size + means))


def fitted(seen, values=VALUES, free=FREE, **options):
    return fit(COUNTED, seen, values, START, free, starts=1, **options)


def dated(counts):
    return pd.Series(np.asarray(counts, float), DATES[: len(counts)])


def test_each_series_has_the_dispersion_that_maximises_scipys_likelihood():
    seen = pd.DataFrame({"cases": noisy(MEANS["cases"], 4), "deaths": noisy(MEANS["deaths"], 60)})[:140]
    found = fitted(seen, free=FREE | {"f": (0, 1)})

    def surprise(log_size, name):
        size = np.exp(log_size)
        return -stats.nbinom.logpmf(seen[name], size, size / (size + found.fitted[name])).sum()

    best = {name: optimize.minimize_scalar(surprise, bounds=(0, 9), args=(name,)) for name in seen}
    assert found.dispersion.to_dict() == pytest.approx({name: np.exp(each.x) for name, each in best.items()}, rel=2e-3)
    assert found.aic == pytest.approx(2 * 5 + 2 * sum(each.fun for each in best.values()), rel=1e-7)
    again = fitted(seen, free=FREE | {"f": (0, 1)}, dispersion=found.dispersion)
    assert again.cost == pytest.approx(found.cost)


@pytest.mark.parametrize("loss", ["negbin", "poisson"])
@pytest.mark.parametrize(("day", "added"), [(299, 1), (60, 40_000), (0, 900), (139, 30_000)])
def test_no_single_count_decides_the_noise(loss, day, added):
    seen = pd.DataFrame({"cases": noisy(MEANS["cases"]), "deaths": noisy(MEANS["deaths"], 3)})[: max(day + 1, 140)]
    seen.iloc[day, 0] += added
    found = fitted(seen, loss=loss)
    low, _, high = predict(found, 0)["cases"].iloc[90]
    assert high - low == pytest.approx(3.92 * MEANS["cases"].iloc[90] ** 0.5, rel=0.3)
    assert [*found.left_out.index] == [DATES[day]] * (added > 1)
    assert bootstrap(found, samples=20)["beta"].std() < 3 * found.table["error"]["beta"]


@pytest.mark.parametrize("size", [1e9, 15])
def test_the_better_model_has_the_lower_cost(size):
    seen = noisy(CASES[:140], size)
    seen.iloc[70] *= 9
    fits = [fitted(seen, VALUES | {"gamma": gamma}) for gamma in (0.1, 0.15, 0.3)]
    assert np.diff([found.cost for found in fits]).min() > 30
    assert np.diff([found.aic for found in fits]) == pytest.approx(np.diff([found.cost for found in fits]))
    assert profile(fits[0], "beta", [fits[0].params["beta"]])["cost"].iloc[0] == pytest.approx(fits[0].cost)


@pytest.mark.parametrize("unit", [1e-6, 0.37])
def test_shares_and_rates_give_the_results_of_their_counts(unit):
    counts = noisy(CASES[:120], 10)
    whole = fitted(counts)
    model = SIR.counting(cases=f"{unit} * beta * S * I / N")
    scaled = fit(model, unit * counts, VALUES, START, FREE, starts=1)
    assert scaled.params["beta"] == pytest.approx(whole.params["beta"], rel=1e-3)
    assert scaled.table["error"]["beta"] == pytest.approx(whole.table["error"]["beta"], rel=0.2)
    assert (predict(scaled, 7).iloc[-1] / unit).tolist() == pytest.approx(predict(whole, 7).iloc[-1].tolist(), rel=0.15)


SCHEDULES = {
    "weekly": DATES.day_of_week == 6,
    "weekdays": DATES.day_of_week < 5,
    "twice a week": DATES.day_of_week.isin([2, 6]),
    "monthly": DATES.is_month_end,
}


@pytest.mark.parametrize("between", ["no rows", "NaN"])
@pytest.mark.parametrize("schedule", SCHEDULES)
def test_a_forecast_and_a_models_counts_keep_the_schedule(schedule, between):
    totals = CASES.cumsum()[SCHEDULES[schedule][:300]]
    reported = totals.diff().fillna(totals)
    seen = reported[:"2021-06-30"]
    seen = seen.reindex(DATES[:150]) if between == "NaN" else seen
    found = fitted(seen, gaps="pooled" if (schedule, between) == ("twice a week", "NaN") else None)
    assert (found.first_day, found.params["beta"]) == (DATES[0], pytest.approx(0.19))
    ahead = predict(found, 70)["cases"]["median"]["2021-07-01":"2021-08-31"]
    pd.testing.assert_series_equal(
        ahead, reported["cases"]["2021-07-01":"2021-08-31"], check_names=False, check_freq=False
    )
    pd.testing.assert_frame_equal(expected_counts(COUNTED, VALUES, START, reported), reported, check_freq=False)


def test_weekly_deaths_are_forecast_by_the_week_beside_daily_cases():
    seen = CASES.assign(deaths=MEANS["deaths"].resample("W").sum())
    medians = predict(fitted(seen[:70]), 14).xs("median", axis=1, level=1)
    pd.testing.assert_frame_equal(medians, seen[:84], check_freq=False, check_names=False)


def test_zeros_that_stand_for_no_report_join_the_next_one_or_are_left_out():
    totals = noisy(CASES[:96]).cumsum().where(pd.Series(DATES[:96].day_of_week < 5, DATES[:96]), axis=0).ffill()
    seen = totals.diff().fillna(totals)
    seen.iloc[-2:] = 0
    found = fitted(seen)
    assert found.params["beta"] == pytest.approx(0.19, rel=2e-3)
    assert found.left_out["reason"][-2:].tolist() == ["the cases are not reported yet"] * 2


def test_an_unknown_with_no_effect_is_named():
    with pytest.warns(SolverWarning, match="depends on beta_1,"):
        fitted(CASES[:60], VALUES | {"beta": Steps([0.3] * 3, DATES[[0, 30]])})


def test_growth_counts_the_zeros():
    means = dated(0.4 * np.exp(0.06 * np.arange(42)))
    assert np.median([growth_rate(noisy(means, seed=seed)) for seed in range(60)]) == pytest.approx(0.06, rel=0.12)


@pytest.mark.parametrize("first", range(7))
@pytest.mark.parametrize("weekend", [0.3, 0])
def test_growth_allows_for_the_weekday(first, weekend):
    counts = dated(800 * np.exp(0.03 * np.arange(21)) * np.where(DATES[:21].day_of_week > 4, weekend, 1))
    assert growth_rate(counts[first : first + 14]) == pytest.approx(0.03, rel=0.15 if weekend == 0 else 1e-6)


def test_numbered_rows_with_gaps_may_be_days_or_not():
    counts = pd.Series([10, 20, 40, 80], [0, 7, 14, 21])
    with pytest.raises(ValueError, match="rename_axis.*reset_index"):
        doubling_time(counts)
    assert doubling_time(counts.rename_axis("day")) == pytest.approx(7)
    assert doubling_time(counts.reset_index(drop=True)) == pytest.approx(1)


@pytest.mark.parametrize("interval", [(4.7, 2.9), (12, 3), (15, 9)])
def test_rt_waits_for_the_cases_that_caused_a_weeks(interval):
    Rt = reproduction_number(dated([900] * 90), *interval)
    assert Rt["mean"].dropna().to_numpy() == pytest.approx(1, abs=1e-3)
    assert Rt["withheld"].iloc[[8, -1]].tolist() == ["the cases before the file are unknown", ""]


def test_rt_of_local_cases_counts_the_imported_ones_only_as_causes():
    weights, imported, local = [0, 0.5, 0.3, 0.2], dated([200] * 60), np.zeros(60)
    imported.iloc[40] = 5000  # a ship, which is no backlog
    for day in range(3, 60):
        local[day] = 0.6 * (local + imported).iloc[day - 3 : day] @ weights[:0:-1]
    for method in ("reviewed", "cori"):
        Rt = reproduction_number(local + imported, weights=weights, imported=imported, method=method)
        assert Rt["mean"][[DATES[30], DATES[59]]].tolist() == pytest.approx([0.6, 0.6], rel=0.01)
    with pytest.raises(ValueError, match="up to that row's cases"):
        reproduction_number(imported, imported=2 * imported)


def test_rt_refuses_running_totals_or_is_told_of_them():
    new = noisy(dated(3000 * np.exp(-0.05 * np.arange(60))))
    with pytest.raises(ValueError, match="totals=True.*totals=False"):
        reproduction_number(new.cumsum())
    last = reproduction_number(new.cumsum(), totals=True)["mean"].iloc[-1]
    assert last == pytest.approx(reproduction_number(new)["mean"].iloc[-1])


@pytest.mark.parametrize("size", [1e9, 10])
@pytest.mark.parametrize("first", [0.05, 3, 300, 30_000])
@pytest.mark.parametrize("rate", [-0.05, 0, 0.05, 0.15])
def test_new_counts_are_never_taken_for_totals_and_totals_seldom_for_new_counts(size, first, rate):
    draws = [noisy(first * np.exp(rate * np.arange(45)), size, seed) for seed in range(40)]
    assert not any(map(is_running_total, draws))
    assert first < 1 or np.mean([is_running_total(new.cumsum()) is False for new in draws]) < 0.25


@pytest.mark.parametrize("schedule", ["weekly", "weekdays"])
def test_a_backtest_reads_reports_of_several_days(schedule):
    totals = dated(100 * np.arange(1, 99))[SCHEDULES[schedule][:98]]
    counts = totals.diff().fillna(totals).to_frame("cases")
    found = backtest(counts, {"flat": same_as_last_week}, DATES[13:90:7], horizons=[1])
    assert found[["observed", "q0.5"]].to_numpy() == pytest.approx(700)


def test_methods_are_scored_on_the_origins_that_they_share():
    long, short = (backtest(CASES, {n: same_as_last_week}, DATES[20:last:7]) for n, last in (("a", 200), ("b", 90)))
    assert score_forecasts(pd.concat([long, short]), "a")["relative score"].tolist() == pytest.approx([1] * 6)


@pytest.mark.parametrize("name", ["Beta", "betta", "gama"])
def test_a_misspelt_parameter_is_named(name):
    values = VALUES | {name: 0.4}
    for call in (simulate, lambda *given: simulate_many(*given, pd.DataFrame({"N": [1e6]}))):
        with pytest.warns(SolverWarning, match=f"{name}.*Did you mean"):
            call(SIR, values, START, 5)
    simulate(SIR, VALUES | {"beta2": 1, "sigma": 1}, START, 5)


def test_a_price_cannot_have_a_compartments_name():
    with pytest.raises(ValueError, match="R is a compartment"):
        ControlProblem(SIR, VALUES | {"R": 5}, START, "I + R * gamma**2", 5, control="gamma")


def test_equilibria_leave_out_a_count_of_the_dead():
    flows = Flow(None, "S", "20"), Flow("S", "I", "0.001 * S * I"), Flow("I", "D", "0.1 * I"), Flow("S", "D", "0.1 * S")
    assert equilibria(Model(*flows), {}).iloc[:, :2].to_numpy().tolist() == [[200, 0], [100, 100]]
