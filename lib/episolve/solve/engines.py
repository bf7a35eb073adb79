"""Choose an integrator, run it, and fall back on LSODA where the Taylor method cannot cope."""

import os
from collections.abc import Sequence
from functools import cache
from importlib import import_module

import numpy as np

from episolve.model import Model
from episolve.model.errors import InputError, OneLineError
from episolve.solve import generated, lsoda, taylor
from episolve.solve.inputs import Array
from episolve.solve.stops import Stiff, Stopped

ENGINES = ("auto", "heyoka", "lsoda")
_preferred = "auto"


class SolverError(OneLineError, ArithmeticError):
    """The equations could not be followed to the end.

    Parameters
    ----------
    message : str
        What happened, with the parameters.
    time : float, default NaN
        The day that was reached.

    Examples
    --------
    >>> from episolve import Flow, Model, simulate
    >>> from episolve.solve import SolverError
    >>> try:
    ...     simulate(Model(Flow(None, "x", "x**2")), {}, {"x": 0.5}, days=5, engine="lsoda")
    ... except SolverError as error:
    ...     print(round(error.time))
    2
    """

    def __init__(self, message: str, time: float = float("nan")) -> None:
        super().__init__(message)
        self.time = time


def use_engine(engine: str) -> None:
    """Set the integrator for all later calls that name none, in every thread.

    Parameters
    ----------
    engine : {"auto", "heyoka", "lsoda"}
        "auto" tries heyoka where it is installed and suits the model, and otherwise LSODA.

    Examples
    --------
    >>> from episolve.solve import current_engine, use_engine
    >>> use_engine("lsoda")
    >>> current_engine()
    'lsoda'
    >>> use_engine("auto")
    """
    global _preferred
    resolve(engine)
    _preferred = engine


def current_engine() -> str:
    """The integrator that a call tries first.

    Returns
    -------
    str
        "heyoka" or "lsoda".

    Examples
    --------
    >>> from episolve.solve import current_engine
    >>> current_engine() in ("heyoka", "lsoda")
    True
    """
    return "lsoda" if resolve(None) == "lsoda" else "heyoka"


@cache
def _has_heyoka() -> bool:
    try:
        import_module("heyoka").set_logger_level_error()  # it warns at each compilation if it has no cache on disk
    except ImportError:
        return False
    return True


def resolve(engine: str | None) -> str:
    """One of ENGINES; `auto` stays only where heyoka can be tried first."""
    engine = engine or _preferred
    if engine == "auto":
        engine = os.environ.get("COMPENDIUM_ENGINE") or "auto"
    if engine not in ENGINES:
        raise InputError(f"engine must be one of {', '.join(ENGINES)}, not {engine!r}.")
    if engine == "lsoda" or _has_heyoka():
        return engine
    if engine == "heyoka":
        raise InputError("engine is 'heyoka', but heyoka is not installed here. Use 'auto' or 'lsoda'.")
    return "lsoda"


def integrate(
    model: Model,
    values: Array,
    start: Array,
    times: Array,
    engine: str,
    tolerance: float | None = None,
    wrt: tuple[str, ...] = (),
    smallest: float = lsoda.SMALLEST,
) -> tuple[Array, str]:
    """A row for each time, and the engine that ran.

    A row holds the states, then state by state the derivatives by each name in `wrt`
    (a parameter, or a state for its starting value).
    """
    if wrt:
        start = _with_unit_derivatives(model, start, wrt)
    try:
        if engine != "lsoda" and taylor.suits(model):
            try:
                return taylor.integrate(model, values, start, times, tolerance, wrt), "heyoka"
            except Stopped as stop:
                # An exp may overflow within a rate that stays finite.
                if engine == "heyoka" or (model.rational and not isinstance(stop, Stiff)):
                    raise
        return lsoda.integrate(model, values, start, times, tolerance, wrt, smallest), "lsoda"
    except Stopped as stop:
        raise stopped(stop, model, values, start) from None


def check_tolerance(tolerance: float | None) -> None:
    if tolerance is not None and not 0 < tolerance < 1:
        raise InputError(f"tolerance must lie between 0 and 1, not {tolerance}.")


def stopped(stop: Stopped, model: Model, values: Array, start: Array) -> SolverError:
    """Names a flow whose rate is no number at the start, as S * I / (S + I) is where both are empty."""
    with np.errstate(all="ignore"):
        rates = generated.flow_rates(model)(start[: len(model.states)], np.float64(stop.time), values)
    flows = [flow for flow, rate in zip(model.flows, rates, strict=True) if not np.isfinite(rate)]
    reason = str(stop)
    if flows:
        ends = f"from {flows[0].source or 'outside'} to {flows[0].target or 'outside'}"
        reason = f"the rate {flows[0].rate!r} of the flow {ends} divides by 0, or is not a number"
    listed = ", ".join(f"{name}={value:.6g}" for name, value in zip(model.parameters, values, strict=True))
    message = f"The solution stopped on day {stop.time:.4g}: {reason}. Parameters: {listed or 'none'}."
    return SolverError(message, stop.time)


def _with_unit_derivatives(model: Model, start: Array, wrt: Sequence[str]) -> Array:
    return np.concatenate([start, [state == name for state in model.states for name in wrt]])
