"""Optimal control by direct transcription: states and control are the unknowns of one programme for IPOPT."""

import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from episolve.model.errors import InputError
from episolve.solve.control import rivals
from episolve.solve.control.conditions import descended
from episolve.solve.control.problem import ControlProblem, Controls, Discretised, Policy
from episolve.solve.control.programme import Programme, Settings, sizes_of
from episolve.solve.control.replay import replayed
from episolve.solve.control.rivals import Trial, rank
from episolve.solve.doubts import SolverWarning

_RESCALINGS = 4
_WELL_SCALED = 30  # the factor by which an answer may be smaller than the path that it was scaled by
_SAME_COST = 1e-6
_NEARLY_THERE = 1e-6  # a barrier that leaves a good start where it is


def solve_by_transcription(
    problem: ControlProblem,
    *,
    guess: Controls = 0.0,
    scheme: str = "euler",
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
    scheme : {"euler", "trapezoid"}, default "euler"
        How a step is taken. The error of the first goes as the step, and that of the second as its square.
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
        If it does not converge; if a constant control, or a little more or less of its own, costs less; or if a replay
        at finer steps breaks a limit or has another cost.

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
    if scheme not in ("euler", "trapezoid"):
        raise InputError(f"scheme must be euler or trapezoid, not {scheme!r}.")
    grid = problem._grid
    tried = []
    for start, rival, settings in _starts(grid, guess, Settings(scheme, tolerance, max_iterations)):
        policy, fault = _attempt(grid, start, rival, settings)
        if not fault:
            return replayed(grid, policy)
        tried += [start, rivals.trial(grid, _controls(grid, policy))]
    message = f"IPOPT did not converge to an optimum: {fault}. This is only the best control that was tried."
    warnings.warn(message, SolverWarning, stacklevel=2)
    best = min(tried, key=rank)
    return replace(grid.policy(best.table, best.cost, False, policy.iterations), doubts=(message,))


def _starts(grid: Discretised, guess: Controls, settings: Settings) -> Iterator[tuple[Trial, Trial, Settings]]:
    """Where to start, in turn, each with the rival that its answer must beat."""
    guessed = rivals.trial(grid, np.clip(grid.controls(guess), grid.low, grid.high))
    constant = rivals.best_constant(grid)
    rival = rivals.require_finite(grid, min(guessed, constant, key=rank))
    if grid.controls(guess).any() and np.isfinite(guessed.cost):
        yield guessed, rival, settings
    if np.isfinite(constant.cost):
        yield constant, rival, settings
    cheaper = descended(grid, rival, settings.max_iterations)
    yield cheaper, min(rival, cheaper, key=rank), settings._replace(barrier=_NEARLY_THERE)


def _attempt(grid: Discretised, start: Trial, rival: Trial, settings: Settings) -> tuple[Policy, str]:
    """An answer, and why it is no optimum, if it is not."""
    table = start.table
    for _ in range(_RESCALINGS):
        programme = Programme(grid, table, settings)
        policy, status = programme.solve()
        if not policy.converged:
            return policy, status
        table = policy.path.to_numpy()
        if not (np.isfinite(table).all() and np.isfinite(policy.cost)):
            return policy, "its path or its cost is not finite"
        if (programme.sizes < _WELL_SCALED * sizes_of(grid, table)).all():
            break
    if settings.scheme == "trapezoid":
        others = [rival._replace(cost=programme.cost_of(rival.table))]
    else:
        again = rivals.trial(grid, _controls(grid, policy))
        if abs(again.cost - policy.cost) > _SAME_COST * programme.sizes[-1]:
            return policy, f"its control, run again, costs {again.cost:.6g} and not {policy.cost:.6g}"
        others = [rival, *rivals.neighbours(grid, _controls(grid, policy))]
    if better := [other.cost for other in others if other.beats(policy.cost)]:
        return policy, f"it costs {policy.cost:.6g}, where another control costs {min(better):.6g}"
    return policy, ""


def _controls(grid: Discretised, policy: Policy) -> np.ndarray:
    return policy.path.to_numpy()[:-1, grid.size :]
