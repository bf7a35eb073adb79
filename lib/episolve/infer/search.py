"""The search for a fit's least sum of squares, from anywhere within the bounds or from close by."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares, lsq_linear

from episolve.infer.objective import Objective
from episolve.solve.engines import SolverError
from episolve.solve.inputs import Array

_MOST_STEPS = 30
_KEPT_PROMISE = 0.25  # the share of its predicted gain that a step must bring, as in a trust-region method
_FAR_BELOW = 1e-4  # a guess under this share of its range is its own unit, or the search would lose its digits


class Optimum(NamedTuple):
    point: Array
    cost: float
    converged: bool


def minimise(objective: Objective, guess: Array, held: int | None = None, tolerance: float = 1e-12) -> Optimum:
    """A local optimum from `guess`, with the unknown numbered `held` kept as it is there."""
    moving = np.arange(len(guess)) != held
    point = guess.copy()
    try:
        residuals, jacobian = objective.residuals(point)
    except SolverError:
        return Optimum(point, np.inf, False)
    if not moving.any():
        return Optimum(point, float(residuals @ residuals), True)
    reduced = _reduce(residuals, jacobian[:, moving])
    low, span = objective.low[moving], (objective.high - objective.low)[moving]
    above = np.clip(guess[moving] - low, 0, span)
    width = np.where((above > 0) & (above < _FAR_BELOW * span), above, span)
    first = above / width
    unit = np.sqrt(residuals @ residuals) or 1.0

    # Each unknown has a unit of its own, since rates and counts can differ by twenty orders of magnitude.
    def evaluate(shares: Array) -> Array:
        nonlocal reduced
        if np.array_equal(shares, first) and np.array_equal(point, guess):  # worked out above
            return reduced[:, -1] / unit
        point[moving] = low + width * shares
        try:
            residuals, jacobian = objective.residuals(point)
        except SolverError:
            return np.full(len(reduced), np.inf)  # least_squares then shortens its step
        reduced = _reduce(residuals, jacobian[:, moving])
        return reduced[:, -1] / unit

    found = least_squares(
        evaluate,
        first,
        jac=lambda _: reduced[:, :-1] * (width / unit),
        bounds=(0, span / width),
        x_scale="jac",
        ftol=tolerance,
        xtol=1e-12,
        gtol=1e-14,
        max_nfev=objective.max_evaluations,
    )
    point[moving] = low + width * found.x
    return Optimum(point, float(2 * found.cost * unit**2), found.status > 0)


def refine(objective: Objective, guess: Array, held: int | None = None, tolerance: float = 1e-12) -> Optimum:
    """As `minimise`, for a `guess` that was the optimum of nearly the same problem.

    From there, Gauss-Newton steps arrive in about half the time. From afar they can leap into a worse valley.
    Where neither a step nor half of it keeps its promise, `minimise` takes over.
    """
    moving, point, trial = np.arange(len(guess)) != held, guess, guess
    cost, promised, is_halved = np.inf, 0.0, False
    for _ in range(min(_MOST_STEPS, objective.max_evaluations - 1)):
        try:
            residuals, jacobian = objective.residuals(trial)
        except SolverError:
            break
        if residuals @ residuals < cost - _KEPT_PROMISE * promised:
            point, cost, is_halved = trial.copy(), float(residuals @ residuals), False
            reduced = _reduce(residuals, jacobian[:, moving])
            if not (moving.any() and reduced.any(axis=0).all()):  # an unknown with no effect has no step
                break
            step, promised = _gauss_newton(reduced, (objective.low - point)[moving], (objective.high - point)[moving])
            if promised <= tolerance * cost:
                return Optimum(point, cost, True)
        elif is_halved:
            break
        else:
            step, promised, is_halved = step / 2, promised * 0.75, True
        trial = point.copy()
        trial[moving] = np.clip(point[moving] + step, objective.low[moving], objective.high[moving])
    return minimise(objective, point, held, tolerance)


def _gauss_newton(reduced: Array, lowest: Array, highest: Array) -> tuple[Array, float]:
    """The best step within its bounds were the residuals linear, and by how much it would lower the cost."""
    lengths = np.linalg.norm(reduced, axis=0)
    scaled, units = reduced / lengths, lengths[-1] / lengths[:-1]
    slopes, residuals, bounds = scaled[:, :-1], scaled[:, -1], (lowest / units, highest / units)
    step = np.linalg.lstsq(slopes, -residuals)[0]
    if (step < bounds[0]).any() or (step > bounds[1]).any():  # lsq_linear is slow to set up
        step = lsq_linear(slopes, -residuals, bounds, "bvls", tol=1e-14).x
    change = slopes @ step
    return step * units, float(-(2 * residuals + change) @ change * lengths[-1] ** 2)


def _reduce(residuals: Array, jacobian: Array) -> Array:
    """A triangle [J r] with the same sum of squares and Gauss-Newton steps, but only a row an unknown."""
    return np.asarray(np.linalg.qr(np.column_stack([jacobian, residuals]), mode="r"))
