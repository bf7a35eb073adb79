"""One step of a control problem as a CasADi function. Runs, costates and the programme for IPOPT all come from it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, reduce
from typing import Any

import sympy as sp

from episolve.model import TIME
from episolve.solve import generated

# Explicit Runge-Kutta methods in which each stage goes a share of the way along the slope before it: those shares,
# and the weights of the slopes.
SCHEMES = {
    "accurate": ((0, 1 / 2, 1 / 2, 1), (1 / 6, 1 / 3, 1 / 3, 1 / 6)),
    "trapezoid": ((0, 1), (1 / 2, 1 / 2)),
    "euler": ((0,), (1,)),
}


@dataclass(frozen=True)
class Formulas:
    """A problem's formulas, and the terms that they read, by kind. Each term is a symbol or a delayed name.

    `states` are those that some formula reads, and the first `rates` are theirs. Each of `earlier` is a delayed state.
    `given` are the parameters.
    """

    rates: tuple[sp.Expr, ...]
    cost: sp.Expr
    limits: tuple[sp.Expr, ...]
    states: tuple[sp.Symbol, ...]
    earlier: tuple[sp.Expr, ...]
    controls: tuple[sp.Expr, ...]
    given: tuple[sp.Expr, ...]

    @property
    def remembered(self) -> list[int]:
        """The states whose past is read."""
        return [k for k, x in enumerate(self.states) if x.name in {term.name for term in self.earlier}]

    def function(self, formulas: Sequence[sp.Expr]) -> Any:
        """The `formulas` as a function of the four kinds of term and the time, for CasADi's symbols."""
        import casadi

        named = {name: getattr(casadi, name) for name in ("exp", "log", "sqrt", "sin", "cos", "tanh")}
        named |= {"min": lambda *terms: reduce(casadi.fmin, terms), "max": lambda *terms: reduce(casadi.fmax, terms)}
        terms = [*self.states, *self.earlier, *self.controls, *self.given]
        plain = generated.generate([terms, TIME], list(formulas), [named, "math"])
        return lambda *kinds: casadi.vertcat(
            casadi.SX(0, 1), *plain(casadi.vertsplit(casadi.vertcat(*kinds[:4])), kinds[4])
        )


class Step:
    """A step in so many `parts`, from what it `reads` and its `data`.

    It reads the states at its start, the delayed states at each of its stages, and the controls. Its data are its
    time and length, and each part's parameters. It gives what it `leaves` to later steps: the states at its end, and
    the remembered ones at each stage. A delay is whole steps, so a stage's past is the same stage of an earlier step,
    and the method keeps its order (Bellman, 1961).
    """

    def __init__(self, formulas: Formulas, scheme: str, parts: int) -> None:
        import casadi

        shares, weights = SCHEMES[scheme]
        self.formulas, self.stages = formulas, parts * len(shares)
        size, sym = len(formulas.states), casadi.SX.sym
        first, past = sym("x", size), sym("past", len(formulas.earlier), self.stages)
        controls, given = sym("u", len(formulas.controls)), sym("p", len(formulas.given), parts)
        time, length = sym("t"), sym("h")
        self.reads, self.data = (
            casadi.vertcat(first, casadi.vec(past), controls),
            casadi.vertcat(time, length, casadi.vec(given)),
        )

        slopes_of, part = formulas.function([*formulas.rates, formulas.cost]), length / parts
        gains, points = casadi.SX.zeros(len(formulas.rates) + 1), []
        memory: list[Any] = []
        for k in range(parts):
            begin, slopes = first + gains[:size], casadi.SX.zeros(gains.shape)
            for share, weight in zip(shares, weights, strict=True):
                state = begin + share * part * slopes[:size]
                arguments = past[:, len(memory)], controls, given[:, k]
                slopes = slopes_of(state, *arguments, time + (k + share) * part)
                gains += weight * part * slopes
                memory.append(state[formulas.remembered, 0])
            points.append((first + gains[:size], *arguments, time + (k + 1) * part))
        self._start, self._points = (first, past[:, 0], controls, given[:, 0], time), points
        self.leaves, self.cost = casadi.vertcat(first + gains[:size], *memory), gains[-1]
        self._unread_gains, self._is_plain = gains[size:-1, 0], scheme != "accurate"
        # Each value of `limits`, by the number of its limit. The last of each is at the end of the step, if any is.
        values = [self._values_of(limit, [limit]) for limit in formulas.limits]
        self.limits, self.limit_of = (
            casadi.vertcat(casadi.SX(0, 1), *values),
            [k for k, each in enumerate(values) for _ in range(each.numel())],
        )

    def _values_of(self, limit: sp.Expr, formulas: Sequence[sp.Expr]) -> Any:
        """A limit on states holds at the end of each part, and one on a control from the start of the step too.

        The papers' schemes know nothing between their nodes, so there a limit on a control holds only at the start.
        """
        import casadi

        points = self._points
        if limit.has(*self.formulas.controls):
            points = [self._start] if self._is_plain else [self._start, *points]
        function = self.formulas.function(formulas)
        return casadi.vertcat(*(function(*point) for point in points))

    @cached_property
    def forward(self) -> Any:
        """For a run, which carries the states from step to step."""
        import casadi

        size = len(self.formulas.states)
        terms = self.formulas.function([term for limit in self.formulas.limits for term in sp.Add.make_args(limit)])
        rest = casadi.vertcat(
            self.leaves[size:, 0], self._unread_gains, self.cost, self.limits, terms(*self._points[-1])
        )
        inputs = [self.reads[:size, 0], casadi.vertcat(self.reads[size:, 0], self.data)]
        return casadi.Function("forward", inputs, [self.leaves[:size, 0], casadi.densify(rest)])

    @cached_property
    def backward(self) -> Any:
        """From the prices of what it leaves to those of what it reads. It carries the states' from step to step."""
        import casadi

        size, prices = len(self.formulas.states), casadi.SX.sym("prices", self.leaves.numel())
        slopes = casadi.densify(casadi.gradient(self.cost + casadi.dot(prices, self.leaves), self.reads))
        inputs = [prices[:size, 0], casadi.vertcat(prices[size:, 0], self.reads, self.data)]
        return casadi.Function("backward", inputs, [slopes[:size, 0], slopes[size:, 0]])

    @cached_property
    def gradient(self) -> Any:
        """Of its cost."""
        import casadi

        return casadi.Function("gradient", [self.reads, self.data], [casadi.gradient(self.cost, self.reads)])

    @cached_property
    def outputs(self) -> Any:
        """All that the optimisers need, in one column: what it leaves, its limits, and last its cost."""
        import casadi

        return casadi.densify(casadi.vertcat(self.leaves, self.limits, self.cost))

    @cached_property
    def values(self) -> Any:
        import casadi

        return casadi.Function("values", [self.reads, self.data], [self.outputs])

    @cached_property
    def jacobian(self) -> Any:
        import casadi

        return casadi.Function("jacobian", [self.reads, self.data], [casadi.jacobian(self.outputs, self.reads)])

    @cached_property
    def hessian(self) -> Any:
        """Of the outputs' sum, with given weights."""
        import casadi

        weights = casadi.SX.sym("weights", self.outputs.numel())
        hessian, _ = casadi.hessian(casadi.dot(weights, self.outputs), self.reads)
        return casadi.Function("hessian", [self.reads, self.data, weights], [hessian])

    @cached_property
    def curvature(self) -> Any:
        """Of a day's cost at the start of the step, by each control that it reads."""
        import casadi

        hessian, _ = casadi.hessian(self.formulas.function([self.formulas.cost])(*self._start), self._start[2])
        return casadi.Function("curvature", [self.reads, self.data], [casadi.densify(casadi.diag(hessian))])


step_of = lru_cache(maxsize=32)(Step)


@lru_cache(maxsize=128)
def repeated(function: Any, count: int, carries: bool = False) -> Any:
    """The `function` of one step for `count` of them. If it `carries`, each one's first output starts the next."""
    return function.mapaccum(count) if carries else function.map(count)
