"""Edges of the solvers where a slip of one sign or one digit would otherwise pass, each against a known value."""

import itertools
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from engines import needs_heyoka
from episolve import Flow, Model, simulate
from episolve.infer import (
    equilibria,
    fit,
    likelihood,
    next_generation,
    profile,
    reports,
    reproduction_number,
    sensitivities,
    sobol,
)
from episolve.infer.counts.reports import reports_of
from episolve.infer.losses import Loss
from episolve.infer.resampling import _widening
from episolve.solve import SolverWarning, Steps, simulate_many
from episolve.solve.switches import switches
from models import DECAY

pytestmark = pytest.mark.filterwarnings("error::episolve.solve.SolverWarning")
LINE = Model(Flow(None, "x", "b"))
STEADY = LINE.counting(cases="b")


def on_days(*days):
    return pd.Timestamp("2021-01-01") + pd.to_timedelta(days, unit="D")


def test_an_estimate_is_on_its_bound_when_the_bounds_add_up_to_0():
    seen = pd.DataFrame({"x": [0, 1.3, 2.1, 3.9, 4.5]})
    assert fit(LINE, seen, {}, {}, {"b": (-1, 1)}).table["bound"].tolist() == ["upper"]


@pytest.mark.parametrize(("errors", "determined"), [(1.8, False), (2.2, True)])
def test_an_estimate_is_determined_from_two_standard_errors_on(errors, determined):
    t, noise = np.arange(5.0), np.array([0, 1, -2, 1, 0])  # at right angles to t, and not correlated
    error = np.sqrt(noise @ noise / 4 / (t @ t))
    table = fit(LINE, pd.DataFrame({"x": errors * error * t + noise}), {}, {}, {"b": (-9, 9)}, loss="squares").table
    assert table.loc["b", ["error", "determined"]].tolist() == [pytest.approx(error), determined]


def test_without_a_guess_the_search_begins_between_the_bounds():
    two_roots = Model(Flow(None, "x", "(c - 2)**2"))
    found = fit(two_roots, pd.DataFrame({"x": np.arange(5.0)}), {}, {}, {"c": (0, 3.5)}, starts=1)
    assert found.params["c"] == pytest.approx(1)


@pytest.mark.parametrize(("guess", "truth", "high"), [(0, 0.2, 1), (1e-13, 3e-13, 1), (1e-7, 3e-7, 1e6)])
def test_a_guess_on_or_very_near_its_bound(guess, truth, high):
    model, scale = Model(Flow("A", "B", "k * scale * A")), {"scale": 0.2 / truth}
    seen = pd.DataFrame({"A": 100 * np.exp(-0.2 * np.arange(20))})
    found = fit(model, seen, scale | {"k": guess}, {"A": 100}, {"k": (0, high)}, starts=1)
    assert found.params["k"] == pytest.approx(truth, rel=1e-6, abs=0)


def test_a_fit_says_whether_its_dispersion_settled(monkeypatch):
    seen = pd.DataFrame({"cases": np.random.default_rng(0).negative_binomial(5, 0.1, 40)})
    assert fit(STEADY, seen, {}, {}, {"b": (1, 99)}, loss="negbin", starts=1).converged
    sizes = itertools.cycle([2.0, 20.0])
    monkeypatch.setattr(likelihood, "likeliest_noise", lambda *_: Loss(False, np.array([next(sizes)]), np.ones(1)))
    with pytest.warns(SolverWarning):
        assert not fit(STEADY, seen, {}, {}, {"b": (1, 99)}, loss="negbin", starts=1).converged


def test_a_profile_through_a_blow_up_says_so():
    square = Model(Flow(None, "x", "k * x**2"))
    found = fit(square, pd.DataFrame({"x": [1, 1.12, 1.24, 1.44, 1.66]}), {"k": 0.1}, {"x": 1}, {"k": (0, 1)}, starts=1)
    with pytest.warns(SolverWarning, match="1 of the refits did not converge"):
        profile(found, "k", [0.1, 0.9])


def test_a_curve_far_above_the_counts_explains_nothing():
    seen = pd.DataFrame({"A": 100 + 5 * np.sin(np.arange(30))})
    with pytest.warns(SolverWarning, match="explains nothing"):
        fit(DECAY, seen, {}, {"A": 1000}, {"k": (0, 0.001)}, starts=1)


def test_three_weekly_counts_beside_daily_ones_are_weekly():
    seen = pd.DataFrame({"cases": 4.0, "deaths": np.nan}, on_days(*range(21)))
    seen.iloc[6::7, 1] = 14
    found = fit(
        Model(Flow(None, "x", "b + m")).counting(cases="b", deaths="m"), seen, {}, {}, dict.fromkeys("bm", (0, 50))
    )
    assert found.estimates.tolist() == pytest.approx([4, 2])


@pytest.mark.parametrize(
    ("days", "covered"),
    [
        ((0, 7, 21), [7, 7, 7]),
        ((0, 2, 9, 16), [7, 2, 7, 7]),
        ((0, 1, 8, 15, 22), [1, 1, 7, 7, 7]),
        ((0, 2, 4), [2, 2, 2]),
    ],
    ids=["a missing week", "one short step", "daily, then weekly", "every other day"],
)
def test_the_days_that_a_row_covers(days, covered):
    assert reports_of(pd.Series(100 * np.array(covered), on_days(*days))).days.tolist() == covered


def test_two_rows_on_one_day_are_refused():
    with pytest.raises(ValueError, match="whole days apart"):
        reports(pd.Series(1, on_days(0, 0.5, 1, 2)))


def test_rows_are_shared_over_their_own_days():
    assert reports_of(pd.Series(1.0, on_days(0, 1, 4))).by_date().isna().tolist() == [False, False, True, True, False]
    months = reports_of(pd.Series([31.0, 28, 31], on_days(30, 58, 89))).by_date()
    pd.testing.assert_series_equal(
        months, pd.Series(1.0, on_days(*range(90))), check_freq=False, check_index_type=False, check_names=False
    )


def test_rts_posterior_is_coris_gamma():
    last = reproduction_number(pd.Series([100] * 40), 3, 0.5, method="cori").iloc[-1]
    posterior = stats.gamma(1 + 700, scale=1 / (0.2 + 700))
    assert last[["mean", "sd", "low"]].tolist() == pytest.approx(
        [posterior.mean(), posterior.std(), posterior.ppf(0.025)]
    )
    with pytest.raises(ValueError, match="above 1 day"):
        reproduction_number(pd.Series([100] * 40), 0.9, 0.5)


def test_r0_is_taken_where_the_population_is_positive():
    births = Flow(None, "S", "10 + 0.1 * S - 0.001 * S**2")
    model = Model(births, Flow("S", "I", "beta * S * I", infects=True), Flow("I", None, "gamma * I"))
    assert pytest.approx((1 + np.sqrt(5)) / 2) == next_generation(model, {"beta": 0.001, "gamma": 0.1}).R0


def test_a_searched_equilibrium_without_disease_has_none_at_all():
    flows = Flow(None, "S", "1e4"), Flow("S", "I", "0.5 * S * (1 - exp(-I / 1e6))"), Flow("I", "R", "0.1 * I")
    with warnings.catch_warnings(action="ignore", category=SolverWarning):  # that a search can miss one
        found = equilibria(Model(*flows, *(Flow(x, None, f"0.01 * {x}") for x in "SIR")), {})
    assert found.query("I == 0 and R == 0")["S"].tolist() == pytest.approx([1e6])


def test_sobol_does_not_warn_of_a_tie_that_it_has_measured_well():
    table = sobol(lambda sets: sets["a"] + sets["b"], dict.fromkeys("ab", (0, 1)), samples=2048)
    assert table["total"].tolist() == pytest.approx([0.5, 0.5], abs=0.01)


def test_a_relative_sensitivity_is_defined_for_one_person_and_not_for_none():
    first = sensitivities(DECAY, {"k": 0.1}, {"A": 1}, 3, normalise="half").iloc[0]
    assert first["A", "k"] == 0
    assert np.isnan(first["B", "k"])


@pytest.mark.parametrize(("change", "in_force"), [(1, 0), (0, 1)])
def test_a_start_takes_the_piece_that_is_in_force_on_day_0(change, in_force):
    steps = Steps([2.0, 3.0], at=[change])
    assert simulate(LINE, {"b": steps}, {"x": "10 * b"}, 2)["x"].iloc[0] == 10 * steps.values[in_force]


def test_a_narrow_pulse_is_found_exactly_and_no_member_of_an_ensemble_misses_it():
    pulse = Model(Flow("S", "V", "h * exp(-((t - 200.13) / 0.01)**2) * S"))
    assert any(abs(day - 200.13) < 1e-6 for day in switches(pulse, np.array([1.0]), 0, 365))
    sets = pd.DataFrame({"h": np.linspace(10, 50, 40)})
    left = simulate_many(pulse, {}, {"S": 1}, 365, sets, step=365, engine="lsoda")["S"].iloc[:, -1]
    np.testing.assert_allclose(left, np.exp(-sets["h"] * 0.01 * np.sqrt(np.pi)), rtol=1e-6)


@needs_heyoka
def test_a_long_run_with_one_output_is_not_taken_for_stiff():
    circle = Model(Flow(None, "x", "y - 5"), Flow(None, "y", "5 - x"))
    last = simulate(circle, {}, {"x": 6, "y": 5}, 3000, step=3000, engine="heyoka")["x"].iloc[-1]
    assert last == pytest.approx(5 + np.cos(3000))


def test_a_delayed_model_takes_each_piece_of_a_rate_in_its_turn():
    model = Model(Flow(None, "x", "b * y(t - 1)"), Flow("y", None, "0 * y"))
    path = simulate(model, {"b": Steps([1, 5], at=[3])}, {"y": 1}, 6)
    assert path["x"].tolist() == pytest.approx([0, 1, 2, 3, 8, 13, 18])


def test_the_bootstrap_makes_up_for_the_correlation_that_its_blocks_cut():
    """With very many blocks, only that is left: the long-run variance of an AR(1) series over a block's."""
    rho, block = 0.6, 5
    covariances = rho ** np.abs(np.subtract.outer(np.arange(block), np.arange(block)))
    expected = np.sqrt((1 + rho) / (1 - rho) / (covariances.sum() / block))
    found = _widening(200_000, 1, rho, block)
    assert found == pytest.approx(expected, rel=1e-3)


def test_sobols_warning_points_at_its_caller():
    with pytest.warns(SolverWarning, match="too wide") as caught:
        sobol(lambda sets: np.exp(9 * sets["a"] * sets["b"]), dict.fromkeys("ab", (0, 1)), samples=16)
    assert {warning.filename for warning in caught} == {__file__}
