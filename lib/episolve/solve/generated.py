"""A model's equations as Python functions of (states, time, parameters)."""

import contextlib
import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import sympy as sp
from mpmath import mpf

from episolve.model import TIME, Model
from episolve.model.formulas import derivatives
from episolve.solve.stops import NOT_FINITE, Stopped

Function = Callable[..., Any]
_JUST_ABOVE_ZERO = 1e-200


def generate(arguments: list[Any], formulas: list[Any], module: Any) -> Function:
    # Numbered names keep a model's own, such as lambda, from clashing with Python's.
    named = [term for term in sp.flatten(arguments) if term != TIME]
    numbered = {TIME: TIME} | {term: sp.Symbol(f"z{k}") for k, term in enumerate(named)}
    groups = [[numbered[term] for term in group] if isinstance(group, list) else group for group in arguments]
    body = [sp.sympify(formula).xreplace(numbered) for formula in formulas]
    return sp.lambdify(groups, body, module, cse=True, docstring_limit=0)


def signature(model: Model) -> list[Any]:
    return [[sp.Symbol(name) for name in model.states], TIME, [sp.Symbol(name) for name in model.parameters]]


@lru_cache(maxsize=128)
def _jacobian(model: Model) -> sp.Matrix:
    return derivatives(model.equations.values(), signature(model)[0])


@lru_cache(maxsize=256)
def rates(model: Model, module: str, wrt: tuple[str, ...] = ()) -> Function:
    """With `wrt`, the states go on with their derivatives by those names, and so do the rates."""
    states, time, values = signature(model)
    formulas = list(model.equations.values())
    if wrt:
        slopes = sp.Matrix(len(states), len(wrt), lambda i, j: sp.Dummy())
        forcing = [[0 if name in model.states else rate.diff(sp.Symbol(name)) for name in wrt] for rate in formulas]
        states, formulas = [*states, *slopes], [*formulas, *(_jacobian(model) * slopes + sp.Matrix(forcing))]
    return generate([states, time, values], formulas, module)


@lru_cache(maxsize=256)
def jacobian(model: Model, module: str) -> Function:
    """Row after row, in one flat list."""
    return generate(signature(model), list(_jacobian(model)), module)


def flow_rates(model: Model) -> Function:
    """Each flow's own rate, with its delays left out. A parameter that cancels from the equations counts as 1."""
    return _flow_rates(model, tuple(model.rates))


@lru_cache(maxsize=64)
def _flow_rates(model: Model, rates: tuple[sp.Expr, ...]) -> Function:
    now = sp.Tuple(*rates).xreplace({term: sp.Symbol(term.name) for term in model.delayed})
    cancelled = now.free_symbols - set(sp.flatten(signature(model)))
    return generate(signature(model), list(now.xreplace(dict.fromkeys(cancelled, sp.S.One))), "numpy")


def with_exact_fallback(made_for: Callable[[str], Function], noise: float = math.inf) -> Function:
    """The function that `made_for` a module gives, evaluated again with more care where floats fail.

    mpmath cannot overflow, as exp does within a steep switch. A state within `noise` below 0 is taken
    as just above it, so that its root or fractional power stays real.
    """
    quick = made_for("math")

    def evaluate(states: list[float], time: float, values: list[float]) -> Any:
        try:
            results = quick(states, time, values)
            if math.isfinite(sum(results)):
                return results
        except (ArithmeticError, ValueError, TypeError):  # TypeError: the result is complex
            pass
        with contextlib.suppress(ArithmeticError, TypeError):
            if math.isfinite(sum(results := exactly(states, time, values))):
                return results
        return exactly([_JUST_ABOVE_ZERO if -noise <= state <= 0 else state for state in states], time, values)

    def exactly(states: list[float], time: float, values: list[float]) -> list[float]:
        return [*map(float, made_for("mpmath")([*map(mpf, states)], mpf(time), [*map(mpf, values)]))]

    return evaluate


def require_real(made_for: Callable[[str], Function], rows: Any, times: Any, values: list[float]) -> None:
    """A trial step may overshoot 0, but a finished run may not take the root of a negative stock."""
    noise = 1e-7 * max(1.0, abs(rows).max())
    strict = with_exact_fallback(made_for, noise)
    for row, time in zip(rows, times, strict=True):
        try:
            if row.min() < -noise:
                strict(row.tolist(), time, values)
        except (ArithmeticError, ValueError, TypeError):
            raise Stopped(NOT_FINITE, time) from None
