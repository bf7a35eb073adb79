"""Cheap controls that an optimum must beat. The best of them is also where a search starts."""

from typing import NamedTuple

import numpy as np

from episolve.solve.control.grid import Grid, Run
from episolve.solve.engines import SolverError
from episolve.solve.inputs import Array

# Of the range of a control. The small ones are there because a bound may be far above what is sensible.
_SHARES = np.array([0, 0.001, 0.003, 0.01, 0.03, *np.arange(1, 11) / 10])
_SIZES = 10.0 ** np.arange(-4, 5)  # for a control without a bound
_ROUNDING = 1e-7  # of the size of a limit, or of a cost


class Trial(NamedTuple):
    """A control's outcome, and how it ranks."""

    breach: float  # the most by which a limit is broken, in its size; infinite if the run or its cost is
    goes_negative: bool
    cost: float
    run: Run

    def beats(self, cost: float) -> bool:
        return not (self.breach or self.goes_negative) and self.cost < cost - _ROUNDING * abs(cost)


def trial(grid: Grid, controls: Array) -> Trial:
    run = grid.run(controls)
    if not run.is_finite:
        return Trial(np.inf, True, np.inf, run)
    goes_negative, breach = (run.states < -_ROUNDING * np.abs(run.states).max(axis=0)).any(), grid.breach(run)
    return Trial(breach if breach > _ROUNDING else 0.0, bool(goes_negative), run.cost, run)


def best_constant(grid: Grid) -> tuple[Grid, Trial]:
    """The best of them, and the grid that is fine enough for it. The controls are raised together, and then singly."""
    levels = np.column_stack([_levels(low, high) for low, high in zip(grid.low, grid.high, strict=True)])
    while True:
        best = _best_of(grid, levels)
        for control in range(levels.shape[1]) if levels.shape[1] > 1 else ():
            others = np.arange(levels.shape[1]) != control
            best = min(best, _best_of(grid, np.where(others, best.run.controls[0], levels)), key=rank)
        if (finer := grid.refined(best.run.controls)) is grid:
            return grid, best
        grid = finer


def require_finite(grid: Grid, start: Trial) -> Trial:
    if np.isinf(start.cost):
        raise SolverError(
            "No constant control gives a finite path and cost, so the search has nowhere to start."
            f" Shorten the step, or change the bounds. Parameters: {grid.params}."
        )
    return start


def _levels(low: float, high: float) -> Array:
    if np.isfinite(high - low):
        return low + _SHARES * (high - low)
    levels = np.unique(np.clip(np.clip(0, low, high) + np.array([0, *_SIZES, *-_SIZES]), low, high))
    return levels[np.linspace(0, len(levels) - 1, len(_SHARES)).round().astype(int)]


def _best_of(grid: Grid, constants: Array) -> Trial:
    return min((trial(grid, np.tile(constant, (grid.count, 1))) for constant in constants), key=rank)


def rank(each: Trial) -> tuple[float, bool, float]:
    """The lower the better. A cost counts only among controls that keep the limits and leave nobody below 0."""
    return each.breach, each.goes_negative, each.cost


def neighbours(grid: Grid, controls: Array) -> list[Trial]:
    """A little more and a little less of each control."""
    factors = [1 + change * row for row in np.eye(controls.shape[1]) for change in (-0.02, 0.02)]
    return [trial(grid, np.clip(controls * factor, grid.low, grid.high)) for factor in factors]
