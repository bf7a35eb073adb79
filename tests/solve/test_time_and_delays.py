"""Rates that depend on t, kinks and delays, against closed forms."""

import math

import numpy as np
import pandas as pd
import pytest

from engines import on_both_engines
from episolve import Flow, Model, simulate
from episolve.infer import fit, sensitivities
from episolve.solve import ControlProblem, Steps, simulate_many
from models import PAPER_RUNS, VACCINATED

ROOT_PI = math.sqrt(math.pi)
CAMPAIGN = Model(Flow("S", "V", "height * exp(-((t - when) / 0.05)**2) * S"))
PULSE = {"height": 10, "when": 200.3}


@on_both_engines
@pytest.mark.parametrize(
    ("rate", "days", "total"),
    [
        ("exp(-(t - 200)**2)", 365, ROOT_PI),
        ("exp(-((t - 700.123) / 0.002)**2)", 1000, 0.002 * ROOT_PI),
        ("exp(-1e4 * sin(pi * (t - 7.3) / 30)**2)", 360, 12 * 0.3 / ROOT_PI * (1 + 0.25e-4)),
        ("1 / (1 + ((t - 150.1) / 0.001)**4)", 300, 0.001 * math.pi / math.sqrt(2)),
        ("1 / (1 + exp(10 * (t - 30)))", 200, 30),
        ("exp(500 * (t - 30)) / (1 + exp(500 * (t - 30)))", 100, 70),
        ("tanh(300 * (t - 100.1)) - tanh(300 * (t - 100.2))", 365, 0.2),
        ("t**400 / (50**400 + t**400)", 100, 100 - 50 * (math.pi / 400) / math.sin(math.pi / 400)),
        ("max(0, 1 - abs(t - 250.3) / 0.01)", 365, 0.01),
        ("min(t, 1, 2 * t)", 3, 2.5),
        ("sin(pi * t)", 3, 2 / math.pi),
        ("min(1, 10 - X)", 10, 10 - math.exp(-1)),
    ],
)
def test_no_pulse_or_switch_is_stepped_over(engine, rate, days, total):
    path = simulate(Model(Flow(None, "X", rate)), {}, {}, days, step=days, engine=engine)
    assert path["X"].iloc[-1] == pytest.approx(total, rel=1e-6)


@on_both_engines
@pytest.mark.parametrize("vary", [{"height": np.linspace(1, 20, 40)}, {"when": np.linspace(100, 300, 5)}])
def test_an_ensemble_sees_a_pulse(engine, vary):
    sets = pd.DataFrame(PULSE | vary)
    runs = simulate_many(CAMPAIGN, PULSE, {"S": 1}, 365, pd.DataFrame(vary), engine=engine)
    np.testing.assert_allclose(runs["S"][365], np.exp(-sets["height"] * 0.05 * ROOT_PI), rtol=1e-7)


def test_sensitivities_and_fits_see_a_pulse():
    left = math.exp(-0.5 * ROOT_PI)
    assert sensitivities(CAMPAIGN, PULSE, {"S": 1}, 365)["S", "height"][365] == pytest.approx(-0.05 * ROOT_PI * left)
    observed = pd.DataFrame({"S": np.where(np.arange(250) > 200, left, 1)})
    found = fit(CAMPAIGN, observed, PULSE | {"height": 3}, {"S": 1}, {"height": (0, 50)}, starts=1)
    assert found.params["height"] == pytest.approx(10, rel=1e-5)


@pytest.mark.filterwarnings("ignore:.*X is below 0")
@pytest.mark.parametrize(("tau", "end"), [(1, -1 / 6), (0, math.exp(-3)), (5, -2), (1.5, -2 + 1.5**2 / 2)])
def test_a_delay_by_the_method_of_steps(tau, end):
    model = Model(Flow("X", None, "twice(t - tau) / 2"), where={"twice": "2 * X"})
    assert simulate(model, {"tau": tau}, {"X": 1}, 3)["X"].iloc[-1] == pytest.approx(end, rel=1e-8)
    assert simulate_many(model, {}, {"X": 1}, 3, pd.DataFrame({"tau": [tau]}))["X"][3][0] == pytest.approx(end)


def test_paper_05s_delayed_model_is_the_limit_of_its_euler_steps():
    model, (_, params, start, _) = VACCINATED.model, PAPER_RUNS["05"]
    params = params | {"tau": 14, "rho": 1}
    exact = simulate(model, params | {"u": Steps([0.02, 0.005], [10])}, start, 60).iloc[-1]

    def last(step, **scheme):
        control = np.where(np.arange(60 / step) < 10 / step, 0.02, 0.005)
        return (
            ControlProblem(model, params, start, "I", 60, step, **scheme).evaluate(control).path.iloc[-1][exact.index]
        )

    np.testing.assert_allclose(2 * last(1 / 128, scheme="euler") - last(1 / 64, scheme="euler"), exact, rtol=1e-5)
    np.testing.assert_allclose(last(1), exact, rtol=1e-5)


@pytest.mark.parametrize("tau", [-1, Steps([1, 2], [1])])
def test_a_delay_is_fixed_and_not_negative(tau):
    with pytest.raises(ValueError, match="one fixed number"):
        simulate(Model(Flow("X", None, "X(t - tau)")), {"tau": tau}, {"X": 1}, 3)


RUNS = {
    "simulate": lambda model, params, start, days: simulate(model, params, start, days).iloc[-1],
    "simulate_many": lambda *run: simulate_many(*run, pd.DataFrame({"one": [1]})).xs(run[-1], axis=1, level=1).iloc[0],
    "evaluate": lambda model, params, start, days: (
        ControlProblem(model, params, start, "w", days, control="w").evaluate().path.iloc[-1]
    ),
}


@pytest.mark.parametrize("run", RUNS)
@pytest.mark.parametrize(
    ("rate", "k", "by_day_5"),
    [
        ("f(t - 2)", 3, 15),
        ("f(t - 2)", Steps([3, 0], [100]), 15),
        ("f(t - 2)", Steps([3, 1], [2]), 13),
        ("f(t - 2)", Steps([7, 3], [-1]), 19),
        ("one * k(t - 2)", 3, 9),
        ("one * k(t - 2)", Steps([3, 1], [2]), 7),
        ("one * k(t - 2)", Steps([0, 3], [-10]), 15),
        ("one * k(t - 2)", Steps([0, 3], [-1]), 12),
    ],
)
def test_before_day_0_a_steps_is_the_number_that_it_then_is_and_a_control_is_0(run, rate, k, by_day_5):
    model = Model(Flow(None, "x", rate), where={"f": "one * k"})
    assert RUNS[run](model, {"k": k, "one": 1}, {}, 5)["x"] == pytest.approx(by_day_5)


def test_delayed_shorthand_delays_its_control_and_the_policy_replays():
    model = Model(Flow("S", "V", "doses(t - 3)"), where={"doses": "rho * effort * S", "effort": "u"})
    policy = ControlProblem(model, {"rho": 0.5}, {"S": 1}, "u**2", 10).evaluate([0.1, 0.1, *[0] * 8])
    assert policy.path["V"].tolist() == pytest.approx([0, 0, 0, 0, 0.05, *[0.1] * 6])
    np.testing.assert_allclose(
        simulate(model, {"rho": 0.5} | policy.controls, {"S": 1}, 10)["V"], policy.path["V"], atol=1e-9
    )
