"""The noise that each series shows about a fitted curve, and the errors of the estimates that follow from it."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import optimize, special

from episolve.infer.losses import POISSON, Loss
from episolve.infer.objective import Objective
from episolve.solve.inputs import Array

_EXACT = 1e-12  # a squared relative miss this small is the integrator's, and no noise of the counts


def likeliest_noise(objective: Objective, mean: Array, leverage: Array, dispersion: Array | None = None) -> Loss:
    """Each series' dispersion, unless it is given, and the scale of each that is not whole.

    A fitted curve leans towards the counts by their `leverage`, so its misses understate the noise. That is allowed
    for as in Cox and Reid (1987). With no leverage this is plain maximum likelihood.
    """
    cells, found = objective.cells, np.array([objective.loss.dispersion, objective.loss.scale])
    for k in map(int, np.unique(cells.series)):
        own, given = cells.series == k, None if dispersion is None else dispersion[k]
        found[:, k] = _of_series(cells.observed[own], mean[own], leverage[own], objective.is_whole[k], given)
    return Loss(False, *found)


def _of_series(
    observed: Array, mean: Array, leverage: Array, is_whole: bool, size: float | None
) -> tuple[float, float]:
    def scale_and_cost(log_size: Array) -> tuple[Array, Array]:
        loss = Loss(False, np.exp(log_size)[:, None], np.ones((1, 1)))
        deviance = (loss.residuals(observed, mean)[0] ** 2).sum(axis=1)
        least = _EXACT * (observed**2 / loss.variance(observed)).sum(axis=1)
        scale = np.ones(len(log_size)) if is_whole else np.maximum(deviance, least) / max((1 - leverage).sum(), 1)
        loss = replace(loss, scale=scale[:, None])
        price = loss.price(observed, is_whole) - leverage * np.log(loss.variance(mean))
        return scale, deviance / scale + price.sum(axis=1)

    def slope(log_size: float) -> float:
        return float(np.diff(scale_and_cost(log_size + np.array([-1e-3, 1e-3]))[1])[0])

    if size is None:
        # Far above the largest count, a dispersion adds nothing that any series could show.
        largest = observed.max() or 1.0
        grid = np.linspace(np.log(0.01 if is_whole else 1e-4 * largest), np.log(1e3 * largest), 16)
        best = int(scale_and_cost(grid)[1].argmin())
        low, high = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
        if slope(low) < 0 < slope(high):
            size = float(np.exp(optimize.brentq(slope, low, high, xtol=1e-9)))
        else:
            size = POISSON if best == len(grid) - 1 else float(np.exp(grid[best]))
    return size, scale_and_cost(np.log([size]))[0][0]


class Scatter:
    """The misses of a fit at its optimum `point`. Least squares takes all its series for one, with one noise."""

    def __init__(self, objective: Objective, point: Array) -> None:
        self.objective, self.cells, self.is_normal = objective, objective.cells, objective.loss.is_normal
        self.mean, slopes = objective.predict(point)
        self.assumed = objective.loss.of(self.cells.series).variance(self.mean)
        jacobian = slopes / np.sqrt(self.assumed)[:, None]
        self.lengths = np.linalg.norm(jacobian, axis=0)
        self.has_effect = self.lengths > 0
        self.lengths[~self.has_effect] = 1
        basis, self.sizes, self.directions = np.linalg.svd(jacobian / self.lengths, full_matrices=False)
        self.is_seen = self.sizes >= 1e-9
        self.basis = basis[:, self.is_seen]
        self.leverage = (self.basis**2).sum(axis=1)
        self.groups = self.cells.series * (not self.is_normal)

    def _by_series(self, values: Array) -> Array:
        series = len(self.objective.is_whole)
        return np.bincount(self.groups, values, series).astype(float)[np.arange(series) * (not self.is_normal)]

    @cached_property
    def freedom(self) -> Array:
        """The counts of each series, less the unknowns that they pay for."""
        return np.maximum(self._by_series(1 - self.leverage), 1)

    @cached_property
    def noise(self) -> Loss:
        """The noise that the misses show, whatever the loss assumed."""
        if not self.is_normal:
            return likeliest_noise(self.objective, self.mean, self.leverage)
        squares = self._by_series((self.mean - self.cells.observed) ** 2)
        return replace(self.objective.loss, scale=np.maximum(squares / self.freedom, 1e-200))

    @cached_property
    def residuals(self) -> Array:
        """The deviance residuals under that noise, positive where a count is above its mean."""
        return -self.noise.of(self.cells.series).residuals(self.cells.observed, self.mean)[0]

    @cached_property
    def squares(self) -> Array:
        """The sum of each series' squared residuals."""
        return self._by_series(self.residuals**2)

    @cached_property
    def autocorrelation(self) -> Array:
        """Of each series' residuals, from one count to the next."""
        products = np.append(self.residuals[1:] * self.residuals[:-1] * (np.diff(self.cells.series) == 0), 0)
        return self._by_series(products) / np.where(self.squares > 0, self.squares, 1)

    @cached_property
    def student(self) -> Array:
        """The degrees of freedom of each series' variance. Poisson's part of it is known, and not estimated."""
        variance = self.noise.of(self.cells.series).variance(self.mean)
        is_count = self.objective.is_whole[self.cells.series] & (not self.is_normal)
        estimated = 1 - is_count * np.clip(self.mean / variance, 0, 1)
        share = self._by_series(estimated) / np.maximum(self._by_series(np.ones(len(variance))), 1)
        return self.freedom / np.maximum(share, 1e-3) ** 2

    @cached_property
    def excess(self) -> Array:
        """Each count's variance over the loss's, widened as for AR(1) misses, and as Student's t is for few counts."""
        rho = np.maximum(self.autocorrelation, 0)
        few = 1 if self.is_normal else (special.stdtrit(self.student, 0.975) / special.ndtri(0.975)) ** 2
        widening = ((1 + rho) / (1 - rho) * few)[self.cells.series]
        return self.noise.of(self.cells.series).variance(self.mean) / self.assumed * widening

    def errors(self, slopes: Array) -> Array:
        """The standard error of each quantity whose `slopes` by the unknowns are a row; inf if the counts miss it."""
        along = (slopes / self.lengths) @ self.directions.T
        unseen = np.abs(along[:, ~self.is_seen]).max(axis=1, initial=0) > 1e-4 * np.linalg.norm(along, axis=1)
        weights = along[:, self.is_seen] / self.sizes[self.is_seen]
        variances = np.einsum("ij,jk,ik->i", weights, self.basis.T @ (self.excess[:, None] * self.basis), weights)
        return np.where(unseen, np.inf, np.sqrt(np.maximum(variances, 0)))

    def widening(self, slopes: Array) -> float:
        """The variance of a quantity with these `slopes` by the unknowns, over that which the loss alone would give."""
        along = self.directions[self.is_seen] @ (slopes / self.lengths)
        influence = (self.basis @ (along / self.sizes[self.is_seen])) ** 2
        return float(np.average(self.excess, weights=influence if influence.any() else None))
