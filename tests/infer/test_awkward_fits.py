"""Ordinary input on which a fit must be right or say so, and its near neighbours, on which it must be quiet."""

import numpy as np
import pandas as pd
import pytest

from episolve import Flow, Model, simulate
from episolve.infer import bootstrap, fit, profile
from episolve.solve import SolverWarning, Steps, simulate_many
from models import SIR

pytestmark = pytest.mark.filterwarnings("error::episolve.solve.SolverWarning")
COUNTED = SIR.counting(cases="beta * S * I / N", recovered="gamma * I")
RATES, START, FREE = (
    {"beta": 0.3, "gamma": 0.1, "N": 1e4},
    {"S": 9990, "I": 10},
    {"beta": (0.01, 2), "gamma": (0.01, 1)},
)
PATH = simulate(COUNTED, RATES, START, 84)
NEW = PATH[["cases", "recovered"]].diff()[1:].set_axis(pd.date_range("2020-03-01", periods=84))
MASS_ACTION = Model(Flow("S", "I", "beta * S * I"), Flow("I", "R", "gamma * I"))


def fitted(observed, model=COUNTED, **options):
    return fit(model, observed, RATES, START, FREE, starts=1, **options)


@pytest.mark.parametrize("seed", range(5))
def test_running_totals_are_refused_and_each_remedy_works(seed):
    totals = NEW.apply(np.random.default_rng(seed).poisson).cumsum()
    stocks = {"R": totals["recovered"].shift(fill_value=0), "S": 9990 - totals["cases"].shift(fill_value=0)}
    for name, stock in stocks.items():
        with pytest.raises(ValueError, match=f"{name} hardly ever falls.*Model.counting.*totals=True.*totals=False"):
            fitted(stock.to_frame(name))
    with pytest.raises(ValueError, match=r"observed\['cases'\].diff\(\)"):
        fitted(totals[["cases"]])
    assert fitted(totals[["cases"]].diff()).params["beta"] == pytest.approx(0.3, rel=0.05)
    assert fitted(totals[["cases"]], totals=True, loss="squares").params["beta"] == pytest.approx(0.3, rel=0.05)


def test_a_running_total_that_is_asked_for_holds_its_own_day():
    assert fitted(NEW.cumsum(), totals=True).estimates.tolist() == pytest.approx([0.3, 0.1], rel=1e-6)


def test_a_revision_does_not_hide_a_running_total():
    totals = NEW[["cases"]].cumsum().round()
    totals.iloc[50] -= 500
    with pytest.raises(ValueError, match="running total"):
        fitted(totals)


@pytest.mark.parametrize("days", [20, 84])
def test_exact_or_independently_noisy_counts_are_not(days):
    random, stocks = np.random.default_rng(0), PATH[["S", "I", "R"]][:days]
    for observed in (stocks, stocks.apply(random.poisson), NEW[:days].apply(random.poisson)):
        assert fitted(observed).params["beta"] == pytest.approx(0.3, rel=0.1)
    assert fitted(stocks.round(), totals=False).params["beta"] == pytest.approx(0.3, rel=0.1)


def weekly(column, first):
    return column.rolling(7, min_periods=1).sum()[first::7]


@pytest.mark.parametrize(
    "recovered",
    [
        weekly(NEW["recovered"], 6),
        weekly(NEW["recovered"], 9),
        weekly(NEW["recovered"], 2),
        pd.concat([NEW["recovered"][:42], weekly(NEW["recovered"], 48)]),
        NEW["recovered"].drop(NEW.index[[3, 4, 20, *range(30, 36)]]),
    ],
    ids=["weekly", "beginning late", "a short first week", "turning weekly", "daily with gaps"],
)
@pytest.mark.parametrize("dated", [True, False])
def test_each_column_has_its_own_schedule(recovered, dated):
    observed = NEW.assign(recovered=recovered)
    found = fitted(observed if dated else observed.reset_index(drop=True))
    assert found.estimates.tolist() == pytest.approx([0.3, 0.1], rel=1e-6)
    assert bootstrap(found, samples=2).mean().tolist() == pytest.approx([0.3, 0.1], rel=1e-5)


@pytest.mark.parametrize(("people", "seen"), [(1e6, "I"), (1.4e9, "I"), (4e7, "R")])
def test_a_rate_far_below_its_bound_is_found(people, seen):
    start = {"S": people, "I": people / 1e4}
    observed = simulate(MASS_ACTION, {"beta": 0.3 / people, "gamma": 0.1}, start, 120)[[seen]]
    found = fit(MASS_ACTION, observed, {"beta": 1e-3, "gamma": 0.2}, start, dict.fromkeys(FREE, (0, 1)), starts=2)
    assert found.estimates.tolist() == pytest.approx([0.3 / people, 0.1], rel=1e-5)


def test_a_fit_that_explains_nothing_says_so():
    with pytest.warns(SolverWarning, match="explains nothing"):
        fit(SIR, PATH[["I"]], RATES, START, {"beta": (0, 0.05)})
    level = pd.DataFrame({"I": np.random.default_rng(0).normal(50, 5, 40)})
    assert fit(Model(Flow("I", None, "k * I")), level, {}, {"I": 50}, {"k": (0, 1)}).params["k"] < 0.01


@pytest.mark.parametrize(
    ("start", "name", "beta"),
    [({"S": "N - I0", "I": "I0"}, "I0", 1), ({"S": "N - I", "I": 1}, "I", Steps([1, 1], [5]))],
)
def test_a_fitted_start_moves_the_starts_that_depend_on_it(start, name, beta):
    observed = simulate(SIR, {"beta": 1.5, "gamma": 0.5, "N": 100}, {"S": 60, "I": 40}, 14)[["I"]]
    found = fit(SIR, observed, {"beta": beta, "gamma": 0.3, "N": 100, "I0": 1}, start, FREE | {name: (0, 200)})
    assert found.estimates[["gamma", name]].tolist() == pytest.approx([0.5, 40], rel=1e-6)
    assert simulate(SIR, found.params, found.start, 1)["S"][0] == pytest.approx(60)


def test_a_start_that_is_a_formula_cannot_be_free():
    with pytest.raises(ValueError, match="start of S is a formula"):
        fit(SIR, PATH[["I"]], RATES, {"S": "N - I", "I": 1}, {"S": (0, 1e4)})


def test_the_rows_of_a_bootstrap_give_bands():
    observed = NEW[["cases"]][:60].apply(np.random.default_rng(1).poisson)
    params, start = RATES | {"beta": Steps([0.3, 0.3], ["2020-03-25"]), "I0": 5}, {"S": "N - I0", "I": "I0"}
    found = fit(COUNTED, observed, params, start, {"beta": (0, 1), "I0": (1, 100)}, loss="poisson", starts=1)
    refits = bootstrap(found, samples=20)
    runs = simulate_many(COUNTED, found.params, found.start, 84, refits)
    np.testing.assert_allclose(runs["S"][0], 1e4 - refits["I0"])
    assert runs["I"][40].min() < PATH["I"][40] < runs["I"][40].max()
    with pytest.raises(ValueError, match="1 sample or more"):
        bootstrap(found, samples=0)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_cost_that_overflows_spoils_neither_a_fit_nor_a_profile():
    growth = Model(Flow(None, "I", "r * I"))
    seen = pd.DataFrame({"I": 10 * np.exp(0.05 * np.arange(120)) * np.random.default_rng(0).normal(1, 0.05, 120)})
    found = fit(growth, seen, {}, {"I": 10}, {"r": (0, 8), "I": (1, 100)}, loss="squares")
    assert found.params["r"] == pytest.approx(0.05, rel=0.05)
    with pytest.warns(SolverWarning, match="did not converge"):
        costs = profile(found, "r", [0.05, 0.1, 3, 8])["cost"]
    assert np.isinf(costs).tolist() == [False, False, True, True]
