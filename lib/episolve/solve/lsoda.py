"""SciPy's LSODA on a right-hand side and Jacobian generated from a model's equations."""

import contextlib
import threading
import warnings
from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.integrate import odeint

from episolve.model import Model
from episolve.solve import generated
from episolve.solve.inputs import Array, span_of
from episolve.solve.stops import NOT_FINITE, Stopped
from episolve.solve.switches import LONGEST_STEP, switches

TOLERANCE = 1e-12
# Compartments are held to the relative tolerance down to this many people.
SMALLEST = 1e-4
_STEPS_BETWEEN_OUTPUTS = 50_000
_ONE_AT_A_TIME = threading.RLock()


def attainable(tolerance: float | None, default: float = TOLERANCE) -> float:
    """Rounding keeps these methods from tolerances that heyoka can still meet."""
    return max(tolerance or default, 1e-13)


@contextlib.contextmanager
def alone_and_quiet() -> Iterator[None]:
    """LSODA's state and Python's warning filters both belong to the whole process, so threads take turns.

    SciPy's warning of a failure is only silenced here. The failure itself is read from LSODA's status.
    """
    with _ONE_AT_A_TIME, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module=r"episolve\.solve\.lsoda|scipy\.integrate")
        yield


def integrate(
    model: Model,
    values: Array,
    start: Array,
    times: Array,
    tolerance: float | None,
    wrt: tuple[str, ...],
    smallest: float = SMALLEST,
) -> Array:
    """Begins afresh at each switch of a rate."""
    if not (model.timed and (stops := switches(model, values, times[0], times[-1]))):
        return _integrate(model, values, start, times, tolerance, wrt, smallest)
    rows = np.empty((len(times), len(start)))
    for begin, end in pairwise([times[0], *stops, times[-1]]):
        knots, inside, wanted = span_of(times, begin, end)
        part = _integrate(model, values, start, knots, tolerance, wrt, smallest)
        rows[inside], start = part[wanted], part[-1]
    return rows


def _integrate(
    model: Model,
    values: Array,
    start: Array,
    times: Array,
    tolerance: float | None,
    wrt: tuple[str, ...],
    smallest: float,
) -> Array:
    size, floats, relative = len(model.states), values.tolist(), attainable(tolerance)
    # LSODA's own clock starts at 0, where the shortest steps can still be told apart.
    begin, elapsed = float(times[0]), 0.0
    made_for = partial(generated.rates, model, wrt=wrt)
    rates = made_for("math") if model.rational else generated.with_exact_fallback(made_for)

    def slope(state: Array, time: float) -> Any:
        nonlocal elapsed
        elapsed = time
        return rates(state.tolist(), begin + time, floats)  # Python floats are several times faster than numpy's

    def slope_jacobian(state: Array, time: float) -> Any:
        jacobian = generated.with_exact_fallback(partial(generated.jacobian, model))
        block = np.reshape(jacobian(state[:size].tolist(), begin + time, floats), (size, size))
        if not wrt:
            return block
        # Newton's iteration needs no more than the diagonal blocks.
        whole = np.zeros((len(state), len(state)))
        whole[:size, :size], whole[size:, size:] = block, np.kron(block, np.eye(len(wrt)))
        return whole

    absolute = np.full(len(start), relative * smallest)
    # Derivatives ride on the states' steps: many are 0 but for rounding, and would stall the solver.
    absolute[size:] = relative * max(1.0, np.abs(start).max())
    relatives = np.where(np.arange(len(start)) < size, relative, 100 * relative) if wrt else relative
    try:
        with alone_and_quiet():
            rows, status = odeint(
                slope,
                start,
                times - begin,
                Dfun=slope_jacobian,
                rtol=relatives,
                atol=absolute,
                mxstep=_STEPS_BETWEEN_OUTPUTS,
                tcrit=times[-1:] - begin,
                hmax=LONGEST_STEP if model.timed else 0.0,
                full_output=True,
            )
    except (ArithmeticError, ValueError, TypeError):  # TypeError: a root of a negative number is complex
        raise Stopped(NOT_FINITE, begin + elapsed) from None
    if "successful" not in status["message"]:
        raise Stopped(f"{NOT_FINITE}, or changes too fast for LSODA", begin + elapsed)
    if not np.isfinite(rows).all():
        raise Stopped(NOT_FINITE, float(times[max(np.isfinite(rows).all(axis=1).argmin() - 1, 0)]))
    if not model.rational:
        generated.require_real(partial(generated.rates, model), rows[:, :size], times, floats)
    return rows
