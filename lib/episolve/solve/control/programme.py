"""A control problem as one programme for IPOPT, scaled by a path near which its answer is sought."""

import contextlib
import signal
import threading
from collections.abc import Iterator, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from episolve.solve.control.problem import Discretised, Policy
from episolve.solve.inputs import Array

_ONE_AT_A_TIME = threading.Lock()  # IPOPT's linear solver keeps its state in the process
_COST_SIZE = 100  # of the scaled cost
_POLISHING_ROUNDS = 8
_POLISHING_ITERATIONS = 12
_NOBODY = 1e-30  # of the largest state: what rounding leaves in a compartment that stays empty
_ROUNDING = 1e-13  # of a scaled unknown


class Settings(NamedTuple):
    scheme: str
    tolerance: float
    max_iterations: int
    barrier: float = 1e-3  # how hard IPOPT at first pushes the unknowns off their bounds


class _Point(NamedTuple):
    """What IPOPT returns. `values` are the unknowns and then the constraints, each with its multiplier."""

    values: Array
    multipliers: Array
    cost: float
    status: dict[str, Any]


class Programme:
    """The unknowns are the states and the controls of every step. `table` is the path to scale by and start from."""

    def __init__(self, grid: Discretised, table: Array, settings: Settings) -> None:
        import casadi

        self.grid = grid
        # A state that no formula reads, such as a running total, follows from the rest. It is no unknown.
        self._read = sorted({slot.column for slot in grid.slots if slot.column < grid.size})
        self.sizes = sizes_of(grid, table)
        self._cost_unit = float(self.sizes[-1]) / _COST_SIZE
        units = self.sizes[self._read]

        scaled = casadi.MX.sym("x", len(self._read), grid.count)
        controls = casadi.MX.sym("u", len(grid.low), grid.count)
        states = casadi.horzcat(grid.before[self._read], casadi.diag(casadi.DM(units)) @ scaled)
        rows = {column: states[row, :] for row, column in enumerate(self._read)}
        rows |= {grid.size + row: controls[row, :] for row in range(len(grid.low))}
        ends = (0,) if settings.scheme == "euler" else (0, 1)

        def gains(formulas: Sequence[sp.Expr]) -> Any:
            return sum(_mapped(grid, formulas, rows, end) for end in ends) * (grid.step / len(ends))

        changes = gains([*(grid.rates[column] for column in self._read), grid.cost])
        defects = casadi.diag(casadi.DM(1 / units)) @ (states[:, 1:] - states[:, :-1] - changes[:-1, :])

        # A limit on one state is a bound, which IPOPT never crosses on its way to the optimum.
        own = {slot.symbol: slot.column for slot in grid.slots if slot.lag == 0 and slot.column < grid.size}
        lowest = np.full((grid.count, len(self._read)), -np.inf)
        lowest[:, [self._read.index(own[limit]) for limit in grid.limits if limit in own]] = 0.0
        slack = casadi.vertcat(*(_scaled_limit(grid, limit, table, rows) for limit in grid.limits if limit not in own))

        unknowns = casadi.vertcat(casadi.vec(scaled), casadi.vec(controls))
        self._formulas = {
            "x": unknowns,
            "f": casadi.sum2(changes[-1, :]) / self._cost_unit,
            "g": casadi.vertcat(casadi.vec(defects), slack),
        }
        self._outputs = casadi.Function("path", [unknowns], [states, controls, gains(grid.rates)])
        self._first = np.concatenate([(table[1:, self._read] / units).ravel(), table[:-1, grid.size :].ravel()])
        self._controls = slice(lowest.size, len(self._first))
        self._low = np.concatenate(
            [lowest.ravel(), np.tile(grid.low, grid.count), np.zeros(lowest.size + slack.numel())]
        )
        self._high = np.concatenate(
            [
                np.full(lowest.size, np.inf),
                np.tile(grid.high, grid.count),
                np.zeros(lowest.size),
                np.full(slack.numel(), np.inf),
            ]
        )
        self._settings = settings
        self._solver = self._ipopt(settings.max_iterations)

    def solve(self) -> tuple[Policy, str]:
        """IPOPT's answer, and its word for how it ended."""
        found = self._run(self._solver, self._first, self._low, self._high)
        status = found.status
        if status["success"]:
            found = self._polished(found)
        return self._policy(found, status), status["return_status"]

    def cost_of(self, table: Array) -> float:
        """Of the controls of `table`, by this programme's scheme."""
        low = self._low.copy()
        high = self._high.copy()
        low[self._controls] = high[self._controls] = table[:-1, self.grid.size :].ravel()
        found = self._run(self._polisher(), self._first, low, high)
        return found.cost * self._cost_unit if found.status["success"] else np.inf

    def _ipopt(self, max_iterations: int, **derivatives: Any) -> Any:
        import casadi

        ipopt = {
            "print_level": 0,
            "sb": "yes",
            "tol": self._settings.tolerance,
            "max_iter": max_iterations,
            "mu_init": self._settings.barrier,
            "bound_push": 1e-6,
            "bound_frac": 1e-6,
            "bound_relax_factor": 0.0,
            "acceptable_iter": 0,
        }
        options: dict[str, Any] = {
            "ipopt": ipopt,
            "print_time": False,
            "show_eval_warnings": False,
            "calc_lam_p": False,
        }
        with _ONE_AT_A_TIME:
            return casadi.nlpsol("control", "ipopt", self._formulas, options | derivatives)

    def _polisher(self) -> Any:
        """A solver that gives up early. It shares the derivatives, which are slow to make."""
        names = {"grad_f": "nlp_grad_f", "jac_g": "nlp_jac_g", "hess_lag": "nlp_hess_l"}
        return self._ipopt(_POLISHING_ITERATIONS, **{key: self._solver.get_function(f) for key, f in names.items()})

    def _run(self, solver: Any, first: Array, low: Array, high: Array) -> _Point:
        count = len(first)
        with _ONE_AT_A_TIME, _interruptible():
            found = solver(x0=first, lbx=low[:count], ubx=high[:count], lbg=low[count:], ubg=high[count:])
        values = np.concatenate([found["x"].full(), found["g"].full()]).ravel()
        multipliers = np.concatenate([found["lam_x"].full(), found["lam_g"].full()]).ravel()
        return _Point(values, multipliers, float(found["f"]), solver.stats())

    def _polished(self, found: _Point) -> _Point:
        """IPOPT's barrier holds every unknown a little off its bound, so that a true 0 comes out as 1e-9.

        So solve again with no barrier: what presses on a bound is set to it, and the rest is free. If that guess was
        wrong, the answer shows where, and the next round mends it. If the rounds do not settle, `found` stands.
        """
        solver = self._polisher()
        is_equation = self._low == self._high
        at_low = is_equation | (found.values - self._low < -found.multipliers)
        at_high = is_equation | (self._high - found.values < found.multipliers)
        for _ in range(_POLISHING_ROUNDS):
            if (at_low | at_high).sum() > len(self._first):  # some bounds say the same, as when a stock stays at 0
                break
            low = np.select([at_low, at_high], [self._low, self._high], -np.inf)
            high = np.select([at_low, at_high], [self._low, self._high], np.inf)
            exact = self._run(solver, found.values[: len(self._first)], low, high)
            if not exact.status["success"]:
                break
            too_low = ~at_low & (exact.values < self._low - _ROUNDING)
            too_high = ~at_high & (exact.values > self._high + _ROUNDING)
            pull = np.where(is_equation, 0, exact.multipliers)
            pulled_in = (at_low & (pull > self._settings.tolerance)) | (at_high & (pull < -self._settings.tolerance))
            if not (too_low | too_high | pulled_in).any():
                if exact.cost > found.cost + self._settings.tolerance * _COST_SIZE:
                    break
                return exact._replace(values=np.clip(exact.values, self._low, self._high))
            at_low = (at_low | too_low) & ~pulled_in
            at_high = (at_high | too_high) & ~pulled_in
        return found

    def _policy(self, found: _Point, status: dict[str, Any]) -> Policy:
        grid = self.grid
        read, controls, gains = (output.full().T for output in self._outputs(found.values[: len(self._first)]))
        states = np.cumsum([grid.before[: grid.size], *gains], axis=0)
        states[:, self._read] = read
        table = np.column_stack([states, np.vstack([controls, controls[-1]])])
        # The costates are the multipliers of the steps' equations, so they allow for the limits too.
        multipliers = found.multipliers[len(self._first) :][: read[1:].size].reshape(grid.count, -1)
        costates = np.zeros((grid.count, grid.size))
        costates[:, self._read] = -multipliers * self._cost_unit / self.sizes[self._read]
        return grid.policy(table, found.cost * self._cost_unit, status["success"], status["iter_count"], costates)


def sizes_of(grid: Discretised, table: Array) -> Array:
    """How large each state gets along `table`, and then the cost. Unscaled, they would stall or fool IPOPT."""
    sizes = np.abs(table[:, : grid.size]).max(axis=0)
    is_read = np.isin(np.arange(grid.size), [slot.column for slot in grid.slots])
    largest = sizes[is_read].max(initial=0) or 1.0
    cost = grid.step * np.abs(grid.costs(table)).sum()
    return np.append(np.where(is_read, np.where(sizes > _NOBODY * largest, sizes, largest), 1.0), cost or 1.0)


def _mapped(grid: Discretised, formulas: Sequence[sp.Expr], rows: dict[int, Any], end: int) -> Any:
    """The formulas (row) at the start (end=0) or end (end=1) of every step (column), as CasADi expressions."""
    import casadi

    symbols = [casadi.SX.sym("z") for _ in range(1 + len(grid.slots))]
    functions = {name: getattr(casadi, name) for name in ("exp", "log", "sqrt", "sin", "cos", "tanh")}
    functions |= {"min": lambda *terms: reduce(casadi.fmin, terms), "max": lambda *terms: reduce(casadi.fmax, terms)}
    body = casadi.vertcat(*grid.function(formulas, [functions, "math"])(symbols[1:], symbols[0], []))
    arguments = [grid.times[None, end : grid.count + end]]
    for slot in grid.slots:
        shift = end if slot.column < grid.size else 0
        history = np.full((1, slot.lag), grid.before[slot.column])
        arguments.append(casadi.horzcat(history, rows[slot.column])[shift : grid.count + shift])
    return casadi.Function("formulas", symbols, [casadi.SX(body)]).map(grid.count)(*arguments)


def _scaled_limit(grid: Discretised, limit: sp.Expr, table: Array, rows: dict[int, Any]) -> Any:
    size = np.abs(grid.along(grid.function([limit]), table)).max() or 1.0
    return _mapped(grid, [limit], rows, grid.end_of(limit)).T / size


@contextlib.contextmanager
def _interruptible() -> Iterator[None]:
    """CasADi swallows a KeyboardInterrupt and returns what it has. Raise it again."""
    before: Any = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(before):
        yield
        return
    raised = []

    def note(*arguments: Any) -> None:
        try:
            before(*arguments)
        except BaseException as error:
            raised.append(error)
            raise

    signal.signal(signal.SIGINT, note)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
        if raised:
            raise raised[0] from None
