"""Refits to counts that are made up from a fit's own misses: a block bootstrap."""

import math

import numpy as np
import pandas as pd
from joblib import delayed
from scipy import special

from episolve.infer.fitting import Fit
from episolve.infer.scatter import Scatter
from episolve.infer.search import refine, warn_of_refits
from episolve.model.errors import InputError
from episolve.solve.inputs import Array
from episolve.solve.processes import parallel

# Of the cost. It leaves an error of a few thousandths of the spread between refits.
_REFIT_TOLERANCE = 1e-8
_AS_POISSON = 1e9  # the largest dispersion that SciPy's negative binomial keeps its digits at


def _widening(blocks: float, unknowns: float, rho: float, block: int) -> float:
    """By how much resampled misses understate the noise, for a 95% interval."""
    # Each unknown, and centring, absorbs about a block; and a block's ends cut an AR(1) correlation short.
    left = 1 - (unknowns + 1) / blocks
    uncut = 1 - 2 * rho * (1 - rho**block) / ((1 - rho**2) * block)
    # A spread judged from few blocks is itself uncertain, as with Student's t.
    student = special.stdtrit(max(1.5 * blocks - unknowns, 3), 0.975) / special.ndtri(0.975)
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
    scatter, rows = fit._scatter, fit._objective.observations.rows
    longest = (rows[-1] + 1 + fit._objective.observations.lead) // 2
    if samples < 1 or not 1 <= block <= longest:
        raise InputError(f"Need 1 sample or more, and a block of 1 to {longest} days; got {samples} and {block}.")
    series = np.unique(scatter.cells.series)
    made_up = np.hstack([_resampled(scatter, k, samples, block, seed) for k in series])
    objective = fit._objective.replacing(lsoda_tolerance=_REFIT_TOLERANCE / 10)
    problems = (objective.replacing(cells=objective.cells._replace(observed=observed)) for observed in made_up)
    point = fit.estimates.to_numpy()
    refits = parallel(workers)(delayed(refine)(problem, point, tolerance=_REFIT_TOLERANCE) for problem in problems)
    warn_of_refits(refits)
    rows = [refit.point if refit.converged else np.full_like(refit.point, np.nan) for refit in refits]
    return pd.DataFrame(rows, columns=fit.estimates.index)


def _resampled(scatter: Scatter, series: int, samples: int, block: int, seed: int) -> Array:
    """Made-up counts of one series, a row for each sample. Series on the same days get the same order."""
    own = scatter.cells.series == series
    observed, mean, size = scatter.cells.observed[own], scatter.mean[own], np.count_nonzero(own)
    block = math.ceil(block / np.median(np.diff(scatter.cells.day[own]))) if size > 1 else 1  # in counts
    firsts = np.random.default_rng(seed).integers(size, size=(samples, math.ceil(size / block), 1))
    orders = ((firsts + np.arange(block)) % size).reshape(samples, -1)[:, :size]
    alike = scatter.groups == scatter.groups[own][0]
    rho = max(scatter.autocorrelation[series], 0)
    widening = _widening(alike.sum() / block, scatter.leverage[alike].sum(), rho, block)
    noise = scatter.noise.of(series)
    if scatter.is_normal or not scatter.objective.is_whole[series]:
        sd = np.sqrt(noise.variance(mean))
        scores = (observed - mean) / sd
        return np.maximum(mean + sd * widening * (scores - scores.mean())[orders], -np.inf if scatter.is_normal else 0)
    from scipy import stats  # slow to load

    # A miss moves to another day as its place in the count's distribution (Dunn and Smyth, 1996). In standard
    # deviations, one late case where none was due would be a huge miss at the peak.
    k = min(noise.dispersion, _AS_POISSON)
    counts = stats.nbinom(k, k / (k + np.maximum(mean, 1e-6)))
    places = counts.cdf(observed - 1) + np.random.default_rng([seed, series]).random(size) * counts.pmf(observed)
    scores = special.ndtri(np.clip(places, 0.1 / size, 1 - 0.1 / size))
    return counts.ppf(special.ndtr(np.clip(widening * (scores - scores.mean())[orders], -7, 7)))
