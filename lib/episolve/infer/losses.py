"""How counts scatter about their means, as residuals whose sum of squares is the squared error or the deviance."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import gammaln, xlog1py, xlogy

from episolve.solve.inputs import Array

LOSSES = ("negbin", "poisson", "squares")
POISSON = 1e30  # the dispersion at which a negative binomial count is a Poisson one, to the last digit
_LEAST_MEAN = 1e-9


@dataclass(frozen=True)
class Loss:
    """A count has the variance scale * (mean + mean² / dispersion), or just the scale if it `is_normal`.

    `dispersion` and `scale` have an entry for each series. Whole counts have the scale 1. Fractions, such as shares
    or rates, are counts in a unit that is not known, and the scale stands for it.
    """

    is_normal: bool
    dispersion: Array
    scale: Array

    def of(self, series: Any) -> "Loss":
        """The same loss with an entry for each count, given the `series` of each."""
        return replace(self, dispersion=self.dispersion[series], scale=self.scale[series])

    def variance(self, mean: Array) -> Array:
        mean = np.maximum(mean, _LEAST_MEAN)
        return self.scale * (np.ones_like(mean) if self.is_normal else mean + mean**2 / self.dispersion)

    def residuals(self, observed: Array, mean: Array) -> tuple[Array, Array]:
        """The residuals, and their derivatives by the mean."""
        if self.is_normal:
            return (mean - observed) / np.sqrt(self.scale), 1 / np.sqrt(self.scale)
        mean, k = np.maximum(mean, _LEAST_MEAN), self.dispersion
        gap, sd = mean - observed, np.sqrt(self.variance(mean))
        deviance = 2 * (xlog1py(observed, -gap / mean) - xlog1py(observed + k, -gap / (mean + k))) / self.scale
        # Close to the data the deviance cancels to noise; its limit is the Pearson residual.
        close = np.abs(gap) < 1e-5 * mean
        residuals = np.where(close, gap / sd, np.sign(gap) * np.sqrt(np.maximum(deviance, 1e-300)))
        return residuals, np.where(close, 1 / sd, gap / sd**2 / np.where(close, 1, residuals))

    def price(self, observed: Array, is_whole: Any) -> Array:
        """What the noise itself adds to each count's deviance: twice the log-likelihood that it loses on Poisson's.

        For fractions that is the extended quasi-likelihood of Nelder and Pregibon (1987).
        """
        k = self.dispersion
        exact = 2 * (_stirling_error(k) - _stirling_error(observed + k))
        return np.log1p(observed / k) + np.where(is_whole, exact, np.log(self.scale))


def saturated(observed: Array, is_whole: bool) -> float:
    """The log-likelihood of Poisson counts whose means are the counts themselves."""
    if is_whole:
        return float((xlogy(observed, observed) - observed - gammaln(observed + 1)).sum())
    return float(-np.log(2 * np.pi * np.maximum(observed, observed[observed > 0].min() / 6)).sum() / 2)


def _stirling_error(x: Array) -> Array:
    small = np.minimum(x, 1e3)
    exact = gammaln(small) - (small - 0.5) * np.log(small) + small - np.log(2 * np.pi) / 2
    return np.where(x < 1e3, exact, 1 / (12 * x))
