"""An optimal-control problem with delays in state and control, on a fixed grid of time."""

import copy
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import sympy as sp
from numpy.typing import ArrayLike
from sympy.core.function import AppliedUndef

from episolve.model import TIME, Model, check_known, respelt, spelt, with_changing
from episolve.model.errors import InputError
from episolve.solve import generated
from episolve.solve.control.adjoints import Hamiltonian
from episolve.solve.delays import delay_of
from episolve.solve.engines import SolverError
from episolve.solve.inputs import Array, grid, numbers, time_index
from episolve.solve.starts import Start, start_vector, warn_of_misspelt

Bounds = tuple[float, float]
Controls: TypeAlias = ArrayLike | Mapping[str, ArrayLike] | pd.DataFrame


@dataclass(frozen=True)
class Policy:
    """A control and its outcome, as the two control solvers return it.

    Parameters
    ----------
    path : DataFrame
        A row for each step, and a column for each state and control. A control holds for one step.
    cost : float
        The integral of the problem's cost.
    converged : bool
        Whether the solver met its tolerance.
    iterations : int
        How many it took.
    doubts : tuple of str, default ()
        The warnings that solving gave: what a replay at finer steps does not bear out.
    costates : DataFrame, default None
        A column for each compartment: the rise in the least cost for one more person in it. A row has the prices at
        the end of its step, by which that step's control is set. None unless a solver has converged.

    Examples
    --------
    >>> from episolve import Flow, Model
    >>> from episolve.solve import ControlProblem
    >>> problem = ControlProblem(Model(Flow("I", None, "u * I")), {}, {"I": 1}, "I + u**2", days=4, step=0.05)
    >>> problem.evaluate(0).path.columns.tolist()
    ['I', 'u']
    """

    path: pd.DataFrame
    cost: float
    converged: bool
    iterations: int
    doubts: tuple[str, ...] = ()
    costates: pd.DataFrame | None = None


@dataclass(frozen=True)
class ControlProblem:
    """Choose controls through time so that the integral of a cost is least.

    Rates may hold delayed terms, such as ``u(t - tau) * S(t - tau)``. Before day 0 the states are `start` and the
    controls are 0.

    Parameters
    ----------
    model : Model
        The flows.
    params : mapping of str to float
        A value for each parameter, with rates per day.
    start : mapping of str to float or str
        The people in each compartment on day 0; those left out begin empty. A value may be a formula of the
        parameters and of other starts, as in ``{"S": "N - I0", "I": "I0"}``.
    cost : str
        The cost of one day, as a formula of states, controls and parameters.
    days : float
        The length of the run, in days. It must be a whole number of steps.
    step : float, default 1
        The days for which a control holds, and the step of the scheme. Each delay must be a whole number of steps.
    control : str or sequence of str, default "u"
        The names that are controls and not parameters.
    bounds : (float, float) or mapping of str to such, default (0, 1)
        The lowest and highest value of every control, or of each by name, in its own unit.
    nonnegative : sequence of str, default ()
        Formulas that must stay at or above 0, such as ``"10000 - u * S"`` for a cap on doses.

    References
    ----------
    Göllmann, Kern and Maurer (2009), "Optimal control problems with delays in state and control variables subject to
    mixed control-state constraints", Optimal Control Applications and Methods.

    Examples
    --------
    >>> from episolve import Flow, Model
    >>> from episolve.solve import ControlProblem
    >>> problem = ControlProblem(Model(Flow("I", None, "u * I")), {}, {"I": 1}, "I + u**2", days=4, step=0.05)
    >>> round(problem.evaluate(0).cost, 2)
    4.0
    """

    model: Model
    params: Mapping[str, float]
    start: Start
    cost: str
    days: float
    step: float = 1
    control: str | Sequence[str] = "u"
    bounds: Bounds | Mapping[str, Bounds] = (0.0, 1.0)
    nonnegative: Sequence[str] = ()

    def __post_init__(self) -> None:
        if taken := respelt(self.params).keys() & set(self.model.states):
            raise InputError(f"{min(taken)} is a compartment, so it cannot be a parameter too. Give that another name.")
        warn_of_misspelt(self.model, self.params, self.start)
        for column, name in enumerate(self._grid.control_names, start=self._grid.size):
            if not any(slot.column == column for slot in self._grid.slots):
                raise InputError(f"The control {name!r} appears in neither the model nor the cost.")

    @cached_property
    def _grid(self) -> "Discretised":
        return Discretised(self)

    @cached_property
    def _hamiltonian(self) -> Hamiltonian:
        controls = self._grid.control_names
        return Hamiltonian(with_changing(self.model, controls), self.cost, controls)

    @property
    def adjoint_equations(self) -> dict[str, sp.Expr]:
        """For each compartment, the slope in time of its costate, as a formula. The costate of S is called p_S.

        Costates are 0 from the last day on. A delay gives terms such as p_S(t + tau). The formulas hold on the days
        when no `nonnegative` limit is reached.
        """
        return {x: -self._hamiltonian.slope(x) for x in self.model.compartments}

    @property
    def control_law(self) -> dict[str, sp.Expr]:
        """For each control, its best value as a formula of states and costates, before it is cut to its bounds."""
        return {name: self._hamiltonian.best(name) for name in self._grid.control_names}

    def evaluate(self, control: Controls = 0.0) -> Policy:
        """The outcome of a given control, by Euler's method.

        Parameters
        ----------
        control : float, array, mapping or DataFrame, default 0
            A constant, or a value for each step. Several controls are given by name, or as a policy's `path`.

        Returns
        -------
        Policy
            The path and its cost.

        Examples
        --------
        >>> from episolve import Flow, Model
        >>> from episolve.solve import ControlProblem
        >>> problem = ControlProblem(Model(Flow("I", None, "u * I")), {}, {"I": 1}, "I + u**2", days=4, step=0.05)
        >>> round(problem.evaluate(0.5).cost, 2)
        2.74
        """
        table = self._grid.forward(self._grid.controls(control))
        if not np.isfinite(table).all():
            day = self._grid.times[np.isfinite(table).all(axis=1).argmin()]
            raise SolverError(f"Euler's method blows up on day {day:g}. Parameters: {dict(self.params)}.", day)
        return self._grid.policy(table, self._grid.total_cost(table), True, 0)


@dataclass(frozen=True)
class Slot:
    """One argument of the formulas: a column of the table of states and control, `lag` steps ago."""

    symbol: sp.Symbol
    column: int
    lag: int


class Discretised:
    """A problem's formulas as functions of slots. A table has a row a time: the states, then the controls."""

    def __init__(self, problem: ControlProblem) -> None:
        self.control_names = [*map(spelt, [problem.control] if isinstance(problem.control, str) else problem.control)]
        model = with_changing(problem.model, self.control_names)
        self.problem, self.step, self.times = problem, float(problem.step), grid(problem.days, problem.step)
        self.size, self.count = len(model.states), len(self.times) - 1
        self.names = (*model.states, *self.control_names)
        if not self.control_names or len(set(self.names)) < len(self.names):
            raise InputError(f"Each control needs a name of its own, which no compartment has; got {problem.control}.")
        self.low, self.high = self._bounds().T
        self.before = np.append(start_vector(model, problem.start, problem.params), np.zeros(len(self.low)))
        formulas = [*model.equations.values(), *map(model.formula, [problem.cost, *problem.nonnegative])]
        every = sp.Tuple(*formulas)
        needed = sorted({symbol.name for symbol in every.free_symbols - {TIME}} - set(self.names))
        values = numbers(problem.params, needed, "parameter")
        numeric = {sp.Symbol(name): sp.Float(value, 17) for name, value in zip(needed, values, strict=True)}
        places = {term: self._place(term, numeric) for term in every.atoms(AppliedUndef)}
        places |= {sp.Symbol(name): (i, 0) for i, name in enumerate(self.names) if every.has(sp.Symbol(name))}
        slots = {place: Slot(sp.Symbol("z{}_{}".format(*place)), *place) for place in sorted(set(places.values()))}
        self.slots = list(slots.values())
        plain = [f.xreplace(numeric | {term: slots[place].symbol for term, place in places.items()}) for f in formulas]
        self.rates, self.cost, self.limits = plain[: self.size], plain[self.size], plain[self.size + 1 :]
        rates = cache(partial(self.function, self.rates))
        is_rational = all(rate.is_rational_function() for rate in self.rates)
        self._rates = rates("math") if is_rational else generated.with_exact_fallback(rates, 0.0)
        self._cost = self.function([self.cost])
        self._limits = [self.function([limit]) for limit in self.limits]

    def _bounds(self) -> Array:
        given = self.problem.bounds
        pairs = self._by_control(given, "bounds") if isinstance(given, Mapping) else [given] * len(self.control_names)
        if not all(np.shape(pair) == (2,) and pair[0] <= pair[1] for pair in pairs):
            raise InputError(f"bounds must be (lowest, highest), not {given}.")
        return np.array(pairs, dtype=float)

    def _by_control(self, given: Mapping[str, Any], what: str) -> list[Any]:
        named = check_known(given, self.control_names, "control")
        if missing := [name for name in self.control_names if name not in named]:
            raise InputError(f"No {what} for the control {', '.join(missing)}.")
        return [respelt(given)[name] for name in self.control_names]

    def _place(self, term: AppliedUndef, numeric: Mapping[sp.Symbol, sp.Float]) -> tuple[int, int]:
        check_known([term.name], self.names, "compartment or control")
        delay = delay_of(term, numeric)
        lag = round(delay / self.step)
        if not math.isclose(lag * self.step, delay, abs_tol=1e-9):
            raise InputError(f"The delay of {term}, {delay:g} days, must be whole steps of {self.step:g}.")
        return self.names.index(term.name), lag

    def function(self, formulas: Sequence[sp.Expr], module: Any = "numpy") -> Callable[..., Any]:
        """The formulas as a function of the slots, time, and no parameters: they are numbers by now."""
        return generated.generate([[slot.symbol for slot in self.slots], TIME, []], list(formulas), module)

    def controls(self, control: Controls) -> Array:
        """A row for each step and a column for each control."""
        if isinstance(control, pd.DataFrame):
            control = {name: column for name, column in control.items() if name not in self.problem.model.states}
        given = self._by_control(control, "values") if isinstance(control, Mapping) else [control] * len(self.low)
        columns = [np.asarray(column, dtype=float) for column in given]
        if any(c.shape not in {(), (self.count,), (self.count + 1,)} or not np.isfinite(c).all() for c in columns):
            raise InputError(f"A control is one finite number, or one for each of the {self.count} steps.")
        return np.column_stack([np.resize(column, self.count) for column in columns])

    def finer(self, parts: int) -> "Discretised":
        """The same formulas, with each step cut into `parts`."""
        other = copy.copy(self)
        other.step, other.count = self.step / parts, self.count * parts
        other.times = np.linspace(0.0, self.times[-1], other.count + 1)
        other.slots = [replace(slot, lag=slot.lag * parts) for slot in self.slots]
        return other

    def forward(self, controls: Array) -> Array:
        """The table by Euler's method; NaN from where it breaks down."""
        width, longest = len(self.names), max(slot.lag for slot in self.slots)
        cells = self.before.tolist() * longest  # row after row, so that a slot is always as far from the end
        places = [slot.column - (1 + slot.lag) * width for slot in self.slots]
        state, step, rates, cell = self.before[: self.size].tolist(), self.step, self._rates, cells.__getitem__
        try:
            for time, control in zip(self.times.tolist(), controls.tolist(), strict=False):
                cells += state + control
                for column, rate in enumerate(rates([*map(cell, places)], time, [])):
                    state[column] += step * rate
            cells += state + controls[-1].tolist()
        except (ArithmeticError, ValueError, TypeError):
            cells += [math.nan] * (width * (longest + self.count + 1) - len(cells))
        return np.array(cells).reshape(-1, width)[longest:]

    def along(self, function: Callable[..., Any], table: Array, end: int = 0) -> Array:
        """A function's values (formula, step) at the start (end=0) or the end (end=1) of every step."""
        steps = slice(end, self.count + end)
        arguments = [
            np.concatenate([np.full(slot.lag, self.before[slot.column]), table[:, slot.column]])[steps]
            for slot in self.slots
        ]
        with np.errstate(all="ignore"):
            values = function(arguments, self.times[steps], [])
        return np.array([np.broadcast_to(value, self.count) for value in values], dtype=float)

    def end_of(self, limit: sp.Expr) -> int:
        """A control acts from the start of a step, while a limit on states alone must hold at its end."""
        return 0 if limit.has(*(slot.symbol for slot in self.slots if slot.column >= self.size)) else 1

    def limit_values(self, table: Array) -> Array:
        """Each limit (row) at every step (column)."""
        pairs = zip(self.limits, self._limits, strict=True)
        return np.vstack([self.along(function, table, self.end_of(limit)) for limit, function in pairs])

    def costs(self, table: Array) -> Array:
        """The cost of a day, at every step."""
        return self.along(self._cost, table)[0]

    def total_cost(self, table: Array) -> float:
        with np.errstate(all="ignore"):
            return float(self.step * self.costs(table).sum())

    def policy(
        self, table: Array, cost: float, converged: bool, iterations: int, costates: Array | None = None
    ) -> Policy:
        """`costates` has a row for each step. Like the controls, they are repeated on the last row of the path."""
        index = time_index(self.problem.days, self.step).view()
        policy = Policy(pd.DataFrame(table, index=index, columns=self.names), cost, converged, iterations)
        if costates is None or not converged:
            return policy
        prices = pd.DataFrame(np.vstack([costates, costates[-1]]), index=index, columns=self.names[: self.size])
        return replace(policy, costates=prices[list(self.problem.model.compartments)])
