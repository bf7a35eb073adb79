"""An optimum is not called one on trust."""

from dataclasses import replace

import numpy as np
import pytest

from episolve import Flow, Model
from episolve.solve import ControlProblem, SolverWarning, solve_by_sweep, solve_by_transcription
from episolve.solve.control.programme import Answer, Programme

GROWING = Model(Flow(None, "I", "beta * (1 - u) * I"), Flow("I", None, "gamma * I"))


def outbreak(seed):
    """A model, the rate of its new cases, and the rest of a problem. Uncontrolled, the first kind grows to 1e40."""
    random = np.random.default_rng(seed)
    people, gamma = 10 ** random.uniform(0, 7.7), random.uniform(0.07, 0.25)
    ill, price = people * 10 ** random.uniform(-5.5, -2), people * 10 ** random.uniform(-4, 0)
    params = {"beta": gamma * random.uniform(1.3, 4), "gamma": gamma, "N": people}
    start, highest = {"S": people - ill, "I": ill}, random.uniform(0.5, 1)
    if seed % 3 == 0:
        model, new, start, price = GROWING, "beta * (1 - u) * I", {"I": ill}, ill * 10 ** random.uniform(0, 3)
    elif seed % 3 == 1:
        new = "beta * (1 - u) * S * I / N"
        model = Model(Flow("S", "I", new), Flow("I", "R", "gamma * I"))
    else:
        new, highest = "beta * S * I / N", random.choice([0.02, 0.9])
        model = Model(
            Flow("S", "E", new), Flow("E", "I", "E / 5"), Flow("I", "R", "gamma * I"), Flow("S", "R", "u * S")
        )
    days = int(random.integers(60, 180))
    terms = {"params": params, "start": start, "cost": f"I + {price} * u**2", "days": days, "bounds": (0, highest)}
    return model, new, terms


@pytest.mark.parametrize("seed", [*range(9), *(pytest.param(seed, marks=pytest.mark.long) for seed in range(9, 45))])
def test_no_constant_beats_the_optimum_the_solvers_agree_and_an_unused_total_changes_nothing(seed):
    model, new, terms = outbreak(seed)
    problem = ControlProblem(model, **terms)
    best, swept = solve_by_transcription(problem), solve_by_sweep(problem)
    assert best.converged
    assert swept.converged
    assert swept.cost == pytest.approx(best.cost, rel=1e-4)  # a grid can have optima that are as close as this
    assert best.cost <= min(problem.evaluate(u).cost for u in np.linspace(*terms["bounds"], 101)) * (1 + 1e-3)

    counting = ControlProblem(model.counting(cases=new), **terms)
    counted = solve_by_transcription(counting)
    assert counted.cost == pytest.approx(best.cost, rel=1e-3)  # it may need more parts to a step
    np.testing.assert_allclose(counted.path["cases"], counting.evaluate(counted.path).path["cases"], rtol=1e-3)


def test_a_cost_that_is_infinite_without_control():
    """With logarithmic utility, the first day's share of the capital is ρ / (1 - exp(-ρT))."""
    model = Model(Flow(None, "K", "0.05 * K"), Flow("K", None, "u"))
    cost = "-exp(-0.1 * t) * log(u)"
    best = solve_by_transcription(ControlProblem(model, {}, {"K": 10}, cost, 10, 0.05, "u", (0, 100), ["K"]))
    assert best.converged
    assert best.path["u"].iloc[0] == pytest.approx(1 / (1 - np.exp(-1)), rel=0.02)


@pytest.mark.parametrize("scheme", ["accurate", "euler"])
def test_an_answer_that_a_constant_beats_is_not_called_converged(scheme, monkeypatch):
    problem = ControlProblem(GROWING, {"beta": 0.3, "gamma": 0.1}, {"I": 10}, "I + 50 * u**2", 140, step=0.5)
    assert solve_by_transcription(problem, scheme=scheme).converged
    monkeypatch.setattr(Programme, "solve", lambda own: Answer(own.grid.run(np.ones((280, 1))), None, 1, ""))
    with pytest.warns(SolverWarning, match="where another control costs"):
        answer = solve_by_transcription(problem, scheme=scheme)
    assert not answer.converged
    assert answer.cost <= replace(problem, scheme=scheme).evaluate(0.7).cost


def test_an_answer_whose_path_is_not_its_controls_is_not_called_converged(monkeypatch):
    problem = ControlProblem(GROWING, {"beta": 0.3, "gamma": 0.1}, {"I": 10}, "I + 50 * u**2", 40)
    too_good = problem._grid.run(np.full((40, 1), 0.7))._replace(costs=np.full(40, -1e10))
    monkeypatch.setattr(Programme, "solve", lambda _: Answer(too_good, None, 1, ""))
    with pytest.warns(SolverWarning, match="run again"):
        assert solve_by_transcription(problem).cost > 0
