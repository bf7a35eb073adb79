"""Refits from a nearby optimum, against closed forms and against the trust-region search."""

from types import SimpleNamespace

import numpy as np
import pytest

from episolve.infer import search
from episolve.solve.engines import SolverError

TIMES = np.arange(10.0)
NOISE = np.random.default_rng(0).normal(0, 0.1, len(TIMES))


def problem(residuals, low, high, max_evaluations=500):
    """What a search needs of an objective, and the points that it tried."""
    tried = []

    def noted(point):
        tried.append(point.copy())
        return residuals(point)

    bounds = {"low": np.array(low, float), "high": np.array(high, float)}
    return SimpleNamespace(residuals=noted, max_evaluations=max_evaluations, tried=tried, **bounds)


def line(point):
    slopes = np.column_stack([TIMES, np.ones(len(TIMES))])
    return slopes @ point - (2 * TIMES + 1 + NOISE), slopes


def decay(point):
    curve = np.exp(-point[0] * TIMES)
    return point[1] * curve - (5 * np.exp(-0.3 * TIMES) + NOISE), np.column_stack([-TIMES * point[1] * curve, curve])


def arctangent(point):
    """Full Newton steps overshoot its root from beyond 1.39, and half steps from beyond 2.9."""
    return np.array([np.arctan(point[0]), 0.1]), np.array([[1 / (1 + point[0] ** 2)], [0]])


@pytest.fixture
def unaided(monkeypatch):
    monkeypatch.setattr(search, "minimise", lambda *_: pytest.fail("The trust-region search took over."))


def test_a_line_is_fitted_in_one_step(unaided):
    objective = problem(line, [0, 0], [9, 9])
    found = search.refine(objective, np.array([5.0, 5.0]))
    best, (cost,), *_ = np.polyfit(TIMES, 2 * TIMES + 1 + NOISE, 1, full=True)
    assert [*found.point, found.cost] == pytest.approx([*best, cost], rel=1e-10)
    assert found.converged
    assert len(objective.tried) == 2


@pytest.mark.parametrize(
    ("slope", "low", "high", "held"), [(1.5, 0, 1.5, None), (2.1, 2.1, 9, None), (1.7, 0, 9, 0)], ids=str
)
def test_the_intercept_makes_up_for_a_slope_that_is_bounded_or_held(unaided, slope, low, high, held):
    guess = np.array([(low + high) / 2 if held is None else slope, 5.0])
    found = search.refine(problem(line, [low, 0], [high, 9]), guess, held)
    assert found.point == pytest.approx([slope, np.mean((2 - slope) * TIMES + 1 + NOISE)], rel=1e-10)


def test_a_curve_gets_the_optimum_of_the_trust_region_search():
    guess = np.array([0.25, 4.0])
    ours, theirs = (each(problem(decay, [0, 0], [1, 9]), guess) for each in (search.refine, search.minimise))
    assert ours.point == pytest.approx(theirs.point, rel=1e-6)
    assert ours.cost == pytest.approx(theirs.cost, rel=1e-10)


def test_a_step_that_overshoots_is_halved(unaided):
    assert search.refine(problem(arctangent, [-99], [99]), np.array([2.0])).point == pytest.approx([0], abs=1e-6)


def test_the_trust_region_search_takes_over_where_half_a_step_overshoots_too():
    found = search.refine(problem(arctangent, [-99], [99]), np.array([6.0]))
    assert found.point == pytest.approx([0], abs=1e-6)
    assert found.converged


def test_a_step_to_where_the_model_cannot_be_solved_is_taken_back():
    def fragile(point):
        if point[0] < -1:
            raise SolverError("It blew up.", 0.0)
        return arctangent(point)

    assert search.refine(problem(fragile, [-99], [99]), np.array([2.0])).point == pytest.approx([0], abs=1e-6)


def test_an_unknown_with_no_effect_does_not_stop_the_others():
    found = search.refine(problem(decay, [0, 0], [1, 9]), np.array([0.3, 0.0]))
    assert found.point == pytest.approx([0.3, 5], rel=0.05)


def test_a_refit_that_runs_out_of_evaluations_says_so():
    assert not search.refine(problem(decay, [0, 0], [1, 9], max_evaluations=2), np.array([0.1, 2.0])).converged


def test_polishing_finds_the_digits_that_the_cost_cannot_show():
    """With large misses, Gauss-Newton steps alone would crawl. The slope of the cost has a zero in closed form."""

    def curved(point):
        return np.array([point[0] - 1, 0.45 * (point[0] - 1) ** 2 - 1]), np.array([[1], [0.9 * (point[0] - 1)]])

    objective = problem(curved, [-9], [9])
    found = search.minimise(objective, np.array([3.0]))
    assert abs(found.point[0] - 1) > 1e-6
    assert search.polish(objective, found).point == pytest.approx([1], abs=1e-7)
