"""Pontryagin's conditions of a control problem as formulas, as a paper would print them."""

from collections.abc import Sequence

import sympy as sp
from sympy.core.function import AppliedUndef

from episolve.model import TIME, Model
from episolve.model.errors import InputError


class Hamiltonian:
    """The cost of a day, plus each compartment's change at its price. The costate of S is called p_S."""

    def __init__(self, model: Model, cost: str, controls: Sequence[str]) -> None:
        prices = {x: sp.Symbol(f"p_{x}") for x in model.compartments}
        daily_cost = model.formula(cost)
        if taken := sp.Tuple(daily_cost, *model.equations.values()).free_symbols & set(prices.values()):
            raise InputError(f"{min(map(str, taken))} is the name of a costate. Give your own another name.")
        if counted := daily_cost.free_symbols & set(map(sp.Symbol, model.totals)):
            raise InputError(f"The total {min(map(str, counted))} has no costate. Put its rate in the cost instead.")
        self._formula = daily_cost + sum(price * model.equations[x] for x, price in prices.items())
        self._changing = [*model.compartments, *controls, *map(str, prices.values())]

    def slope(self, name: str) -> sp.Expr:
        """A value acts today, and again on each later day whose delayed terms read it."""
        delayed = {term: sp.Dummy() for term in self._formula.atoms(AppliedUndef)}
        restored = {stand_in: term for term, stand_in in delayed.items()}
        formula = self._formula.xreplace(delayed)
        total = formula.diff(sp.Symbol(name)).xreplace(restored)
        for term, stand_in in delayed.items():
            if term.name == name:
                total += self._later(formula.diff(stand_in).xreplace(restored), TIME - term.args[0])
        return total

    def best(self, control: str) -> sp.Expr:
        slope, u = self.slope(control), sp.Symbol(control)
        curvature = slope.diff(u)
        if curvature == 0 or curvature.has(u):
            raise InputError(f"The law of {control} is a formula only if the cost is quadratic in it.")
        return sp.factor(-slope.subs(u, 0) / curvature)

    def _later(self, formula: sp.Expr, delay: sp.Expr) -> sp.Expr:
        def at(name: str, time: sp.Expr) -> sp.Expr:
            return sp.Symbol(name) if time == TIME else sp.Function(name)(time)

        moved = {term: at(term.name, term.args[0] + delay) for term in formula.atoms(AppliedUndef)}
        moved |= {sp.Symbol(name): at(name, TIME + delay) for name in self._changing}
        return formula.xreplace(moved | {TIME: TIME + delay})
