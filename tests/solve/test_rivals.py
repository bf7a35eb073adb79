"""The cheap controls that an optimum is held against."""

import numpy as np
import pytest

from episolve import Flow, Model
from episolve.solve import ControlProblem
from episolve.solve.control import rivals


def grid(cost):
    return ControlProblem(Model(Flow("I", None, "u * I")), {}, {"I": 1}, cost, days=4, step=1)._grid


def test_neighbours_lie_on_both_sides_of_a_control():
    problem = grid("u**2")
    controls = np.full((problem.count, 1), 0.5)
    cost = rivals.trial(problem, controls).cost
    assert [each.cost / cost for each in rivals.neighbours(problem, controls)] == pytest.approx([0.98**2, 1.02**2])


@pytest.mark.parametrize(("low", "high"), [(-np.inf, np.inf), (0, np.inf)])
def test_without_a_bound_the_constants_run_from_nothing_to_ten_thousand(low, high):
    sizes = np.abs(rivals._levels(low, high))
    assert (sizes.min(), sizes.max()) == (0, 1e4)
