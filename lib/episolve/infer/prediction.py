"""Where the counts of a fitted model should lie, on the days that were fitted and on those that follow."""

import warnings

import numpy as np
import pandas as pd
from scipy import special

from episolve.infer.fitting import Fit
from episolve.model.errors import InputError
from episolve.solve.doubts import SolverWarning
from episolve.solve.inputs import Array

_HALVINGS = 60
_AS_POISSON = 1e-7  # the excess of a variance over its mean at which a negative binomial is a Poisson count


def predict(fit: Fit, days: int, *, level: float = 0.95) -> pd.DataFrame:
    """A band for the counts themselves, from the first fitted day to some days past the last.

    It holds both the noise of a count and the error of the estimates. It assumes that the model is right, and that the
    last rates go on holding. A change of behaviour is not in it, so test it on counts that the fit has not seen.

    Parameters
    ----------
    fit : Fit
        What `fit` returned.
    days : int
        How far to go past the last row of the counts. Each series goes on in its own schedule, so weekly counts
        are forecast by the week.
    level : float, default 0.95
        The share of the counts that the band should hold.

    Returns
    -------
    DataFrame
        A row for each report, and the columns (series, ``low``), (series, ``median``) and (series, ``high``) for each
        fitted series. The ends are NaN where they rest on an unknown about which the counts say nothing.

    Warns
    -----
    SolverWarning
        If some of the ends are NaN.

    References
    ----------
    The two sources of doubt are joined as in Zou and Donner (2008), "Construction of confidence limits about effect
    measures: a general approach", Statistics in Medicine, doi:10.1002/sim.3095.

    Examples
    --------
    >>> import pandas as pd
    >>> from episolve import Flow, Model
    >>> from episolve.infer import fit, predict
    >>> decay = Model(Flow("I", "R", "gamma * I"))
    >>> seen = pd.DataFrame({"I": [100, 80, 69, 54, 44, 38, 29, 26]})
    >>> found = fit(decay, seen, {"gamma": 0.1}, {"I": 100}, {"gamma": (0, 1)})
    >>> predict(found, 2)["I"].iloc[-1].round().to_dict()
    {'low': 8.0, 'median': 16.0, 'high': 27.0}
    """
    if not (np.isfinite(days) and days >= 0 and days == int(days) and 0 < level < 1):
        raise InputError(f"days must be a whole number, 0 or more, and level lie in (0, 1); got {days} and {level}.")
    scatter, observations = fit._scatter, fit._objective.observations
    cells = observations.cells(int(days))
    extended = fit._objective.replacing(cells=cells)
    (run := extended.run(fit.estimates.to_numpy())).warn()
    mean, slopes = extended.values_in(run)
    error, variance = scatter.errors(slopes), scatter.noise.of(cells.series).variance(mean)
    tail = (1 - level) / 2
    spread = special.stdtrit(scatter.student[cells.series], 1 - tail)
    with np.errstate(all="ignore"):
        half = spread * np.sqrt(variance + error**2)
        low, median, high = mean - half, mean, mean + half
        if not scatter.is_normal:
            mean = np.maximum(mean, 1e-9)
            # The square root of a share or a rate scatters evenly, as that of a count does.
            of_shares = [np.maximum(np.sqrt(mean) + sign * half / (2 * np.sqrt(mean)), 0) ** 2 for sign in (-1, 0, 1)]
            of_counts = _band_of_counts(mean, variance, special.ndtri(1 - tail) * error, special.ndtr(-spread))
            low, median, high = np.where(extended.is_whole[cells.series], of_counts, of_shares)
    if (is_open := ~np.isfinite(high)).any():
        message = "The counts do not determine some of the predictions, whose ends are therefore NaN. See `Fit.table`."
        warnings.warn(message, SolverWarning, stacklevel=2)
    ends = {"low": np.where(is_open, np.nan, low), "median": median, "high": np.where(is_open, np.nan, high)}
    band = pd.concat({name: observations.framed(end, cells) for name, end in ends.items()}, axis=1).swaplevel(axis=1)
    return band[pd.MultiIndex.from_product([fit.fitted.columns, [*ends]])]


def _band_of_counts(mean: Array, variance: Array, margin: Array, tail: Array) -> tuple[Array, Array, Array]:
    """The noise and the `margin` of the mean add as a right triangle's sides do, on the scale of log(1 + count)."""
    low, middle, high = (_quantile(share, mean, variance) for share in (tail, 0.5, 1 - tail))
    # With these shifts the band holds the same whole numbers as the count's own quantiles do, and moves smoothly.
    low, middle, high = (np.log1p(np.maximum(end, 0)) for end in (low, middle + 0.5, high + 1))
    below, above = (np.log1p(mean * np.exp(sign * margin / mean)) - np.log1p(mean) for sign in (-1, 1))
    return (
        np.maximum(np.expm1(middle - np.hypot(middle - low, below)), 0),
        np.expm1(middle),
        np.expm1(middle + np.hypot(high - middle, above)),
    )


def _quantile(share: Array | float, mean: Array, variance: Array) -> Array:
    """Of a negative binomial count, whose distribution function is continued between the whole numbers."""
    excess = np.maximum(variance / mean - 1, _AS_POISSON)
    low = np.full_like(mean, -1.0)
    high = mean + np.sqrt(mean * (1 + excess) / (1 - share))  # by Cantelli's inequality
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        is_below = 1 - special.betainc(middle + 1, mean / excess, excess / (1 + excess)) < share
        low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
    return high
