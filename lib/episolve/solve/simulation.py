"""One run of a model."""

import contextlib
import warnings
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import sympy as sp

from episolve.model import Model, with_changing
from episolve.model.limits import MOST_NUMBERS, MOST_SENSITIVITIES, refuse_over
from episolve.solve import delays, doubts, lsoda
from episolve.solve.doubts import SolverWarning
from episolve.solve.engines import SolverError, check_tolerance, integrate, resolve, stopped
from episolve.solve.inputs import Array, numbers, span_of, time_index, watched_grid
from episolve.solve.starts import Start, evaluated, formulas_of, start_vector, warn_of_misspelt
from episolve.solve.steps import Steps, in_days, pieces, stepped, value_at
from episolve.solve.stops import Stopped

# A stock that may grow back from next to nothing is followed down to this many people.
_DEEPEST = 1e-100


class Run(NamedTuple):
    """States (time, state), their derivatives (time, state, wrt), the engine that ran, and what to distrust."""

    states: Array
    slopes: Array
    engine: str
    doubts: Sequence[str] = ()

    def warn(self) -> None:
        for doubt in self.doubts:
            warnings.warn(doubt, SolverWarning, stacklevel=3)


def trajectory(
    model: Model,
    params: Mapping[str, Any],
    start: Array,
    times: Array,
    engine: str,
    tolerance: float | None = None,
    wrt: Sequence[tuple[str, int]] = (),
) -> Run:
    """Each of `wrt` is a name and the number of its piece, 0 unless it is a Steps. Steps are in days."""
    check_tolerance(tolerance)
    refuse_over(len(start) * len(wrt), MOST_SENSITIVITIES, "states times parameters to differentiate by")
    refuse_over(len(start) * len(times), MOST_NUMBERS, "numbers in a result", "Take a longer step.")
    model = with_changing(model, stepped(params, model.parameters))
    run = _follow(model, params, start, times, engine, tolerance, wrt, lsoda.SMALLEST)
    faint = max(doubts.FAINT, tolerance or 0)
    if doubts.all_well(run.states.T, faint):
        return run

    def values_at(_: object, days: Array) -> list[Any]:
        return [value_at(params.get(name, np.pi), days) for name in model.parameters]

    def regrowing(floor: float) -> Any:
        return doubts.regrowing(model, values_at, run.states.T[None], times, np.array([floor]))[0]

    if (lost := regrowing(faint * np.abs(run.states).max())).any():
        with contextlib.suppress(SolverError):
            run = _follow(model, params, start, times, "lsoda", tolerance, wrt, _DEEPEST)
            lost = regrowing(_DEEPEST)
    found = doubts.of_negatives(model, run.states.T, times)
    if lost.any():
        name, day = doubts.first_of(model, lost, times)
        found.append(
            f"{name} is too small to follow on day {day:g} and may grow back, so later values may be noise."
            " Such a stock has died out: end the run there, or add a small inflow to it."
        )
    return run._replace(doubts=found)


def differentiated(
    model: Model,
    params: Mapping[str, Any],
    start: Start,
    times: Array,
    engine: str,
    tolerance: float | None,
    wrt: Sequence[tuple[str, int]],
) -> Run:
    """As `trajectory`, with derivatives that also pass through the formulas of `start`, by the chain rule."""
    vector, formulas = start_vector(model, start, params), formulas_of(model, start)
    if not formulas:
        return trajectory(model, params, vector, times, engine, tolerance, wrt)
    direct = [(name, piece) for name, piece in wrt if name in (*model.parameters, *model.states)]
    chain = [[float(one == other) for other in wrt] for one in direct]
    ((_, _, first_pieces),) = pieces(stepped(params, list(params)), 0, 0)
    for formula in formulas.values():
        slopes = [formula.diff(sp.Symbol(name)) * int(piece == first_pieces.get(name, 0)) for name, piece in wrt]
        chain.append([evaluated(slope, model, start, params) for slope in slopes])
    run = trajectory(model, params, vector, times, engine, tolerance, direct + [(x, 0) for x in formulas])
    return run._replace(slopes=run.slopes @ np.array(chain, dtype=float))


def _follow(
    model: Model,
    params: Mapping[str, Any],
    start: Array,
    times: Array,
    engine: str,
    tolerance: float | None,
    wrt: Sequence[tuple[str, int]],
    smallest: float,
) -> Run:
    size, changing = len(model.states), stepped(params, model.parameters)
    if model.delayed:
        try:
            return Run(delays.integrate(model, params, start, times, tolerance, smallest), np.empty(0), "lsoda")
        except Stopped as stop:
            then = {name: value_at(value, stop.time) for name, value in params.items()}
            raise stopped(stop, model, numbers(then, model.parameters, "parameter"), start) from None
    if not changing:
        values, names = numbers(params, model.parameters, "parameter"), tuple(name for name, _ in wrt)
        rows, used = integrate(model, values, start, times, engine, tolerance, names, smallest)
        return Run(rows[:, :size], rows[:, size:].reshape(len(times), size, len(wrt)), used)

    # Each piece is differentiated by its own start and rates; the chain rule joins the pieces,
    # so one compiled system serves any number of them.
    rates = tuple(dict.fromkeys(name for name, _ in wrt if name in model.parameters))
    local = model.states + rates if wrt else ()
    states, slopes = np.empty((len(times), size)), np.empty((len(times), size, len(wrt)))
    carried = np.array([[state == name for name, _ in wrt] for state in model.states], dtype=float)
    engines = set()
    for begin, end, piece in pieces(changing, times[0], times[-1]):
        now = {**params, **{name: changing[name].values[k] for name, k in piece.items()}}
        knots, inside, wanted = span_of(times, begin, end)
        values = numbers(now, model.parameters, "parameter")
        rows, used = integrate(model, values, start, knots, engine, tolerance, local, smallest)
        states[inside], start = rows[wanted, :size], rows[-1, :size]
        engines.add(used)
        if wrt:
            active = [[(rate, piece.get(rate, 0)) == unknown for unknown in wrt] for rate in rates]
            chained = rows[:, size:].reshape(len(knots), size, -1) @ np.vstack([carried, *active])
            slopes[inside], carried = chained[wanted], chained[-1]
    return Run(states, slopes, "+".join(sorted(engines)))


@lru_cache(maxsize=128)
def _columns(states: tuple[str, ...]) -> pd.Index:
    return pd.Index(states)


def simulate(
    model: Model,
    params: Mapping[str, float | Steps],
    start: Start,
    days: float,
    *,
    step: float = 1,
    first_day: Any = None,
    engine: str | None = None,
    tolerance: float | None = None,
) -> pd.DataFrame:
    """Follow a model's compartments through time.

    Before day 0 the states are `start`. A name that is itself delayed, as in ``u(t - tau)``, is a control, which is 0
    then unless a `Steps` dates a change so early. Any other parameter has the value that it then has.

    Parameters
    ----------
    model : Model
        The flows.
    params : mapping of str to float or Steps
        A value for each parameter, with rates per day. A `Steps` changes on given days.
    start : mapping of str to float or str
        The people in each compartment on day 0; those left out begin empty. A value may be a formula of the
        parameters and of other starts, as in ``{"S": "N - I0", "I": "I0"}``.
    days : float
        The length of the run, in days. It must be a whole number of steps.
    step : float, default 1
        The days between rows. It does not affect the accuracy.
    first_day : date or str, default None
        The date of day 0. With it the times are dates, and a `Steps` may change on dates.
    engine : {"auto", "heyoka", "lsoda"}, default None
        The integrator. None takes the one set by `use_engine`.
    tolerance : float, default None
        The relative error allowed in each step. None takes the engine's own, which is 1e-10 or tighter. LSODA
        goes no lower than 1e-13.

    Returns
    -------
    DataFrame
        A row for each of the days 0, step, ..., days, and a column for each compartment and total.
        ``attrs["engine"]`` names the engine that ran.

    Raises
    ------
    SolverError
        If the solution blows up, or a rate is not a number.

    Warns
    -----
    SolverWarning
        If a compartment goes below 0, or becomes too small to follow and may grow back.

    References
    ----------
    Taylor's method: Biscani and Izzo (2021), "Revisiting high-order Taylor methods for astrodynamics and celestial
    mechanics", Monthly Notices of the Royal Astronomical Society, doi:10.1093/mnras/stab1032. LSODA: Petzold (1983),
    "Automatic selection of methods for solving stiff and nonstiff systems of ordinary differential equations", SIAM
    Journal on Scientific and Statistical Computing, doi:10.1137/0904010.

    Examples
    --------
    >>> from episolve import Flow, Model, simulate
    >>> decay = Model(Flow("I", "R", "gamma * I"))
    >>> simulate(decay, {"gamma": 0.1}, {"I": 100}, days=10)["I"].round(2).tolist()[::5]
    [100.0, 60.65, 36.79]
    """
    warn_of_misspelt(model, params, start)
    (times, stride), params = watched_grid(days, step), in_days(params, first_day)
    run = trajectory(model, params, start_vector(model, start, params), times, resolve(engine), tolerance)
    run.warn()
    # Views, so that renaming one result's axes leaves the cached ones alone.
    index, columns = time_index(days, step, first_day).view(), _columns(model.states).view()
    path = pd.DataFrame(run.states[::stride], index=index, columns=columns, copy=False)
    path.attrs["engine"] = run.engine
    return path
