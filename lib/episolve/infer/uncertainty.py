"""Intervals for a fit: profile likelihood and a block bootstrap."""

import math
import warnings
from collections.abc import Callable, Iterable
from functools import cache

import numpy as np
import pandas as pd
from joblib import delayed
from scipy import optimize, special

from episolve.infer.fitting import Fit
from episolve.infer.objective import Objective
from episolve.infer.search import Optimum, minimise, polish, refine
from episolve.model import check_known, spelt
from episolve.model.errors import InputError
from episolve.solve.doubts import SolverWarning
from episolve.solve.inputs import Array
from episolve.solve.processes import parallel

# Of the cost. It leaves an error of a few thousandths of the spread between refits.
_REFIT_TOLERANCE = 1e-8
_ANOTHER_VALLEY = 1e-3  # of the limit: a refit that is better by less has found the same optimum again


def _statistic(fit: Fit, cost: float, widen: bool) -> float:
    """The likelihood-ratio statistic. To `widen` is to take the noise from the fit, and allow for autocorrelation."""
    count = int(fit._objective.known.sum())
    if not widen:
        is_normal = fit._objective.loss.name == "squares"  # its unknown variance is profiled out
        return count * math.log((cost or 1e-300) / (fit.cost or 1e-300)) if is_normal else cost - fit.cost
    return (cost - fit.cost) / (fit._noise * fit._inflation or 1e-300)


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


def _warn_of(refits: Iterable[Optimum]) -> None:
    if stuck := sum(not refit.converged for refit in refits):
        warnings.warn(f"{stuck} of the refits did not converge.", SolverWarning, stacklevel=3)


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
    _warn_of(refits)
    rows = [[*refit.point, refit.cost, _statistic(fit, refit.cost, widen)] for refit in refits]
    return pd.DataFrame(rows, columns=[*fit.estimates.index, "cost", "statistic"]).set_index(
        fit.estimates.index[position]
    )


def profile_interval(fit: Fit, name: str, level: float = 0.95, *, widen: bool = True) -> tuple[float, float]:
    """The values of one unknown that fit nearly as well as the best, when the others are refitted.

    Parameters
    ----------
    fit : Fit
        What `fit` returned.
    name : str
        The unknown, as in ``fit.estimates``.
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
    [0.19, 0.21]
    """
    if not 0 < level < 1:
        raise InputError(f"level must lie between 0 and 1, not {level}.")
    objective, position, best = fit._objective, _position(fit, name), fit.estimates.to_numpy()
    limit = special.ndtri((1 + level) / 2) ** 2
    first_step = min(max(fit.table["error"].iloc[position], 1e-9 * abs(best[position])), np.ptp(_range(fit, name)) / 50)
    refits: list[Optimum] = []

    def crossing(bound: float, begin: Optimum) -> float:
        valley = [begin]

        @cache
        def excess(value: float) -> float:
            nearest = min(valley, key=lambda refit: abs(refit.point[position] - value))
            valley.append(_held_at(objective, nearest.point, position, value))
            refits.append(valley[-1])
            return min(_statistic(fit, valley[-1].cost, widen), 1e6) - limit

        inside, step = begin.point[position], math.copysign(first_step, bound - best[position])
        while excess(outside := min(inside + step, bound) if step > 0 else max(inside + step, bound)) <= 0:
            if outside == bound:
                return float(bound)
            inside, step = outside, 1.5 * step
        end = float(optimize.brentq(excess, inside, outside, xtol=1e-6 * first_step))
        # The refits followed one valley. Another, reached from the far corners of the bounds, may lead further.
        for corner in (objective.low, objective.high):
            other = _held_at(objective, corner, position, end, minimise)
            if _statistic(fit, other.cost, widen) < (1 - _ANOTHER_VALLEY) * limit:
                return crossing(bound, other)
        return end

    low, high = (crossing(bound, Optimum(best, fit.cost, True)) for bound in _range(fit, name))
    _warn_of(refits)
    return low, high


def _range(fit: Fit, name: str) -> tuple[float, float]:
    position = _position(fit, name)
    return fit._objective.low[position], fit._objective.high[position]


def _widening(fit: Fit, block: int) -> float:
    """By how much resampled residuals understate the noise, for a 95% interval."""
    blocks, rho = fit._objective.known.sum() / block, max(fit.autocorrelation, 0.0)
    # Each unknown, and centring, absorbs about a block; and a block's ends cut an AR(1) correlation short.
    left = 1 - (len(fit.estimates) + 1) / blocks
    uncut = 1 - 2 * rho * (1 - rho**block) / ((1 - rho**2) * block)
    # A spread judged from few blocks is itself uncertain, as with Student's t.
    student = special.stdtrit(max(1.5 * blocks - len(fit.estimates), 3), 0.975) / special.ndtri(0.975)
    return student / math.sqrt(max(left, 0.5) * max(uncut, 0.5))


def bootstrap(
    fit: Fit, *, samples: int = 200, block: int = 14, seed: int = 0, workers: int | None = None
) -> pd.DataFrame:
    """Refit to made-up counts, which are the fitted curve plus its own misses in another order.

    Parameters
    ----------
    fit : Fit
        What `fit` returned.
    samples : int, default 200
        The number of refits.
    block : int, default 14
        The days whose misses move together, which keeps any correlation that is shorter. At most half of the
        series.
    seed : int, default 0
        Of the random numbers. The same seed gives the same result.
    workers : int, default None
        The processes that share the refits; -1 is one for each core, and None is this one alone. The result does
        not depend on it.

    Returns
    -------
    DataFrame
        A row for each refit and a column for each unknown. Quantiles give intervals, and `simulate_many` takes the
        rows as they are. A refit that did not converge is NaN.

    Warns
    -----
    SolverWarning
        If a refit does not converge.

    References
    ----------
    The circular block bootstrap: Politis and Romano (1992), "A circular block-resampling procedure for stationary
    data", in Exploring the Limits of Bootstrap.

    Examples
    --------
    >>> import pandas as pd
    >>> from episolve import Flow, Model
    >>> from episolve.infer import bootstrap, fit
    >>> decay = Model(Flow("I", "R", "gamma * I"))
    >>> seen = pd.DataFrame({"I": [100, 80, 69, 54, 44, 38, 29, 26]})
    >>> found = fit(decay, seen, {"gamma": 0.1}, {"I": 100}, {"gamma": (0, 1)})
    >>> bootstrap(found, samples=20, block=2).median().round(1).to_dict()
    {'gamma': 0.2}
    """
    objective, fitted, days = fit._objective, fit.fitted.to_numpy(), len(fit.fitted)
    longest = days // 2 * objective.period
    if samples < 1 or not 1 <= block <= longest:
        raise InputError(f"Need 1 sample or more, and a block of 1 to {longest} days; got {samples} and {block}.")
    block = math.ceil(block / objective.period)  # in rows
    errors = (fit.residuals - fit.residuals.mean()).to_numpy() * _widening(fit, block)
    firsts = np.random.default_rng(seed).integers(days, size=(samples, math.ceil(days / block), 1))
    orders = ((firsts + np.arange(block)) % days).reshape(samples, -1)[:, :days]
    noise = objective.loss.sd(fitted)
    least = -np.inf if objective.loss.name == "squares" else 0.0
    point = fit.estimates.to_numpy()
    objective = objective.replacing(lsoda_tolerance=_REFIT_TOLERANCE / 10)

    def resampled(order: Array) -> Objective:
        observed = np.maximum(fitted + noise * errors[order], least)
        return objective.replacing(observed=observed, known=~np.isnan(observed))

    refits = parallel(workers)(delayed(refine)(resampled(order), point, tolerance=_REFIT_TOLERANCE) for order in orders)
    _warn_of(refits)
    rows = [refit.point if refit.converged else np.full_like(refit.point, np.nan) for refit in refits]
    return pd.DataFrame(rows, columns=fit.estimates.index)
