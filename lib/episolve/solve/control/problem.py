"""An optimal-control problem with delays in state and control, on a fixed grid of time."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import sympy as sp
from numpy.typing import ArrayLike

from episolve.model import Model, check_known, respelt, spelt, with_changing
from episolve.model.errors import InputError
from episolve.solve import doubts
from episolve.solve.control.adjoints import Hamiltonian
from episolve.solve.control.grid import Grid, Run
from episolve.solve.engines import SolverError
from episolve.solve.inputs import Array, time_index
from episolve.solve.starts import Start, start_vector, warn_of_misspelt
from episolve.solve.steps import Steps, in_days, stepped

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
        The warnings that solving gave: that it did not converge, or that a compartment goes below 0.
    costates : DataFrame, default None
        A column for each compartment: the rise in the least cost for one more person in it. A row has the prices at
        the end of its step, by which that step's control is set. None unless a solver has converged.
    controls : dict of str to Steps, default None
        Each control as a parameter, so that ``simulate(model, params | policy.controls, ...)`` runs the policy.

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
    controls: dict[str, Steps] | None = None


@dataclass(frozen=True)
class ControlProblem:
    """Choose controls through time so that the integral of a cost is least.

    Rates may hold delayed terms, such as ``u(t - tau) * S(t - tau)``. Before day 0 the states are `start` and the
    controls are 0.

    Parameters
    ----------
    model : Model
        The flows.
    params : mapping of str to float or Steps
        A value for each parameter, with rates per day. A `Steps` changes on given days.
    start : mapping of str to float or str
        The people in each compartment on day 0; those left out begin empty. A value may be a formula of the
        parameters and of other starts, as in ``{"S": "N - I0", "I": "I0"}``.
    cost : str
        The cost of one day, as a formula of states, controls and parameters.
    days : float
        The length of the run, in days. It must be a whole number of steps.
    step : float, default 1
        The days for which a control holds. It does not affect the accuracy of the path. Each delay must be a whole
        number of steps.
    control : str or sequence of str, default "u"
        The names that are controls and not parameters.
    bounds : (float, float) or mapping of str to such, default (0, 1)
        The lowest and highest value of every control, or of each by name, in its own unit.
    nonnegative : sequence of str, default ()
        Formulas that must stay at or above 0, such as ``"10000 - u * S"`` for a cap on doses.
    scheme : {"accurate", "euler", "trapezoid"}, default "accurate"
        The first solves the model itself. The others take one step of Euler's or the explicit trapezoid rule for each
        `step`, as a paper may, and know nothing of the times between.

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
    params: Mapping[str, float | Steps]
    start: Start
    cost: str
    days: float
    step: float = 1
    control: str | Sequence[str] = "u"
    bounds: Bounds | Mapping[str, Bounds] = (0.0, 1.0)
    nonnegative: Sequence[str] = ()
    scheme: str = "accurate"

    def __post_init__(self) -> None:
        if taken := respelt(self.params).keys() & set(self.model.states):
            raise InputError(f"{min(taken)} is a compartment, so it cannot be a parameter too. Give that another name.")
        unused = self.params.keys() - self._grid.values.keys()
        warn_of_misspelt(self.model, dict.fromkeys(sorted(unused)), self.start)

    @cached_property
    def _names(self) -> list[str]:
        names = [*map(spelt, [self.control] if isinstance(self.control, str) else self.control)]
        if not names or len({*names, *self.model.states}) < len(names) + len(self.model.states):
            raise InputError(f"Each control needs a name of its own, which no compartment has; got {self.control}.")
        return names

    @cached_property
    def _grid(self) -> Grid:
        pairs = self._by_control(self.bounds, "bounds")
        if not all(np.shape(pair) == (2,) and pair[0] <= pair[1] for pair in pairs):
            raise InputError(f"bounds must be (lowest, highest), not {self.bounds}.")
        bounds, params = dict(zip(self._names, np.array(pairs, dtype=float), strict=True)), in_days(self.params, None)
        model = with_changing(self.model, [*self._names, *stepped(params, [*params])])
        start, texts = start_vector(model, self.start, params), (self.cost, *self.nonnegative)
        return Grid(model, params, start, texts, self.days, self.step, bounds, self.scheme)

    def _by_control(self, given: Any, what: str) -> list[Any]:
        """A value for each control, from one for all or from a mapping."""
        if not isinstance(given, Mapping):
            return [given] * len(self._names)
        named = check_known(given, self._names, "control")
        if missing := [name for name in self._names if name not in named]:
            raise InputError(f"No {what} for the control {', '.join(missing)}.")
        return [respelt(given)[name] for name in self._names]

    def _controls(self, control: Controls) -> Array:
        """A row for each step and a column for each control."""
        if isinstance(control, pd.DataFrame):
            control = {name: column for name, column in control.items() if name not in self.model.states}
        count = self._grid.count
        columns = [np.asarray(column, dtype=float) for column in self._by_control(control, "values")]
        if any(c.shape not in {(), (count,), (count + 1,)} or not np.isfinite(c).all() for c in columns):
            raise InputError(f"A control is one finite number, or one for each of the {count} steps.")
        return np.column_stack([np.resize(column, count) for column in columns])

    def _policy(self, run: Run, converged: bool, iterations: int, prices: Array | None = None) -> Policy:
        """Like the controls, the `prices` of what each step leaves are repeated on the last row of the path."""
        grid, index = self._grid, time_index(self.days, self.step).view()
        table = np.column_stack([run.states, np.vstack([run.controls, run.controls[-1]])])
        changes = grid.times[:-1].tolist()
        held = {
            name: Steps([0.0, *own], changes) for name, own in zip(self._names, run.controls.T.tolist(), strict=True)
        }
        path = pd.DataFrame(table, index, [*self.model.states, *self._names])
        policy = Policy(path, run.cost, converged, iterations, controls=held)
        if prices is None:
            return policy
        costates = np.zeros(run.states.shape)
        costates[:, grid.read] = np.vstack([prices, prices[-1]])[:, : len(grid.read)]
        found = doubts.of_negatives(self.model, run.states.T, grid.times)
        for doubt in found:
            warnings.warn(doubt, doubts.SolverWarning, stacklevel=3)
        frame = pd.DataFrame(costates, index, self.model.states)[list(self.model.compartments)]
        return replace(policy, doubts=tuple(found), costates=frame)

    @cached_property
    def _hamiltonian(self) -> Hamiltonian:
        return Hamiltonian(with_changing(self.model, self._names), self.cost, self._names)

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
        return {name: self._hamiltonian.best(name) for name in self._names}

    def evaluate(self, control: Controls = 0.0) -> Policy:
        """Run the model under a given control.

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
        2.73
        """
        controls = self._controls(control)
        run = self._grid.refined(controls).run(controls)
        if not np.isfinite(run.states).all():
            day = self._grid.times[np.isfinite(run.states).all(axis=1).argmin()]
            raise SolverError(f"The scheme {self.scheme} blows up on day {day:g}. Parameters: {self.params}.", day)
        return self._policy(run, True, 0)
