"""Optimal control by direct transcription: states and control are the unknowns of one programme for IPOPT."""

import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from episolve.model.errors import InputError
from episolve.solve.control import rivals
from episolve.solve.control.conditions import descended
from episolve.solve.control.grid import Grid
from episolve.solve.control.problem import ControlProblem, Controls, Policy
from episolve.solve.control.programme import Answer, Programme, Settings, sizes_of
from episolve.solve.control.rivals import Trial, rank
from episolve.solve.doubts import SolverWarning
from episolve.solve.inputs import Array

_RESCALINGS = 4
_WELL_SCALED = 30  # the factor by which an answer may be smaller than the path that it was scaled by
_PATIENCE = 80  # iterations. A start that needs more is usually far off, and a descent mends it sooner
_SAME_COST = 1e-6
_NEARLY_THERE = 1e-6  # a barrier that leaves a good start where it is


def solve_by_transcription(
    problem: ControlProblem,
    *,
    guess: Controls = 0.0,
    scheme: str | None = None,
    tolerance: float = 1e-10,
    max_iterations: int = 500,
) -> Policy:
    """The best control, with every step's states and controls handed to the optimiser IPOPT as unknowns.

    Parameters
    ----------
    problem : ControlProblem
        It may have `nonnegative` limits.
    guess : float, array, mapping or DataFrame, default 0
        The control to start from. With 0, or if the guess leads to no optimum, the best constant control is taken.
    scheme : {"accurate", "euler", "trapezoid"}, default None
        In place of the problem's own.
    tolerance : float, default 1e-10
        IPOPT's, on the scaled problem.
    max_iterations : int, default 500
        It gives up after so many.

    Returns
    -------
    Policy
        The best control found, its path and its cost.

    Warns
    -----
    SolverWarning
        If it does not converge; if a constant control, or a little more or less of its own, costs less; or if a
        compartment goes below 0.

    References
    ----------
    Wächter and Biegler (2006), "On the implementation of an interior-point filter line-search algorithm for large-scale
    nonlinear programming", Mathematical Programming, doi:10.1007/s10107-004-0559-y.

    Examples
    --------
    >>> from episolve import Flow, Model
    >>> from episolve.solve import ControlProblem, solve_by_transcription
    >>> problem = ControlProblem(Model(Flow("I", None, "u * I")), {}, {"I": 1}, "I + u**2", days=4, step=0.05)
    >>> round(solve_by_transcription(problem).cost, 1)
    2.4
    """
    if not (0 < tolerance < 1 and max_iterations >= 1):
        raise InputError(f"Need a tolerance between 0 and 1 and some iterations; got {tolerance} and {max_iterations}.")
    problem = replace(problem, scheme=scheme) if scheme else problem
    grid, constant = rivals.best_constant(problem._grid)
    guessed = np.clip(problem._controls(guess), grid.low, grid.high) if problem._controls(guess).any() else None
    tried = []
    for start, rival, settings in _starts(grid, guessed, constant, Settings(tolerance, max_iterations)):
        answer, fault = _attempt(grid, start, rival, settings)
        if not fault:
            return problem._policy(answer.run, True, answer.iterations, answer.prices)
        tried += [start, rivals.trial(grid, answer.run.controls)]
    message = f"IPOPT did not converge to an optimum: {fault}. This is only the best control that was tried."
    warnings.warn(message, SolverWarning, stacklevel=2)
    best = min(tried, key=rank).run.controls
    return replace(problem._policy(grid.refined(best).run(best), False, answer.iterations), doubts=(message,))


def _starts(
    grid: Grid, guess: Array | None, constant: Trial, settings: Settings
) -> Iterator[tuple[Trial, Trial, Settings]]:
    """Where to start, in turn, each with the rival that its answer must beat."""
    guessed = constant if guess is None else rivals.trial(grid, guess)
    rival = rivals.require_finite(grid, min(guessed, constant, key=rank))
    if guess is not None and np.isfinite(guessed.cost):
        yield guessed, rival, settings
    if np.isfinite(constant.cost):
        yield constant, rival, settings._replace(max_iterations=min(settings.max_iterations, _PATIENCE))
    cheaper = descended(grid, rival, settings.max_iterations)
    rival = min(rival, cheaper, key=rank)
    yield cheaper, rival, settings._replace(barrier=_NEARLY_THERE)
    if np.isfinite(constant.cost) and settings.max_iterations > _PATIENCE:
        yield constant, rival, settings


def _attempt(grid: Grid, start: Trial, rival: Trial, settings: Settings) -> tuple[Answer, str]:
    """An answer, and why it is no optimum, if it is not. It is solved again while its scale or grid is rough."""
    run, rescalings = start.run, 0
    while True:
        programme = Programme(grid, run, settings)
        answer = programme.solve()
        if answer.fault or not (run := answer.run).is_finite:
            return answer, answer.fault or "its path or its cost is not finite"
        if (programme.sizes >= _WELL_SCALED * sizes_of(grid, run)).any() and (
            rescalings := rescalings + 1
        ) < _RESCALINGS:
            continue
        again = grid.run(run.controls)
        if not abs(again.cost - run.cost) <= _SAME_COST * programme.sizes[-1]:
            return answer, f"its control, run again, costs {again.cost:.6g} and not {run.cost:.6g}"
        if (finer := grid.refined(run.controls, hold_limits=True)) is grid:
            break
        grid, run, settings = finer, finer.run(run.controls), settings._replace(barrier=_NEARLY_THERE)
    others = [rivals.trial(grid, rival.run.controls), *rivals.neighbours(grid, run.controls)]
    if better := [other.cost for other in others if other.beats(run.cost)]:
        return answer, f"it costs {run.cost:.6g}, where another control costs {min(better):.6g}"
    return answer, ""
