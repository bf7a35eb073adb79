"""heyoka's Taylor integrator, compiled from a model's equations once a process."""

import copy
import math
import threading
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from episolve.model import Model
from episolve.solve.inputs import Array
from episolve.solve.stops import NOT_FINITE, Stiff, Stopped

BATCH = 16
TOLERANCE = 1e-15
# Unrolled code runs faster but compiles in seconds beyond this many equations.
_LARGEST_UNROLLED = 12
_COMPILING = threading.Lock()
_OWN = threading.local()  # each thread's copy of a batch integrator


def suits(model: Model) -> bool:
    """A Taylor step knows only the moment it starts from: it sees no campaign ahead, no kink and no past.

    It would also carry a square root on through 0, and bring an empty stock back.
    """
    return not (model.timed or model.kinked or model.delayed or model.rooted)


def system(model: Model, wrt: tuple[str, ...]) -> Any:
    import heyoka

    names = {name: heyoka.make_vars(f"x{i}") for i, name in enumerate(model.states)}
    names |= {name: heyoka.par[i] for i, name in enumerate(model.parameters)}
    symbols = {sp.Symbol(name): value for name, value in names.items()}
    rows = [(names[x], heyoka.from_sympy(_floated(rate), symbols)) for x, rate in model.equations.items()]
    return heyoka.var_ode_sys(rows, [names[name] for name in wrt]) if wrt else rows


def _floated(rate: sp.Expr) -> sp.Expr:
    # heyoka refuses fractions that binary cannot hold exactly, and e.
    constants = [r for r in rate.atoms(sp.Rational) if r.q > 2] + [*rate.atoms(sp.NumberSymbol)]
    return rate.xreplace({constant: sp.Float(float(constant)) for constant in constants})


@lru_cache(maxsize=128)
def _compiled(model: Model, tolerance: float | None, wrt: tuple[str, ...]) -> tuple[Any, threading.Lock]:
    import heyoka

    size = len(model.states)
    compact = size * (1 + len(wrt)) > _LARGEST_UNROLLED
    equations = system(model, wrt)
    integrator = heyoka.taylor_adaptive(equations, np.zeros(size), tol=tolerance or TOLERANCE, compact_mode=compact)
    return integrator, threading.Lock()


@lru_cache(maxsize=32)
def _compiled_batch(model: Model, tolerance: float | None) -> Any:
    import heyoka

    size = len(model.states)
    return heyoka.taylor_adaptive_batch(
        system(model, ()), np.zeros((size, BATCH)), tol=tolerance or TOLERANCE, compact_mode=size > _LARGEST_UNROLLED
    )


def _step_limit(times: Array) -> int:
    # Epidemic models take under 2 steps a day; many more means stiffness.
    return 1000 + int(20 * (times[-1] - times[0]))


def integrate(
    model: Model, values: Array, start: Array, times: Array, tolerance: float | None, wrt: tuple[str, ...]
) -> Array:
    integrator, lock = _compiled(model, tolerance, wrt)
    with lock:
        integrator.time = float(times[0])
        integrator.state[:] = start
        if len(values):
            integrator.pars[:] = values
        outcome, *_, rows = integrator.propagate_grid(times, max_steps=_step_limit(times))
        if len(rows) == len(times):
            return rows
        reached = integrator.time
    if not math.isfinite(reached):
        reached = float(times[max(len(rows) - 1, 0)])
    if outcome.name == "step_limit":
        raise Stiff("the system is too stiff for heyoka (engine 'auto' or 'lsoda' can solve it)", reached)
    hint = "" if model.rational else ", or overflows in heyoka (engine 'auto' or 'lsoda' does not)"
    raise Stopped(NOT_FINITE + hint, reached)


class _Lanes(np.ndarray):
    """A grid of times. heyoka flattens it and reads it number by number, which from a list halves a batch's time."""

    floats: list[float]

    def flatten(self, *_: Any) -> Any:  # type: ignore[override]
        return self.floats


def integrate_batches(
    model: Model, tolerance: float | None, values: Array, starts: Array, times: Array, paths: Array
) -> None:
    """Fill `paths` (member, state, time). The members of a batch that stopped early end in NaN."""
    members = len(values)
    with _COMPILING:
        original = _compiled_batch(model, tolerance)
    if getattr(_OWN, "original", None) is not original:
        _OWN.original, _OWN.integrator = original, copy.copy(original)
    integrator = _OWN.integrator
    padded = np.minimum(np.arange(-(-members // BATCH) * BATCH), members - 1)
    values, starts = values[padded].T, starts[padded].T
    lanes = np.repeat(times[:, None], BATCH, axis=1).view(_Lanes)
    lanes.floats = lanes.ravel().tolist()
    state, pars, limit = integrator.state, integrator.pars, _step_limit(times)
    for first in range(0, members, BATCH):
        batch = slice(first, first + BATCH)
        integrator.set_time(times[0])
        state[:] = starts[:, batch]
        pars[:] = values[:, batch]
        paths[batch] = integrator.propagate_grid(lanes, max_steps=limit)[-1].T[: members - first]
