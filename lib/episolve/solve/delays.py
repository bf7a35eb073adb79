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
from episolve.solve.steps import pieces, stepped, value_at
from episolve.solve.stops import NOT_FINITE, Stopped
from episolve.solve.switches import LONGEST_STEP, switches

_MOST_STEPS = 1_000_000


def delay_of(term: AppliedUndef, values: Mapping[sp.Symbol, Any]) -> float:
    delay = sp.sympify((TIME - term.args[0]).xreplace(values))
    if not (delay.is_number and delay >= 0):
        raise InputError(f"The delay of {term} must be one fixed number of days, 0 or more, not {delay}.")
    return float(delay)


def doubts_of_history(model: Model, changing: Model, params: Mapping[str, Any]) -> list[str]:
    """Within a delayed name of `where`, a number holds before day 0 and a Steps does not. `changing` delays those.

    A Steps that is 0 at some time is taken for a campaign, which rightly has no past.
    """
    written = {term.name for term in model.delayed}
    names = sorted({term.name for term in changing.delayed} - written)
    return [
        f"{name} is a Steps within a delayed name, so it counts as 0 before day 0, where a plain number would keep its"
        f" value. To choose, write that rate out with its delays: {name}(t - ...) is 0 before day 0, and a plain"
        f" {name}, with its changes put off by the delay, is not."
        for name in names
        if all(np.any(value) for value in params[name].values)
    ]


@lru_cache(maxsize=64)
def _rates(model: Model, terms: tuple[AppliedUndef, ...], module: str) -> generated.Function:
    states, time, values = generated.signature(model)
    return generated.generate([[*states, *terms], time, values], list(model.equations.values()), module)


@lsoda.alone_and_quiet()
def integrate(
    model: Model, params: Mapping[str, Any], start: Array, times: Array, tolerance: float | None, smallest: float
) -> Array:
    """Before day 0 the states are `start`, and a delayed parameter is 0, as a control is."""
    changing, relative = stepped(params, model.parameters), tolerance or lsoda.TOLERANCE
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
            else value_at(params[term.name], middle - delay) * (middle >= delay)
            for term, delay in delays.items()
        ]
        return rates([*state.tolist(), *map(float, earlier)], time, values)

    def values_on(day: float) -> Array:
        return numbers({name: value_at(value, day) for name, value in params.items()}, model.parameters, "parameter")

    breaks = {0.0, times[-1]}
    for begin, end, _ in pieces(changing, 0.0, times[-1]):
        breaks |= {begin, *switches(model, values_on(begin), begin, end)}
    breaks = {round(day + delay, 10) for day in breaks for delay in [0.0, *delays.values()]}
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
