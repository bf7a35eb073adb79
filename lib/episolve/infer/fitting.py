"""Bounded multi-start fitting of a model to stocks and flows."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from joblib import delayed

from episolve.infer.likelihood import Likeliest, likeliest
from episolve.infer.losses import LOSSES, POISSON, saturated
from episolve.infer.misfits import doubts_about
from episolve.infer.objective import ModelObjective
from episolve.infer.observations import Cells, Observations
from episolve.infer.scatter import Scatter
from episolve.infer.search import minimise, polish
from episolve.model import Model
from episolve.model.errors import InputError
from episolve.solve.doubts import SolverWarning
from episolve.solve.engines import SolverError
from episolve.solve.inputs import Array
from episolve.solve.processes import parallel
from episolve.solve.starts import Start, warn_of_misspelt
from episolve.solve.steps import Steps

_DECADES = 12  # below an upper bound of 1 lies the contact rate of a pair of people in the largest population
_FIRST_DISPERSION = 10.0  # of the searches, before the counts have shown their own


@dataclass(frozen=True)
class Fit:
    """What `fit` found.

    Parameters
    ----------
    estimates : Series
        The value of each unknown. The pieces of a `Steps` are called beta_1, beta_2 and so on.
    params : dict
        All the parameters, with the estimates among them, ready for `simulate`.
    start : dict
        The starting values likewise. A formula stays a formula, so that it follows its parameters.
    cost : float
        The sum of squared errors, or twice the log-likelihood that the fit falls short of exact Poisson means by. Of
        two fits to the same counts under one loss, the better has the lower cost.
    converged : bool
        Whether the best search met its tolerance.
    fitted : DataFrame
        The model's value for each count, over the days that the count holds, and for each gap.

    Examples
    --------
    >>> import pandas as pd
    >>> from episolve import Flow, Model
    >>> from episolve.infer import fit
    >>> decay = Model(Flow("I", "R", "gamma * I"))
    >>> seen = pd.DataFrame({"I": [100, 80, 69, 54, 44, 38, 29, 26]})
    >>> found = fit(decay, seen, {"gamma": 0.1}, {"I": 100}, {"gamma": (0, 1)})
    >>> found.table[["estimate", "error"]].round(3).to_numpy().tolist()
    [[0.199, 0.014]]
    """

    estimates: pd.Series
    params: dict[str, Any]
    start: dict[str, Any]
    cost: float
    converged: bool
    fitted: pd.DataFrame
    _objective: ModelObjective = field(repr=False)
    _strays: Cells = field(repr=False)
    _noise_unknowns: int = field(repr=False)

    @property
    def first_day(self) -> pd.Timestamp | None:
        """The date of day 0, for `simulate`. It is None if the counts have no dates."""
        return self._objective.observations.first_day

    @property
    def left_out(self) -> pd.DataFrame:
        """The counts that the fit did not use, each with its series and the reason."""
        return self._objective.observations.left_out(self._objective.cells, self._strays)

    @property
    def log_likelihood(self) -> float:
        """Of the counts under the fitted model, with every constant, and with the days taken as independent."""
        objective = self._objective
        series, _, _, observed = map(np.append, objective.cells, self._strays)
        if objective.loss.is_normal:
            with np.errstate(divide="ignore"):
                return float(-len(observed) / 2 * (np.log(2 * np.pi * self.cost / len(observed)) + 1))
        best = [saturated(observed[series == k], objective.is_whole[k]) for k in map(int, np.unique(series))]
        return sum(best) - self.cost / 2

    @property
    def aic(self) -> float:
        """Akaike's criterion. Of two fits to the same counts, the lower is better.

        It is twice the unknowns less twice the log-likelihood. Each fitted dispersion counts as an unknown, and so
        does the variance of the squares loss.
        """
        return 2 * (len(self.estimates) + self._noise_unknowns - self.log_likelihood)

    @property
    def dispersion(self) -> float | pd.Series:
        """The negbin loss's k, or a Series of them for several columns. It is infinite for Poisson's noise."""
        sizes = pd.Series(self._objective.loss.dispersion, self.fitted.columns).where(lambda k: k < POISSON, np.inf)
        return sizes if len(sizes) > 1 else float(sizes.iloc[0])

    @cached_property
    def _scatter(self) -> Scatter:
        return Scatter(self._objective, self.estimates.to_numpy())

    @cached_property
    def residuals(self) -> pd.DataFrame:
        """Observed less fitted, over the loss's standard deviation."""
        scatter = self._scatter
        misses = (scatter.cells.observed - scatter.mean) / np.sqrt(scatter.assumed)
        return self._objective.observations.framed(misses, scatter.cells).reindex(self.fitted.index)

    @property
    def autocorrelation(self) -> float:
        """Of the misses from one count to the next, all series together."""
        return float(self._scatter.autocorrelation[self._scatter.cells.series].mean())

    @cached_property
    def table(self) -> pd.DataFrame:
        """Each unknown's estimate, its standard error, whether the data determine it, and the bound it is on.

        Errors are linearised, at the noise that each series shows, and widened for autocorrelation. Determined means
        on no bound, with a standard error under half of the estimate.
        """
        objective, point = self._objective, self.estimates.to_numpy()
        errors = self._scatter.errors(np.eye(len(point)))
        near = 1e-6 * np.minimum(objective.high - objective.low, errors)
        bound = np.select([point - objective.low <= near, objective.high - point <= near], ["lower", "upper"], "")
        determined = (errors < np.abs(point) / 2) & (bound == "")
        columns = {"estimate": point, "error": errors, "determined": determined, "bound": bound}
        return pd.DataFrame(columns, index=self.estimates.index)


def fit(
    model: Model,
    observed: pd.DataFrame,
    params: Mapping[str, float | Steps],
    start: Start,
    free: Mapping[str, tuple[float, float]],
    *,
    loss: str = "negbin",
    dispersion: float | pd.Series | None = None,
    starts: int = 8,
    seed: int = 0,
    workers: int | None = None,
    engine: str | None = None,
    max_evaluations: int = 500,
    gaps: str | None = None,
    totals: bool | None = None,
    first_day: Any = None,
) -> Fit:
    """Find the parameters under which the counts are likeliest.

    The result is the best of several local searches within the bounds. Each series has its own noise. A count that
    all the others show to be a stray is left out, and is listed in `Fit.left_out`.

    Parameters
    ----------
    model : Model
        The flows, without delays.
    observed : DataFrame
        Rows by date, or one for every day from day 0, with NaN for no count. A column named after a compartment
        is its size as that day begins. One named after a total of `Model.counting` is the *new* count of the days
        that its row holds: its own day, or the week that ends on it if the column is weekly. `reports` shows them.
    params : mapping of str to float or Steps
        The fixed values, with rates per day, and first guesses for the free ones. A free one that is left out
        starts in the middle of its bounds.
    start : mapping of str to float or str
        The people in each compartment on day 0; those left out begin empty. A value may be a formula of the
        parameters and of other starts, as in ``{"S": "N - I0", "I": "I0"}``.
    free : mapping of str to (float, float)
        The lowest and highest value of each unknown: a parameter, every piece of a `Steps`, or a compartment's
        start.
    loss : {"negbin", "poisson", "squares"}, default "negbin"
        The noise: negative binomial, Poisson, or normal with one variance for all. "squares" is the least squares of
        most papers, and takes every count as it stands.
    dispersion : float or Series, default None
        The size k of the negative binomial, whose variance is mean + mean²/k; a Series has one for each column. None
        estimates each.
    starts : int, default 8
        The number of searches. The first is from `params`. The others are from points within the bounds, half of
        them spread over twelve orders of magnitude.
    seed : int, default 0
        Of the random numbers. The same seed gives the same result.
    workers : int, default None
        The processes that share the refits; -1 is one for each core, and None is this one alone. The result does
        not depend on it.
    engine : {"auto", "heyoka", "lsoda"}, default None
        The integrator. None takes the one set by `use_engine`.
    max_evaluations : int, default 500
        The runs of the model after which one search gives up.
    gaps : {"unknown", "pooled", "zero"}, default None
        What became of the days without a count; see `reports`.
    totals : bool, default None
        True fits running totals as they stand, as many papers do. Each repeats the errors of the days before it, so
        the intervals are then far too narrow. None refuses a column that can only be such a total, and False says
        that none is.
    first_day : date or str, default None
        The date of day 0. None is the first of the days that the first row holds.

    Returns
    -------
    Fit
        The estimates, their errors and the fitted curves.

    Warns
    -----
    SolverWarning
        If the best search did not converge, if a level line is nearer to the counts than the fit is, or if an unknown
        has no effect on any count.

    References
    ----------
    Branch, Coleman and Li (1999), "A subspace, interior, and conjugate gradient method for large-scale
    bound-constrained minimization problems", SIAM Journal on Scientific Computing, doi:10.1137/S1064827595289108. On
    running totals: King, Domenech de Cellès, Magpantay and Rohani (2015), "Avoidable errors in the modelling of
    outbreaks of emerging pathogens, with special reference to Ebola", Proceedings of the Royal Society B,
    doi:10.1098/rspb.2015.0347.

    Examples
    --------
    >>> import pandas as pd
    >>> from episolve import Flow, Model
    >>> from episolve.infer import fit
    >>> decay = Model(Flow("I", "R", "gamma * I"))
    >>> seen = pd.DataFrame({"I": [100, 80, 69, 54, 44, 38, 29, 26]})
    >>> found = fit(decay, seen, {"gamma": 0.1}, {"I": 100}, {"gamma": (0, 1)})
    >>> round(found.params["gamma"], 2)
    0.2
    """
    if loss not in LOSSES:
        raise InputError(f"loss must be one of {', '.join(LOSSES)}, not {loss!r}.")
    if starts < 1:
        raise InputError("starts must be at least 1.")
    is_normal = loss == "squares"
    observations = Observations(model, observed, first_day, gaps, totals, as_written=is_normal)
    objective = ModelObjective(model, observations, params, start, free, is_normal, engine, max_evaluations)
    warn_of_misspelt(model, params, start)
    sizes = _dispersions(loss, dispersion, observed.columns)
    first_sizes = np.full(len(observed.columns), _FIRST_DISPERSION) if sizes is None else sizes
    objective.loss = replace(objective.loss, dispersion=first_sizes)
    guesses = _guesses(objective, starts, seed)
    searches = parallel(workers)(delayed(minimise)(objective, guess) for guess in guesses)
    least = min(search.cost for search in searches)
    if not np.isfinite(least):
        objective.predict(objective.guess)  # raises with the time and the parameters
        raise SolverError("No search found a finite cost.")
    # The first of equals, so that rounding does not pick the winner.
    best = next(search for search in searches if search.cost <= least * (1 + 1e-9))
    if is_normal:
        found = Likeliest(objective, polish(objective, best), objective.cells.take(slice(0)), 0.0)
    else:
        found = likeliest(objective, best, sizes)
    if not found.best.converged:
        warnings.warn(f"The fit did not converge in {max_evaluations} evaluations.", SolverWarning, stacklevel=2)
    fitted_series = np.unique(objective.cells.series)
    noise_unknowns = len(fitted_series) * (sizes is None) + np.count_nonzero(~objective.is_whole)
    result = _result(found, 1 if is_normal else int(noise_unknowns))
    for doubt in doubts_about(result._scatter, objective.names):
        warnings.warn(doubt, SolverWarning, stacklevel=2)
    return result


def _dispersions(loss: str, dispersion: float | pd.Series | None, columns: pd.Index) -> Array | None:
    """One for each column, or None if they are to be estimated."""
    if dispersion is None:
        return None if loss == "negbin" else np.full(len(columns), POISSON)
    sizes = pd.Series(dispersion, columns, dtype=float).to_numpy()
    if loss != "negbin" or not (sizes > 0).all():
        raise InputError("dispersion is for the negbin loss alone, and must be above 0 for every column.")
    return np.minimum(sizes, POISSON)


def _result(found: Likeliest[ModelObjective], noise_unknowns: int) -> Fit:
    objective, best, strays, penalty = found
    shown = objective.replacing(cells=objective.observations.cells())
    (run := shown.run(best.point)).warn()
    curves = objective.observations.framed(shown.values_in(run)[0], shown.cells)
    estimates, (params, start) = pd.Series(best.point, objective.names), objective.inputs(best.point)
    cost = best.cost + objective.price() + penalty
    return Fit(estimates, params, start, cost, best.converged, curves, objective, strays, noise_unknowns)


def _guesses(objective: ModelObjective, starts: int, seed: int) -> list[Array]:
    """The caller's, then random ones. Half are even in the logarithm, as a rate may be far below its bound."""
    shares = np.random.default_rng(seed).uniform(size=(starts - 1, len(objective.guess)))
    depths = shares[::2].copy()
    depths[:1] = 1  # from rates near 0 a search can climb to their size, which it cannot find from far above
    shares[::2] = np.where(objective.low >= 0, 10 ** (-_DECADES * depths), shares[::2])
    return [objective.guess, *(objective.low + shares * (objective.high - objective.low))]
