"""Losses written as residuals, whose sum of squares is the sum of squared errors or the deviance."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, xlog1py, xlogy

from episolve.solve.inputs import Array

LOSSES = ("squares", "poisson", "negbin")
_LEAST_MEAN = 1e-9


@dataclass(frozen=True)
class Loss:
    """A negative binomial count has the variance mean + mean^2 / dispersion."""

    name: str
    dispersion: float = np.inf

    def sd(self, mean: Array) -> Array:
        if self.name == "squares":
            return np.ones_like(mean)
        mean = np.maximum(mean, _LEAST_MEAN)
        return np.sqrt(mean + mean**2 / self.dispersion)

    def log_likelihood(self, observed: Array, mean: Array) -> float:
        """The squares loss takes the variance that is likeliest."""
        if self.name == "squares":
            with np.errstate(divide="ignore"):
                return float(-len(observed) / 2 * (np.log(2 * np.pi * np.mean((observed - mean) ** 2)) + 1))
        mean, k = np.maximum(mean, _LEAST_MEAN), self.dispersion
        each = xlogy(observed, mean) - gammaln(observed + 1)
        if self.name == "poisson":
            return float((each - mean).sum())
        mixing = gammaln(observed + k) - gammaln(k) - observed * np.log(k + mean) - k * np.log1p(mean / k)
        return float((each + mixing).sum())

    def residuals(self, observed: Array, mean: Array) -> tuple[Array, Array | None]:
        """The residuals, and their derivatives by the mean unless those are all 1."""
        if self.name == "squares":
            return mean - observed, None
        mean, k = np.maximum(mean, _LEAST_MEAN), self.dispersion
        gap, sd = mean - observed, self.sd(mean)
        rest = gap if self.name == "poisson" else -xlog1py(observed + k, -gap / (mean + k))
        deviance = 2 * (xlog1py(observed, -gap / mean) + rest)
        # Close to the data the deviance cancels to noise; its limit is the Pearson residual.
        close = np.abs(gap) < 1e-5 * mean
        residuals = np.where(close, gap / sd, np.sign(gap) * np.sqrt(np.maximum(deviance, 1e-300)))
        return residuals, np.where(close, 1 / sd, gap / sd**2 / np.where(close, 1, residuals))


def estimate_dispersion(observed: Array, mean: Array, unknowns: int) -> float:
    """The dispersion at which Pearson's statistic equals its degrees of freedom, within 0.01 to 1e6."""
    from scipy.optimize import brentq

    def excess(log_k: float) -> float:
        pearson = (observed - mean) / Loss("negbin", np.exp(log_k)).sd(mean)
        return float(pearson @ pearson) - max(len(observed) - unknowns, 1)

    low, high = np.log(0.01), np.log(1e6)
    if excess(low) > 0 or excess(high) < 0:
        return float(np.exp(low if excess(low) > 0 else high))
    return float(np.exp(brentq(excess, low, high)))
