"""Cheap controls that an optimum must beat. The best of them is also where a search starts."""

from typing import NamedTuple

import numpy as np

from episolve.solve.control.problem import Discretised
from episolve.solve.engines import SolverError
from episolve.solve.inputs import Array

# Of the range of a control. The small ones are there because a bound may be far above what is sensible.
_SHARES = np.array([0, 0.001, 0.003, 0.01, 0.03, *np.arange(1, 11) / 10])
_SIZES = 10.0 ** np.arange(-4, 5)  # for a control without a bound
_ROUNDING = 1e-7  # of the size of a limit, or of a cost


class Trial(NamedTuple):
    """A control's outcome by Euler's method."""

    breach: float  # the most by which a limit is broken, in its size; infinite if the run or its cost is
    goes_negative: bool
    cost: float
    table: Array

    def beats(self, cost: float) -> bool:
        return not (self.breach or self.goes_negative) and self.cost < cost - _ROUNDING * abs(cost)


def trial(grid: Discretised, controls: Array) -> Trial:
    table = grid.forward(controls)
    cost = grid.total_cost(table)
    if not (np.isfinite(table).all() and np.isfinite(cost)):
        return Trial(np.inf, True, np.inf, table)
    states = table[:, : grid.size]
    goes_negative = (states < -_ROUNDING * np.abs(states).max(axis=0)).any()
    return Trial(_breach(grid, table), bool(goes_negative), cost, table)


def _breach(grid: Discretised, table: Array) -> float:
    if not grid.limits:
        return 0.0
    values = grid.limit_values(table)
    sizes = np.maximum(np.abs(values).max(axis=1), 1e-300)
    breach = np.nan_to_num((-values.min(axis=1) / sizes).max(), nan=np.inf)
    return float(breach) if breach > _ROUNDING else 0.0


def best_constant(grid: Discretised) -> Trial:
    """All the controls are raised together, and then each by itself."""
    levels = np.column_stack([_levels(low, high) for low, high in zip(grid.low, grid.high, strict=True)])
    best = _best_of(grid, levels)
    for control in range(levels.shape[1]) if levels.shape[1] > 1 else ():
        others = np.arange(levels.shape[1]) != control
        best = min(best, _best_of(grid, np.where(others, best.table[0, grid.size :], levels)), key=rank)
    return best


def require_finite(grid: Discretised, start: Trial) -> Trial:
    if np.isinf(start.cost):
        raise SolverError(
            "No constant control gives a finite path and cost, so the search has nowhere to start."
            f" Shorten the step, or change the bounds. Parameters: {dict(grid.problem.params)}."
        )
    return start


def _levels(low: float, high: float) -> Array:
    if np.isfinite(high - low):
        return low + _SHARES * (high - low)
    levels = np.unique(np.clip(np.clip(0, low, high) + np.array([0, *_SIZES, *-_SIZES]), low, high))
    return levels[np.linspace(0, len(levels) - 1, len(_SHARES)).round().astype(int)]


def _best_of(grid: Discretised, constants: Array) -> Trial:
    return min((trial(grid, np.tile(constant, (grid.count, 1))) for constant in constants), key=rank)


def rank(each: Trial) -> tuple[float, bool, float]:
    """The lower the better. A cost counts only among controls that keep the limits and leave nobody below 0."""
    return each.breach, each.goes_negative, each.cost


def neighbours(grid: Discretised, controls: Array) -> list[Trial]:
    """A little more and a little less of each control."""
    factors = [1 + change * row for row in np.eye(controls.shape[1]) for change in (-0.02, 0.02)]
    return [trial(grid, np.clip(controls * factor, grid.low, grid.high)) for factor in factors]
