"""Models with delayed terms, by the method of steps: each step reads the past from the steps before it."""

from bisect import bisect_left
from collections.abc import Mapping
from functools import lru_cache, partial
from itertools import pairwise
from typing import Any

import numpy as np
import sympy as sp
from scipy.integrate import LSODA
from sympy.core.function import AppliedUndef

from episolve.model import TIME, Model
from episolve.model.errors import InputError
from episolve.solve import generated, lsoda
from episolve.solve.inputs import Array, numbers
from episolve.solve.steps import Steps, pieces, stepped, value_at
from episolve.solve.stops import NOT_FINITE, Stopped
from episolve.solve.switches import LONGEST_STEP, switches

_MOST_STEPS = 1_000_000


def delay_of(term: AppliedUndef, values: Mapping[sp.Symbol, Any]) -> float:
    delay = sp.sympify((TIME - term.args[0]).xreplace(values))
    if not (delay.is_number and delay >= 0):
        raise InputError(f"The delay of {term} must be one fixed number of days, 0 or more, not {delay}.")
    return float(delay)


def earlier_value(model: Model, name: str, value: Any, times: Any) -> Any:
    """A parameter's value at `times`, which may be before day 0.

    A name that is itself delayed, as in u(t - tau), is a control. It is 0 then, unless it has a step dated so early.
    """
    has_a_past = name not in model.delayed_names or (isinstance(value, Steps) and min(value.at, default=0) < 0)
    return value_at(value, times) * (has_a_past | (times >= 0))


@lru_cache(maxsize=64)
def _rates(model: Model, terms: tuple[AppliedUndef, ...], module: str) -> generated.Function:
    states, time, values = generated.signature(model)
    return generated.generate([[*states, *terms], time, values], list(model.equations.values()), module)


@lsoda.alone_and_quiet()
def integrate(
    model: Model, params: Mapping[str, Any], start: Array, times: Array, tolerance: float | None, smallest: float
) -> Array:
    """Before day 0 the states are `start`."""
    changing, relative = stepped(params, model.parameters), lsoda.attainable(tolerance)
    firsts = numbers({name: value_at(value, 0) for name, value in params.items()}, model.parameters, "parameter")
    fixed = {sp.Symbol(name): v for name, v in zip(model.parameters, firsts, strict=True) if name not in changing}
    delays = {term: delay_of(term, fixed) for term in sp.ordered(model.delayed)}
    rates = generated.with_exact_fallback(partial(_rates, model, tuple(delays)))
    ends: list[float] = []
    curves: list[Any] = []

    def past(time: float) -> Array:
        return start if time <= 0 or not ends else curves[min(bisect_left(ends, time), len(ends) - 1)](time)

    def slope(time: float, state: Array, middle: float, values: list[float]) -> Any:
        then = {delay: past(time - delay) if delay else state for delay in set(delays.values())}
        earlier = [
            then[delay][model.states.index(term.name)]
            if term.name in model.states
            else earlier_value(model, term.name, params[term.name], middle - delay)
            for term, delay in delays.items()
        ]
        return rates([*state.tolist(), *map(float, earlier)], time, values)

    def values_on(day: float) -> Array:
        return numbers({name: value_at(value, day) for name, value in params.items()}, model.parameters, "parameter")

    breaks = {0.0, times[-1]}
    for begin, end, _ in pieces(changing, 0.0, times[-1]):
        breaks |= {begin, *switches(model, values_on(begin), begin, end)}
    breaks |= {day for steps in changing.values() for day in steps.at if day < 0}
    breaks = {max(round(day + delay, 10), 0.0) for day in breaks for delay in [0.0, *delays.values()]}
    longest = min([delay for delay in delays.values() if delay] + [LONGEST_STEP if model.timed else np.inf])
    state = start
    for begin, end in pairwise([*sorted(day for day in breaks if day < times[-1] - 1e-9), times[-1]]):
        within = partial(slope, middle=(begin + end) / 2, values=values_on((begin + end) / 2).tolist())
        options = {"max_step": longest, "first_step": min(longest, end - begin) * 1e-6}
        solver = LSODA(within, begin, state, end, rtol=relative, atol=relative * smallest, **options)
        while solver.status == "running":
            _advance(solver, len(ends))
            ends.append(solver.t)
            curves.append(solver.dense_output())
        state = solver.y
    return np.array([past(time) for time in times])


def _advance(solver: LSODA, steps: int) -> None:
    if steps > _MOST_STEPS:
        raise Stopped("it needs over a million steps, and none can be longer than the shortest delay", solver.t)
    before = solver.t
    try:
        solver.step()
    except (ArithmeticError, ValueError, TypeError):
        raise Stopped(NOT_FINITE, before) from None
    if solver.status == "failed" or solver.t == before or not np.isfinite(solver.y).all():
        raise Stopped(NOT_FINITE, before)
