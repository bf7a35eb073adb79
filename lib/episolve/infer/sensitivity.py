"""How a run depends on its parameters, by forward sensitivities."""

from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np
import pandas as pd

from episolve.model import Model, check_known
from episolve.model.errors import InputError
from episolve.model.limits import MOST_NUMBERS, refuse_over
from episolve.solve.doubts import FAINT
from episolve.solve.engines import resolve
from episolve.solve.inputs import numbers, refuse_delays, time_index, watched_grid
from episolve.solve.simulation import differentiated
from episolve.solve.starts import Start, names_in, warn_of_misspelt


@lru_cache(maxsize=32)
def _columns(states: tuple[str, ...], wrt: tuple[str, ...]) -> pd.MultiIndex:
    return pd.MultiIndex.from_product([states, wrt], names=["state", "parameter"])


def sensitivities(
    model: Model,
    params: Mapping[str, float],
    start: Start,
    days: float,
    *,
    wrt: Sequence[str] | None = None,
    normalise: str = "none",
    step: float = 1,
    engine: str | None = None,
    tolerance: float | None = None,
) -> pd.DataFrame:
    """How far each state x moves, at each time, for a small change of each parameter k.

    The derivatives come from the variational equations, which are integrated along with the states.

    Parameters
    ----------
    model : Model
        The flows, without delays.
    params : mapping of str to float
        A value for each parameter, with rates per day.
    start : mapping of str to float or str
        The people in each compartment on day 0; those left out begin empty. A value may be a formula of the
        parameters and of other starts, as in ``{"S": "N - I0", "I": "I0"}``.
    days : float
        The length of the run, in days. It must be a whole number of steps.
    wrt : sequence of str, default None
        The parameters. None is all, with those that only the formulas of `start` use.
    normalise : {"none", "half", "full"}, default "none"
        "none" gives dx/dk, "half" gives (dx/dk)/x, and "full" gives (dx/dk) k/x, the per cent for 1%. The last two
        are NaN where x is 0, or under 1e-11 of the largest state, since such a stock has died out.
    step : float, default 1
        The days between rows. It does not affect the accuracy.
    engine : {"auto", "heyoka", "lsoda"}, default None
        The integrator. None takes the one set by `use_engine`.
    tolerance : float, default None
        The relative error allowed in each step. None takes the engine's own, which is 1e-10 or tighter.

    Returns
    -------
    DataFrame
        A row for each time, and the columns (state, parameter).

    Warns
    -----
    SolverWarning
        Where `simulate` would.

    References
    ----------
    Dickinson and Gelinas (1976), "Sensitivity analysis of ordinary differential equation systems: a direct method",
    Journal of Computational Physics.

    Examples
    --------
    >>> from episolve import Flow, Model
    >>> from episolve.infer import sensitivities
    >>> decay = Model(Flow("I", "R", "gamma * I"))
    >>> slopes = sensitivities(decay, {"gamma": 0.1}, {"I": 100}, days=10, normalise="full")
    >>> slopes["I", "gamma"].round(6).tolist()[-1]
    -1.0
    """
    refuse_delays(model)
    if normalise not in ("none", "half", "full"):
        raise InputError(f"normalise must be none, half or full, not {normalise!r}.")
    warn_of_misspelt(model, params, start)
    known = model.parameters + names_in(model, start)
    labels = known if wrt is None else tuple(wrt)
    names, size = check_known(labels, known, "parameter"), len(model.states)
    values = dict(zip(known, numbers(params, known, "parameter").tolist(), strict=True))
    times, stride = watched_grid(days, step)
    refuse_over(
        len(times) * size * len(names), MOST_NUMBERS, "numbers in a result", "Give fewer as wrt, or a longer step."
    )
    unknowns = [(name, 0) for name in names]
    run = differentiated(model, values, start, times, resolve(engine), tolerance, unknowns)
    run.warn()
    slopes = run.slopes.reshape(len(times), -1)[::stride]
    if normalise != "none":
        states = np.repeat(run.states[::stride], len(names), axis=1)
        faint = max(FAINT, tolerance or 0) * np.abs(run.states).max()
        slopes = slopes / np.where(np.abs(states) <= faint, np.nan, states)
    if normalise == "full":
        slopes = slopes * np.tile(numbers(params, names, "parameter"), size)
    index, columns = time_index(days, step).view(), _columns(model.states, labels).view()
    frame = pd.DataFrame(slopes, index=index, columns=columns, copy=False)
    frame.attrs["engine"] = run.engine
    return frame
