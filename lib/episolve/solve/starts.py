"""Starting values: numbers, or formulas of the parameters and of each other."""

import warnings
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from episolve.model import TIME, Model, check_known, misspelt, respelt
from episolve.model.errors import InputError
from episolve.solve import generated
from episolve.solve.doubts import SolverWarning
from episolve.solve.inputs import Array, numbers
from episolve.solve.steps import value_at

Start = Mapping[str, float | str]
_ROUNDING = 1e-9  # of the largest start: the end of an earlier run may be this far below 0


def formulas_of(model: Model, start: Start) -> dict[str, sp.Expr]:
    """The starts that are given as text, in terms of the parameters and of the starts that are numbers."""
    texts = [(name, text) for name, text in respelt(start).items() if isinstance(text, str)]
    formulas = {sp.Symbol(name): model.formula(text).xreplace({TIME: sp.S.Zero}) for name, text in texts}
    for _ in texts:
        formulas = {x: formula.xreplace(formulas) for x, formula in formulas.items()}
    if circular := [x.name for x, formula in formulas.items() if formula.has(*formulas)]:
        raise InputError(f"The start of {circular[0]} is defined by itself. Use a parameter, as in 'N0 - I0'.")
    return {x.name: formula for x, formula in formulas.items()}


def names_in(model: Model, start: Start) -> tuple[str, ...]:
    """The parameters that only the starting values use."""
    used = {symbol.name for formula in formulas_of(model, start).values() for symbol in formula.free_symbols}
    return tuple(sorted(used - {*model.parameters, *model.states}))


def warn_of_misspelt(model: Model, params: Mapping[str, Any], start: Start) -> None:
    """Warn of an unused value whose name is nearly a parameter's. Any other may be meant for another model."""
    for name, meant in misspelt(tuple(params), model.parameters):
        if name not in names_in(model, start):
            message = f"The model has no parameter {name!r}, so its value is not used. Did you mean {meant}?"
            warnings.warn(message, SolverWarning, stacklevel=3)


@lru_cache(maxsize=256)
def _function(formula: sp.Expr) -> tuple[list[str], generated.Function]:
    symbols = sorted(formula.free_symbols, key=str)
    return [*map(str, symbols)], generated.generate([symbols], [formula], "numpy")


def evaluated(formula: sp.Expr, model: Model, start: Start, params: Mapping[str, Any]) -> Any:
    """A formula's value on day 0. Where a value is an array, with an entry for each run, so is the result."""
    names, function = _function(formula)
    known = {name: value_at(value, 0) for name, value in respelt(params).items()}
    known |= dict.fromkeys(model.states, 0.0) | respelt(start)
    values = [known[x] if np.ndim(known.get(x, 0)) else numbers(known, [x], "parameter")[0] for x in names]
    with np.errstate(all="ignore"):
        return function(values)[0]


def is_negative(starts: Array) -> Any:
    return starts < -_ROUNDING * np.abs(starts).max(axis=-1, keepdims=True)


def start_vector(model: Model, start: Start, params: Mapping[str, Any]) -> Array:
    """Compartments that `start` leaves out begin empty."""
    whole: dict[str, Any] = dict.fromkeys(model.states, 0.0)
    whole.update(start)
    if len(whole) != len(model.states):
        check_known(start, model.states, "compartment")
        whole = dict.fromkeys(model.states, 0.0) | respelt(start)
    if str in map(type, whole.values()):
        whole |= {x: evaluated(formula, model, start, params) for x, formula in formulas_of(model, start).items()}
    vector = numbers(whole, model.states, "compartment")
    if min(whole.values()) < 0 and (negative := is_negative(vector)).any():
        name = model.states[negative.argmax()]
        raise InputError(f"{name} starts at {whole[name]:g}, but a compartment cannot hold less than 0.")
    return vector
