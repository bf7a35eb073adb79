"""Bounded multi-start fitting of a model to stocks and flows."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from joblib import delayed

from episolve.infer.dated import in_order
from episolve.infer.losses import LOSSES, Loss, estimate_dispersion
from episolve.infer.misfits import doubts_about
from episolve.infer.objective import Objective
from episolve.infer.search import Optimum, minimise, polish, refine
from episolve.model import Model
from episolve.model.errors import InputError
from episolve.solve.doubts import SolverWarning
from episolve.solve.engines import SolverError
from episolve.solve.inputs import Array
from episolve.solve.processes import parallel
from episolve.solve.starts import Start
from episolve.solve.steps import Steps

_DECADES = 12  # below an upper bound of 1 lies the contact rate of a pair of people in the largest population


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
        The sum of squared errors, or the deviance. Under negbin each fit has its own dispersion, so a worse model
        can have the lower cost. Compare models by `aic`.
    converged : bool
        Whether the best search met its tolerance.
    fitted : DataFrame
        The model's value for each cell of the observations.

    Examples
    --------
    >>> import pandas as pd
    >>> from episolve import Flow, Model
    >>> from episolve.infer import fit
    >>> decay = Model(Flow("I", "R", "gamma * I"))
    >>> seen = pd.DataFrame({"I": [100, 80, 69, 54, 44, 38, 29, 26]})
    >>> found = fit(decay, seen, {"gamma": 0.1}, {"I": 100}, {"gamma": (0, 1)})
    >>> found.table[["estimate", "error"]].round(3).to_numpy().tolist()
    [[0.2, 0.003]]
    """

    estimates: pd.Series
    params: dict[str, Any]
    start: dict[str, Any]
    cost: float
    converged: bool
    fitted: pd.DataFrame
    _objective: Objective = field(repr=False)
    _has_fitted_noise: bool = field(default=False, repr=False)

    @property
    def log_likelihood(self) -> float:
        """Of the counts under the fitted model, with every constant, and with the days taken as independent."""
        known = self._objective.known
        return self._objective.loss.log_likelihood(self._objective.observed[known], self.fitted.to_numpy()[known])

    @property
    def aic(self) -> float:
        """Akaike's criterion. Of two fits to the same counts, the lower is better.

        It is twice the unknowns less twice the log-likelihood. A fitted dispersion counts as an unknown, and so does
        the variance of the squares loss.
        """
        return 2 * (len(self.estimates) + self._has_fitted_noise - self.log_likelihood)

    @property
    def dispersion(self) -> float:
        """Of the negbin loss; infinite for the others."""
        return self._objective.loss.dispersion

    @cached_property
    def residuals(self) -> pd.DataFrame:
        """Observed less fitted, over the loss's standard deviation."""
        return (self._objective.observed - self.fitted) / self._objective.loss.sd(self.fitted.to_numpy())

    @cached_property
    def autocorrelation(self) -> float:
        """Of the residuals from one row to the next, all series together."""
        errors = self.residuals.fillna(0).to_numpy()
        return float((errors[1:] * errors[:-1]).sum() / ((errors**2).sum() or 1.0))

    @property
    def _inflation(self) -> float:
        """How many days carry the information of one independent day, were the residuals AR(1)."""
        rho = max(self.autocorrelation, 0.0)
        return (1 + rho) / (1 - rho)

    @property
    def _noise(self) -> float:
        """The variance of the misses, over that which the loss expects."""
        return float(np.nansum(self.residuals**2) / (self._objective.known.sum() - len(self.estimates)))

    def _errors_of(self, slopes: Array) -> Array:
        """The standard error of each quantity whose `slopes` by the unknowns are a row; inf if the counts miss it."""
        _, jacobian = self._objective.residuals(self.estimates.to_numpy())
        lengths = np.linalg.norm(jacobian, axis=0)
        lengths[lengths == 0] = 1
        _, sizes, directions = np.linalg.svd(jacobian / lengths, full_matrices=False)
        along = (slopes / lengths) @ directions.T
        flat = sizes < 1e-9
        unseen = np.abs(along[:, flat]).max(axis=1, initial=0) > 1e-4 * np.linalg.norm(along, axis=1)
        errors = np.sqrt(self._noise * self._inflation) * np.linalg.norm(along[:, ~flat] / sizes[~flat], axis=1)
        return np.where(unseen, np.inf, errors)

    @cached_property
    def table(self) -> pd.DataFrame:
        """Each unknown's estimate, its standard error, whether the data determine it, and the bound it is on.

        Errors are linearised and widened for autocorrelation. Determined means on no bound, with a
        standard error under half of the estimate.
        """
        objective, point = self._objective, self.estimates.to_numpy()
        errors = self._errors_of(np.eye(len(point)))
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
    loss: str = "squares",
    dispersion: float | None = None,
    starts: int = 8,
    seed: int = 0,
    workers: int | None = None,
    engine: str | None = None,
    max_evaluations: int = 500,
    gaps: str | None = None,
) -> Fit:
    """Find the parameters with which a model is nearest to the counts.

    The result is the best of several local searches by bounded least squares.

    Parameters
    ----------
    model : Model
        The flows, without delays.
    observed : DataFrame
        Rows by date, or one for every day from day 0, with NaN for no count. A column named after a compartment
        is its size on that day. One named after a total of `Model.counting` is the *new* count of that day, or since
        the column's last report if it is reported weekly. A count that reaches back before day 0 is left out.
        A day's count runs from that date to the next, so it is ``path.diff().shift(-1)`` of a simulated `path`.
    params : mapping of str to float or Steps
        The fixed values, with rates per day, and first guesses for the free ones. A free one that is left out
        starts in the middle of its bounds.
    start : mapping of str to float or str
        The people in each compartment on day 0; those left out begin empty. A value may be a formula of the
        parameters and of other starts, as in ``{"S": "N - I0", "I": "I0"}``. Day 0 is the beginning of the first
        row's days.
    free : mapping of str to (float, float)
        The lowest and highest value of each unknown: a parameter, every piece of a `Steps`, or a compartment's
        start.
    loss : {"squares", "poisson", "negbin"}, default "squares"
        The noise: normal with an even variance, Poisson, or negative binomial.
    dispersion : float, default None
        The size k of the negative binomial, whose variance is mean + mean²/k. None estimates it.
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
    gaps : {"unknown", "pooled"}, default None
        Whether a count that follows NaN or missing rows holds their days too ("pooled"), or only its own. None goes by
        what `read_cases` found, or else by the rows' schedule, and warns if the counts make another reading likelier.

    Returns
    -------
    Fit
        The estimates, their errors and the fitted curves.

    Warns
    -----
    SolverWarning
        If the best search did not converge, if a level line is nearer to the counts than the fit is, if a column
        looks like a running total, or if it had to assume what a gap means.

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
    if starts < 1 or (dispersion is not None and (loss != "negbin" or not 0 < dispersion < np.inf)):
        raise InputError("starts must be at least 1, and dispersion a number above 0 for the negbin loss alone.")
    observed = in_order(observed)
    first_loss = Loss(loss, dispersion or 10.0) if loss == "negbin" else Loss(loss)
    objective = Objective(model, observed, params, start, free, first_loss, engine, max_evaluations, gaps)
    guesses = _guesses(objective, starts, seed)
    searches = parallel(workers)(delayed(minimise)(objective, guess) for guess in guesses)
    least = min(search.cost for search in searches)
    if not np.isfinite(least):
        objective.predict(objective.guess)  # raises with the time and the parameters
        raise SolverError("No search found a finite cost.")
    # The first of equals, so that rounding does not pick the winner.
    best = next(search for search in searches if search.cost <= least * (1 + 1e-9))
    best = polish(objective, best)
    if loss == "negbin" and dispersion is None:
        objective, best = _with_own_dispersion(objective, best)
    if not best.converged:
        warnings.warn(f"The fit did not converge in {max_evaluations} evaluations.", SolverWarning, stacklevel=2)
    (run := objective.run(best.point)).warn()
    fitted = objective.as_observed(run.states)
    for doubt in (*objective.doubts, *doubts_about(objective, fitted)):
        warnings.warn(doubt, SolverWarning, stacklevel=2)
    estimates, curves = pd.Series(best.point, objective.names), pd.DataFrame(fitted, observed.index, observed.columns)
    has_fitted_noise = loss != "poisson" and dispersion is None
    return Fit(estimates, *objective.inputs(best.point), best.cost, best.converged, curves, objective, has_fitted_noise)


def _guesses(objective: Objective, starts: int, seed: int) -> list[Array]:
    """The caller's, then random ones. Half are even in the logarithm, as a rate may be far below its bound."""
    shares = np.random.default_rng(seed).uniform(size=(starts - 1, len(objective.guess)))
    depths = shares[::2].copy()
    depths[:1] = 1  # from rates near 0 a search can climb to their size, which it cannot find from far above
    shares[::2] = np.where(objective.low >= 0, 10 ** (-_DECADES * depths), shares[::2])
    return [objective.guess, *(objective.low + shares * (objective.high - objective.low))]


def _with_own_dispersion(objective: Objective, best: Optimum) -> tuple[Objective, Optimum]:
    for _ in range(20):
        mean = objective.predict(best.point)[0]
        dispersion = estimate_dispersion(objective.observed[objective.known], mean[objective.known], len(best.point))
        if abs(np.log(dispersion / objective.loss.dispersion)) < 1e-3:
            return objective, best
        objective = objective.replacing(loss=Loss("negbin", dispersion))
        best = polish(objective, refine(objective, best.point))
    return objective, best._replace(converged=False)
