"""The search for a fit's least sum of squares: from afar, from close by, and to its last digits."""

import warnings
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares, lsq_linear

from episolve.infer.objective import Objective
from episolve.solve.doubts import SolverWarning
from episolve.solve.engines import SolverError
from episolve.solve.inputs import Array

Mask = NDArray[np.bool_]

_MOST_STEPS = 30
_KEPT_PROMISE = 0.25  # the share of its predicted gain that a step must bring, as in a trust-region method
_FAR_BELOW = 1e-4  # a guess under this share of its range is its own unit, or the search would lose its digits
_POLISHING_STEPS = 10
_POLISHED = 1e-17  # of the cost: a step that promises less moves an estimate in about its eighth digit
_COST_NOISE = 1e-8  # of the cost: what an integrator's error may add to it


class Optimum(NamedTuple):
    point: Array
    cost: float
    converged: bool


class _Linearised(NamedTuple):
    """The cost at a point, with as few slopes and residuals as give the same Gauss-Newton steps: a row an unknown."""

    cost: float
    slopes: Array
    residuals: Array


def _linearise(objective: Objective, point: Array, moving: Mask) -> _Linearised | None:
    """None where the model cannot be solved, or its cost overflows."""
    with np.errstate(all="ignore"):
        try:
            residuals, jacobian = objective.residuals(point)
        except SolverError:
            return None
        columns = np.column_stack([jacobian[:, moving], residuals])
        squares = np.einsum("ij,ij->j", columns, columns)
    if not np.isfinite(squares).all():
        return None
    triangle = np.asarray(np.linalg.qr(columns, mode="r"))
    return _Linearised(float(squares[-1]), triangle[:, :-1], triangle[:, -1])


def _moving(point: Array, held: int | None) -> Mask:
    return np.arange(len(point)) != held


def minimise(objective: Objective, guess: Array, held: int | None = None, tolerance: float = 1e-12) -> Optimum:
    """A local optimum from `guess`, with the unknown numbered `held` kept as it is there."""
    moving = _moving(guess, held)
    at_guess = _linearise(objective, guess, moving)
    if at_guess is None:
        return Optimum(guess.copy(), np.inf, False)
    if not moving.any():
        return Optimum(guess.copy(), at_guess.cost, True)

    # Each unknown has a unit of its own, since rates and counts can differ by twenty orders of magnitude.
    low = objective.low[moving]
    span = objective.high[moving] - low
    above = np.clip(guess[moving] - low, 0, span)
    units = np.where((above > 0) & (above < _FAR_BELOW * span), above, span)
    first = above / units
    residual_unit = np.sqrt(at_guess.cost) or 1.0
    latest = at_guess

    def point_at(scaled: Array) -> Array:
        point = guess.copy()
        point[moving] = low + units * scaled
        return point

    def residuals(scaled: Array) -> Array:
        nonlocal latest
        here = at_guess if np.array_equal(scaled, first) else _linearise(objective, point_at(scaled), moving)
        if here is None:
            return np.full(len(latest.residuals), np.inf)  # least_squares then shortens its step
        latest = here
        return here.residuals / residual_unit

    def slopes(_: Array) -> Array:
        return latest.slopes * (units / residual_unit)

    with np.errstate(all="ignore"):  # a wild start overflows on its way in
        found = least_squares(
            residuals,
            first,
            jac=slopes,
            bounds=(0, span / units),
            x_scale="jac",
            ftol=tolerance,
            xtol=1e-12,
            gtol=1e-14,
            max_nfev=objective.max_evaluations,
        )
    return Optimum(point_at(found.x), float(2 * found.cost * residual_unit**2), found.status > 0)


def refine(objective: Objective, guess: Array, held: int | None = None, tolerance: float = 1e-12) -> Optimum:
    """As `minimise`, for a `guess` that was the optimum of nearly the same problem.

    From there, Gauss-Newton steps arrive in about half the time. From afar they can leap into a worse valley.
    Where neither a step nor half of it keeps its promise, `minimise` takes over.
    """
    moving = _moving(guess, held)
    point = guess
    cost = np.inf
    step = np.zeros(len(guess))
    promised = 0.0
    is_halved = True  # so that a guess which cannot be solved goes straight to `minimise`
    trial = guess
    for _ in range(min(_MOST_STEPS, objective.max_evaluations - 1)):
        here = _linearise(objective, trial, moving)
        if here and here.cost < cost - _KEPT_PROMISE * promised:
            point = trial.copy()
            cost = here.cost
            is_halved = False
            if not _has_step(here):
                break
            step, promised = _gauss_newton(objective, point, moving, here)
            if promised <= tolerance * cost:
                return Optimum(point, cost, True)
        elif here is None or is_halved:
            break
        else:
            step = step / 2
            promised *= 0.75  # a parabola falls three quarters of the way in the first half
            is_halved = True
        trial = np.where(moving, np.clip(point + step, objective.low, objective.high), point)
    return minimise(objective, point, held, tolerance)


def polish(objective: Objective, found: Optimum, held: int | None = None) -> Optimum:
    """The same optimum to more digits, so that every engine and every version of SciPy gives the same ones.

    A search stops when the cost no longer falls, and a cost is level within about 1e-6 of its optimum. The
    Gauss-Newton step is not: it passes through 0 there. Anderson's method finds that zero.
    """
    if not found.converged:
        return found
    moving = _moving(found.point, held)
    point = found.point
    polished = found
    least_promised = np.inf
    points, steps = [], []
    for _ in range(_POLISHING_STEPS):
        here = _linearise(objective, point, moving)
        if here is None or here.cost > found.cost * (1 + _COST_NOISE) or not _has_step(here):
            break
        step, promised = _gauss_newton(objective, point, moving, here)
        if promised < least_promised:
            polished = Optimum(point, here.cost, True)
            least_promised = promised
        if promised <= _POLISHED * here.cost:
            break
        points.append(point)
        steps.append(step)
        moves = np.diff(points, axis=0).T
        changes = np.diff(steps, axis=0).T
        weights = np.linalg.lstsq(here.slopes @ changes[moving], here.slopes @ step[moving], rcond=1e-6)[0]
        ahead = point + step - (moves + changes) @ weights
        point = np.where(moving, np.clip(ahead, objective.low, objective.high), point)
    return polished


def _has_step(here: _Linearised) -> bool:
    """An exact fit has none, and nor has an unknown with no effect."""
    return bool(here.slopes.size and here.slopes.any(axis=0).all() and here.residuals.any())


def _gauss_newton(objective: Objective, point: Array, moving: Mask, here: _Linearised) -> tuple[Array, float]:
    """The best step within the bounds were the residuals linear, and by how much it would lower the cost."""
    lengths = np.linalg.norm(here.slopes, axis=0)
    size = np.linalg.norm(here.residuals)
    slopes = here.slopes / lengths
    residuals = here.residuals / size
    units = size / lengths
    lowest = (objective.low - point)[moving] / units
    highest = (objective.high - point)[moving] / units
    scaled = np.linalg.lstsq(slopes, -residuals)[0]
    if (scaled < lowest).any() or (scaled > highest).any():  # lsq_linear is slow to set up
        scaled = lsq_linear(slopes, -residuals, (lowest, highest), "bvls", tol=1e-14).x
    change = slopes @ scaled
    step = np.zeros(len(point))
    step[moving] = scaled * units
    return step, float(-(2 * residuals + change) @ change * size**2)


def warn_of_refits(refits: Iterable[Optimum]) -> None:
    if stuck := sum(not refit.converged for refit in refits):
        warnings.warn(f"{stuck} of the refits did not converge.", SolverWarning, stacklevel=3)
