"""Optimal control by a damped forward-backward sweep on Pontryagin's conditions."""

import warnings

import numpy as np

from episolve.model.errors import InputError
from episolve.solve.control.conditions import best_response, descended, slope_and_prices
from episolve.solve.control.problem import ControlProblem, Policy
from episolve.solve.control.rivals import best_constant, require_finite, trial
from episolve.solve.doubts import SolverWarning
from episolve.solve.engines import check_tolerance

_LEAST_DAMPING = 1e-12
_WIDEST = 100  # times the largest control. A wider range says nothing of its size
_PATIENCE = 300  # iterations. A sweep that needs more is crawling along a narrow valley


def solve_by_sweep(
    problem: ControlProblem, *, damping: float = 0.1, tolerance: float = 1e-7, max_iterations: int = 2000
) -> Policy:
    """The best control by Pontryagin's principle: states forward, costates backward, and again.

    Parameters
    ----------
    problem : ControlProblem
        It may have no `nonnegative` limits, and its cost must be convex in each control.
    damping : float, default 0.1
        The largest share of the way that a control moves towards the control law. It is halved while the cost would
        rise.
    tolerance : float, default 1e-7
        It stops when the law would change no control by more than this share of its range.
    max_iterations : int, default 2000
        It gives up after so many.

    Returns
    -------
    Policy
        The best control found, its path and its cost.

    Warns
    -----
    SolverWarning
        If it does not converge, or a compartment goes below 0.

    References
    ----------
    Lenhart and Workman (2007), Optimal Control Applied to Biological Models. With delays: Göllmann, Kern and Maurer
    (2009), "Optimal control problems with delays in state and control variables subject to mixed control-state
    constraints", Optimal Control Applications and Methods.

    Examples
    --------
    >>> from episolve import Flow, Model
    >>> from episolve.solve import ControlProblem, solve_by_sweep
    >>> problem = ControlProblem(Model(Flow("I", None, "u * I")), {}, {"I": 1}, "I + u**2", days=4, step=0.05)
    >>> round(solve_by_sweep(problem).cost, 1)
    2.4
    """
    if problem.nonnegative:
        raise InputError("The sweep cannot hold state constraints: use solve_by_transcription.")
    if not 0 < damping <= 1:
        raise InputError(f"damping must lie in (0, 1], not {damping}.")
    check_tolerance(tolerance)
    grid, now = best_constant(problem._grid)
    now = require_finite(grid, now)  # the cost only falls from here
    part = damping
    iteration = 0
    while iteration < max_iterations and part > _LEAST_DAMPING:
        iteration += 1
        if iteration % _PATIENCE == 0:
            now = descended(grid, now, _PATIENCE)
        controls = now.run.controls
        change = best_response(grid, now.run) - controls
        units = grid.units(controls)
        share_used = min(_WIDEST * np.abs(controls / units).max(), 1)
        if (np.abs(change) <= tolerance * (units * share_used)).all():
            if (finer := grid.refined(controls)) is grid:
                return problem._policy(now.run, True, iteration, slope_and_prices(grid, now.run)[1])
            grid, now = finer, trial(finer, controls)
            continue
        while part > _LEAST_DAMPING:
            ahead = trial(grid, controls + part * change)
            if ahead.cost <= now.cost + 1e-14 * abs(now.cost):
                now = ahead
                part = min(1.2 * part, damping)
                break
            part /= 2
    warnings.warn(f"The sweep did not converge in {iteration} iterations.", SolverWarning, stacklevel=2)
    return problem._policy(grid.refined(now.run.controls).run(now.run.controls), False, iteration)
