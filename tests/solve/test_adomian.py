import numpy as np
import pytest
import sympy as sp

from episolve import Flow, Model, simulate
from episolve.solve import SolverError, adomian_restarted, adomian_series, radius_of_convergence
from models import PAPER_RUNS

t = sp.Symbol("t")
LOGISTIC = Model(Flow(None, "x", "x * (1 - x)"))


@pytest.mark.parametrize(
    ("rate", "solution"),
    [
        ("x * (1 - x) / 2 - x**2", 1 / (3 - 2 * sp.exp(-t / 2))),
        ("1 / x", sp.sqrt(1 + 2 * t)),
        ("exp(1 - x)", 1 + sp.log(1 + t)),
        ("t * x", sp.exp(t**2 / 2)),
    ],
)
def test_terms_are_those_of_the_closed_form(rate, solution):
    terms = adomian_series(Model(Flow(None, "x", rate)), {}, {"x": 1}, 7)["x"]
    expected = [float(solution.diff(t, k).subs(t, 0) / sp.factorial(k)) for k in range(8)]
    np.testing.assert_allclose(terms, expected, rtol=1e-12, atol=1e-15)


def test_the_radius_is_the_distance_to_the_nearest_pole():
    terms = adomian_series(LOGISTIC, {}, {"x": 0.2}, 200)
    assert radius_of_convergence(terms) == pytest.approx(abs(np.log(4) + np.pi * 1j), rel=0.01)


def test_the_restarted_series_follows_the_integrator_for_300_days():
    series, exact = adomian_restarted(*PAPER_RUNS["03"]), simulate(*PAPER_RUNS["03"], step=0.25)
    assert ((series - exact).abs().max() < 1e-8 * exact.max()).all()


def test_a_step_beyond_the_radius_is_an_error():
    with pytest.raises(SolverError, match="shorten the step"):
        adomian_restarted(*PAPER_RUNS["03"], step=5)


@pytest.mark.parametrize("order", [3, 10, 40])
@pytest.mark.parametrize("rate", [0.01, 20, 300])
def test_left_to_itself_the_series_takes_steps_that_converge(rate, order):
    path = adomian_restarted(Model(Flow("E", "I", "k * E")), {"k": rate}, {"E": 100}, 2, order=order)
    np.testing.assert_allclose(path["E"], 100 * np.exp(-rate * path.index), atol=1e-4)


def test_a_solution_that_ends_is_not_continued():
    with pytest.raises(SolverError, match="day 2"):
        adomian_restarted(Model(Flow(None, "x", "x**2")), {}, {"x": 0.5}, 5)


@pytest.mark.parametrize(
    ("rate", "start", "radius"),
    [("x**2", 1e6, 1e-6), ("x**3", 1, 0.5), ("2 * t", 1, np.inf), ("0.3 * x", 1, np.nan), ("5 * x", 1, np.nan)],
)
def test_a_radius_is_never_the_mere_end_of_the_terms(rate, start, radius):
    terms = adomian_series(Model(Flow(None, "x", rate)), {}, {"x": start}, order=240)
    assert radius_of_convergence(terms) == pytest.approx(radius, rel=0.01, nan_ok=True)
