"""Intervals for a fit, by profile likelihood."""

import math
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from joblib import delayed
from scipy import optimize, special

from episolve.infer.fitting import Fit
from episolve.infer.objective import Objective
from episolve.infer.search import Optimum, minimise, polish, refine, warn_of_refits
from episolve.model import check_known, spelt
from episolve.model.errors import InputError
from episolve.solve.inputs import Array
from episolve.solve.processes import parallel

_ANOTHER_VALLEY = 1e-3  # of the limit: a refit that is better by less has found the same optimum again
_TIGHTNESS = 20  # a quantity is held so many times as tightly as the counts hold it, which widens its interval by 0.1%
_FARTHEST = 1e6  # times its estimate, where the search for a quantity's interval ends

Quantity = Callable[[dict[str, Any], dict[str, Any]], float]


class _WithQuantity(Objective):
    """A fit with one more unknown, which one more residual ties to a function of the others."""

    def __init__(self, fit: Fit, quantity: Quantity) -> None:
        self._fitted, self._quantity, best = fit._objective, quantity, fit.estimates.to_numpy()
        self.max_evaluations = self._fitted.max_evaluations
        self.estimate, self.slopes = self._at(best)
        if not np.isfinite([self.estimate, *self.slopes]).all():
            raise InputError("The quantity is not finite at the estimates, so it has no interval.")
        size = abs(self.estimate) or 1.0
        self.error = float(np.clip(fit._scatter.errors(self.slopes[None])[0], 1e-9 * size, 0.1 * size))
        self._weight = _TIGHTNESS * math.sqrt(fit._scatter.widening(self.slopes)) / self.error
        self.low = np.append(self._fitted.low, -_FARTHEST * size)
        self.high = np.append(self._fitted.high, _FARTHEST * size)

    def _at(self, point: Array) -> tuple[float, Array]:
        """The quantity, and its slopes by differences that stay within the bounds."""
        low, high = self._fitted.low, self._fitted.high
        steps = 1e-7 * np.maximum(np.abs(point), 1e-6 * (high - low))
        steps = np.where(point + steps > high, -steps, steps)
        value, *moved = (self._quantity(*self._fitted.inputs(each)) for each in [point, *point + np.diag(steps)])
        return value, (np.array(moved) - value) / steps

    def residuals(self, point: Array) -> tuple[Array, Array]:
        (residuals, jacobian), (value, slopes) = self._fitted.residuals(point[:-1]), self._at(point[:-1])
        rows = [np.column_stack([jacobian, np.zeros(len(residuals))]), self._weight * np.append(slopes, -1)]
        return np.append(residuals, self._weight * (value - point[-1])), np.vstack(rows)


def _least(fit: Fit) -> float:
    """The sum of the squared residuals at the optimum. The rest of the cost is the same in every refit."""
    scatter = fit._scatter
    residuals, _ = fit._objective.loss.of(scatter.cells.series).residuals(scatter.cells.observed, scatter.mean)
    return float(residuals @ residuals)


def _statistic(fit: Fit, slopes: Array, widen: bool) -> Callable[[float], float]:
    """The likelihood-ratio statistic of a refit's cost. To `widen` is to allow for the noise that the misses show."""
    least, count = _least(fit), len(fit._objective.cells.observed)
    if not widen and fit._objective.loss.is_normal:  # its unknown variance is profiled out
        return lambda cost: count * math.log((cost or 1e-300) / (least or 1e-300))
    widening = fit._scatter.widening(slopes) if widen else 1.0
    return lambda cost: (cost - least) / widening


def _held_at(
    objective: Objective, guess: Array, position: int, value: float, search: Callable[..., Optimum] = refine
) -> Optimum:
    return search(objective, np.where(np.arange(len(guess)) == position, value, guess), held=position)


def _walk(objective: Objective, best: Array, position: int, values: Iterable[float]) -> list[Optimum]:
    """Refits at values leading away from the optimum, each started by extending the line through the last two."""
    trail, found = [best], []
    for value in values:
        guess = trail[-1]
        if len(trail) > 1 and (run := guess[position] - trail[-2][position]):
            guess = guess + (guess - trail[-2]) * (value - guess[position]) / run
        refit = _held_at(objective, np.clip(guess, objective.low, objective.high), position, value)
        found.append(polish(objective, refit, position))
        trail.append(found[-1].point)
    return found


def _position(fit: Fit, name: str) -> int:
    names = [*map(spelt, fit._objective.names)]
    return names.index(check_known([name], names, "free parameter")[0])


def profile(
    fit: Fit, name: str, values: Iterable[float], *, workers: int | None = None, widen: bool = True
) -> pd.DataFrame:
    """Hold one unknown at each of several values, and refit the others.

    Parameters
    ----------
    fit : Fit
        What `fit` returned.
    name : str
        The unknown, as in ``fit.estimates``.
    values : iterable of float
        The values to hold it at, in its own unit.
    workers : int, default None
        The processes that share the refits; -1 is one for each core, and None is this one alone. The result does
        not depend on it.
    widen : bool, default True
        Whether to allow for misses that are larger than the loss expects, or alike from day to day. False gives the
        plain likelihood ratio, which most papers print.

    Returns
    -------
    DataFrame
        A row for each value, in order, with the other unknowns, the ``cost`` and the likelihood-ratio
        ``statistic``. The values whose statistic is under 3.84 form the 95% interval.

    Warns
    -----
    SolverWarning
        If a refit does not converge.

    References
    ----------
    Raue and others (2009), "Structural and practical identifiability analysis of partially observed dynamical models by
    exploiting the profile likelihood", Bioinformatics, doi:10.1093/bioinformatics/btp358.

    Examples
    --------
    >>> import pandas as pd
    >>> from episolve import Flow, Model
    >>> from episolve.infer import fit, profile
    >>> decay = Model(Flow("I", "R", "gamma * I"))
    >>> seen = pd.DataFrame({"I": [100, 80, 69, 54, 44, 38, 29, 26]})
    >>> found = fit(decay, seen, {"gamma": 0.1}, {"I": 100}, {"gamma": (0, 1)})
    >>> (profile(found, "gamma", [0.1, 0.2])["statistic"] < 3.84).tolist()
    [False, True]
    """
    position, best, grid = _position(fit, name), fit.estimates.to_numpy(), np.unique(list(values))
    arms = grid[grid < best[position]][::-1], grid[grid >= best[position]]
    down, up = parallel(workers)(delayed(_walk)(fit._objective, best, position, arm) for arm in arms)
    refits = [*down[::-1], *up]
    warn_of_refits(refits)
    statistic, rest = _statistic(fit, np.eye(len(best))[position], widen), fit.cost - _least(fit)
    rows = [[*refit.point, refit.cost + rest, statistic(refit.cost)] for refit in refits]
    return pd.DataFrame(rows, columns=[*fit.estimates.index, "cost", "statistic"]).set_index(
        fit.estimates.index[position]
    )


def profile_interval(fit: Fit, name: str | Quantity, level: float = 0.95, *, widen: bool = True) -> tuple[float, float]:
    """The values of one unknown, or of a function of them all, that fit nearly as well as the best.

    Parameters
    ----------
    fit : Fit
        What `fit` returned.
    name : str or callable
        The unknown, as in ``fit.estimates``. Or a smooth function of the parameters and the starting values, such as
        `Threshold.R0_at`. It is held at each value in turn, while all the unknowns are refitted.
    level : float, default 0.95
        The confidence level, between 0 and 1.
    widen : bool, default True
        Whether to allow for misses that are larger than the loss expects, or alike from day to day. False gives the
        plain likelihood ratio, which most papers print.

    Returns
    -------
    (float, float)
        The two ends, in the unknown's unit. Where the counts set no limit, the end is the bound itself.

    Warns
    -----
    SolverWarning
        If a refit does not converge.

    References
    ----------
    Raue and others (2009), "Structural and practical identifiability analysis of partially observed dynamical models by
    exploiting the profile likelihood", Bioinformatics, doi:10.1093/bioinformatics/btp358.

    Examples
    --------
    >>> import pandas as pd
    >>> from episolve import Flow, Model
    >>> from episolve.infer import fit, profile_interval
    >>> decay = Model(Flow("I", "R", "gamma * I"))
    >>> seen = pd.DataFrame({"I": [100, 80, 69, 54, 44, 38, 29, 26]})
    >>> found = fit(decay, seen, {"gamma": 0.1}, {"I": 100}, {"gamma": (0, 1)})
    >>> [round(end, 2) for end in profile_interval(found, "gamma")]
    [0.17, 0.23]
    """
    if not 0 < level < 1:
        raise InputError(f"level must lie between 0 and 1, not {level}.")
    objective: Objective = fit._objective
    best = fit.estimates.to_numpy()
    if isinstance(name, str):
        position = _position(fit, name)
        slopes, error = np.eye(len(best))[position], fit.table["error"].iloc[position]
        widest = (objective.high - objective.low)[position] / 50
    else:
        objective, position = _WithQuantity(fit, name), len(best)
        best, slopes, error = np.append(best, objective.estimate), objective.slopes, objective.error
        widest = error
    statistic, limit = _statistic(fit, slopes, widen), special.ndtri((1 + level) / 2) ** 2
    first_step = min(max(error, 1e-9 * abs(best[position])), widest)
    refits: list[Optimum] = []

    def crossing(bound: float, begin: Optimum) -> float:
        valley = [begin]

        @cache
        def excess(value: float) -> float:
            nearest = min(valley, key=lambda refit: abs(refit.point[position] - value))
            valley.append(_held_at(objective, nearest.point, position, value))
            refits.append(valley[-1])
            return min(statistic(valley[-1].cost), 1e6) - limit

        inside, step = begin.point[position], math.copysign(first_step, bound - best[position])
        while excess(outside := min(inside + step, bound) if step > 0 else max(inside + step, bound)) <= 0:
            if outside == bound:
                return float(bound)
            inside, step = outside, 1.5 * step
        end = float(optimize.brentq(excess, inside, outside, xtol=1e-6 * first_step))
        # The refits followed one valley. Another, reached from the far corners of the bounds, may lead further.
        for corner in (objective.low, objective.high):
            other = _held_at(objective, corner, position, end, minimise)
            if statistic(other.cost) < (1 - _ANOTHER_VALLEY) * limit:
                return crossing(bound, other)
        return end

    low, high = (
        crossing(bound, Optimum(best, _least(fit), True))
        for bound in (objective.low[position], objective.high[position])
    )
    warn_of_refits(refits)
    return low, high
