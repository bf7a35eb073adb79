"""Where the counts of a fitted model should lie, on the days that were fitted and on those that follow."""

import warnings

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special

from episolve.infer.fitting import Fit
from episolve.infer.objective import Objective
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
        How far to go past the last row of the counts. The new rows are as far apart as the closest fitted ones.
    level : float, default 0.95
        The share of the counts that the band should hold.

    Returns
    -------
    DataFrame
        A row for each date, and the columns (series, ``low``), (series, ``median``) and (series, ``high``) for each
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
    {'low': 13.0, 'median': 17.0, 'high': 20.0}
    """
    if not (np.isfinite(days) and days >= 0 and days == int(days) and 0 < level < 1):
        raise InputError(f"days must be a whole number, 0 or more, and level lie in (0, 1); got {days} and {level}.")
    objective = fit._objective
    ahead = np.arange(objective.period, int(days) + 1, objective.period)
    extended = _extended(objective, ahead)
    (run := extended.run(fit.estimates.to_numpy())).warn()
    mean, slopes = extended.as_observed(run.states), extended.as_observed(run.slopes)
    error = fit._errors_of(slopes.reshape(mean.size, -1)).reshape(mean.shape)
    variance = fit._noise * objective.loss.sd(mean) ** 2
    tail = (1 - level) / 2
    spread = special.stdtrit(objective.known.sum() - len(fit.estimates), 1 - tail)
    with np.errstate(all="ignore"):
        if objective.loss.name == "squares":
            half = spread * np.sqrt(variance + error**2)
            low, median, high = mean - half, mean, mean + half
        else:
            low, median, high = _band_of_counts(np.maximum(mean, 1e-9), variance, spread * error, tail)
    if (is_open := ~np.isfinite(high)).any():
        message = "The counts do not determine some of the predictions, whose ends are therefore NaN. See `Fit.table`."
        warnings.warn(message, SolverWarning, stacklevel=2)
    ends = np.stack([np.where(is_open, np.nan, low), median, np.where(is_open, np.nan, high)], axis=-1)
    index = fit.fitted.index
    later = index[-1] + (pd.to_timedelta(ahead, "D") if isinstance(index, pd.DatetimeIndex) else pd.Index(ahead))
    columns = pd.MultiIndex.from_product([fit.fitted.columns, ["low", "median", "high"]])
    return pd.DataFrame(ends.reshape(len(mean), -1), index.append(later).rename(index.name), columns)


def _extended(objective: Objective, ahead: NDArray[np.int_]) -> Objective:
    later = objective.days[-1] + ahead
    since = np.repeat((later + 1 - objective.period)[:, None], len(objective.columns), axis=1)
    return objective.replacing(
        days=np.append(objective.days, later),
        since=np.vstack([objective.since, since]),
        times=np.arange(len(objective.times) + ahead.max(initial=0), dtype=float),
    )


def _band_of_counts(mean: Array, variance: Array, margin: Array, tail: float) -> tuple[Array, Array, Array]:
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


def _quantile(share: float, mean: Array, variance: Array) -> Array:
    """Of a negative binomial count, whose distribution function is continued between the whole numbers."""
    excess = np.maximum(variance / mean - 1, _AS_POISSON)
    low = np.full_like(mean, -1.0)
    high = mean + np.sqrt(mean * (1 + excess) / (1 - share))  # by Cantelli's inequality
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        is_below = 1 - special.betainc(middle + 1, mean / excess, excess / (1 + excess)) < share
        low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
    return high
