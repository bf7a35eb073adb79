"""A control problem as one programme for IPOPT, scaled by a path near which its answer is sought."""

import contextlib
import signal
import threading
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from episolve.solve.control.grid import Grid, Run
from episolve.solve.control.stepping import repeated
from episolve.solve.inputs import Array

_ONE_AT_A_TIME = threading.Lock()  # IPOPT's linear solver keeps its state in the process
_COST_SIZE = 100  # of the scaled cost
_POLISHING_ROUNDS = 8
_POLISHING_ITERATIONS = 12
_NOBODY = 1e-30  # of the largest state: what rounding leaves in a compartment that stays empty
# Of a state's size. On its way IPOPT could take an outbreak below 0, where it grows without limit and pays.
_GUARD = -1e-4
_ROUNDING = 1e-13  # of a scaled unknown


class Settings(NamedTuple):
    tolerance: float
    max_iterations: int
    barrier: float = 1e-3  # how hard IPOPT at first pushes the unknowns off their bounds


class _Point(NamedTuple):
    """What IPOPT returns. `values` are the unknowns and then the constraints, each with its multiplier."""

    values: Array
    multipliers: Array
    cost: float
    status: dict[str, Any]


class Answer(NamedTuple):
    """`prices` are the multipliers of the steps' equations, so they allow for the limits. `fault` is IPOPT's word."""

    run: Run
    prices: Array
    iterations: int
    fault: str


class Programme:
    """The unknowns are what every step leaves, and the controls. `run` is the path to scale by and start from."""

    def __init__(self, grid: Grid, run: Run, settings: Settings) -> None:
        self.grid, self.sizes, self._settings = grid, sizes_of(grid, run), settings
        one, states = grid.one, grid.formulas.states
        self._cost_unit = float(self.sizes[-1]) / _COST_SIZE
        self._left_units = self.sizes[[*range(len(states)), *grid.formulas.remembered * one.stages]]
        control_units = grid.units(run.controls)
        self._units = np.append(np.tile(self._left_units, grid.count), np.tile(control_units, grid.count))
        self._first = np.append(run.left, run.controls) / self._units

        # A limit on one state is a bound at the end of each step, which IPOPT never crosses on its way to the optimum.
        lowest, kept = np.full(run.left.shape, -np.inf), np.ones(len(one.limit_of), dtype=bool)
        lowest[:, np.flatnonzero((run.left[:, : len(states)] >= 0).all(axis=0) & _stays_positive(grid))] = _GUARD
        limit_units = np.ones(len(kept))
        for k, limit in enumerate(grid.formulas.limits):
            own = np.flatnonzero(np.equal(one.limit_of, k))
            limit_units[own] = np.abs(run.limits[:, own]).max() or 1.0
            if limit in states:
                lowest[:, states.index(limit)], kept[own[-1]] = 0.0, False
        slack = np.zeros(grid.count * kept.sum())
        low, high = (np.tile(bound / control_units, grid.count) for bound in (grid.low, grid.high))
        self._low = np.concatenate([lowest.ravel(), low, np.zeros(lowest.size), slack])
        self._high = np.concatenate([np.full(lowest.size, np.inf), high, np.zeros(lowest.size), slack + np.inf])
        self._formulas, self._derivatives = self._assembled(kept, limit_units)

    def _assembled(self, kept: Any, limit_units: Array) -> tuple[dict[str, Any], dict[str, Any]]:
        """The programme, and its derivatives put together from those of one step.

        CasADi could find them itself, but in a time that grows with the square of the steps.
        """
        import casadi

        grid, one, size = self.grid, self.grid.one, len(self._first)
        width, outputs = len(self._left_units), one.outputs.numel()
        places, steps = grid.places.ravel(), np.arange(grid.count)[:, None]
        is_unknown = places < size
        spread = _matrix(
            np.flatnonzero(is_unknown), places[is_unknown], self._units[places[is_unknown]], (len(places), size)
        )
        history = grid.packed(np.zeros(size), np.empty(0))[places]
        # `gather` takes all the steps' outputs to the constraints, and then the cost.
        taken = [(steps * outputs + columns).ravel() for columns in (np.arange(width), width + np.flatnonzero(kept))]
        factors = [np.tile(-1 / self._left_units, grid.count), np.tile(1 / limit_units[kept], grid.count)]
        constraints = sum(map(len, taken))
        gather = _matrix(
            np.append(np.arange(constraints), np.full(grid.count, constraints)),
            np.concatenate([*taken, (steps * outputs + outputs - 1).ravel()]),
            np.concatenate([*factors, np.full(grid.count, 1 / self._cost_unit)]),
            (constraints + 1, grid.count * outputs),
        )
        left = np.arange(grid.count * width)
        own = _matrix(left, left, np.ones(len(left)), (constraints, size))

        x, nothing = casadi.MX.sym("x", size), casadi.MX.sym("p", 0)
        of_cost, multipliers = casadi.MX.sym("of_cost"), casadi.MX.sym("multipliers", constraints)
        reads = casadi.reshape(spread @ x + history, -1, grid.count)

        def blocks(function: Any, *more: Any) -> Any:
            """Each step's matrix, along the diagonal."""
            pattern = casadi.diagcat(*[function.sparsity_out(0)] * grid.count)
            return casadi.sparsity_cast(repeated(function, grid.count)(reads, grid.data.T, *more), pattern)

        values = gather @ casadi.vec(repeated(one.values, grid.count)(reads, grid.data.T))
        cost, defects = values[-1], values[:-1] + own @ x
        weights = casadi.reshape(gather.T @ casadi.vertcat(multipliers, of_cost), -1, grid.count)
        jacobian, hessian = blocks(one.jacobian), spread.T @ blocks(one.hessian, weights) @ spread
        gradient = spread.T @ casadi.vec(repeated(one.gradient, grid.count)(reads, grid.data.T)) / self._cost_unit
        return {"x": x, "f": cost, "g": defects}, {
            "grad_f": casadi.Function("grad_f", [x, nothing], [cost, casadi.densify(gradient)]),
            "jac_g": casadi.Function("jac_g", [x, nothing], [defects, gather[:-1, :] @ jacobian @ spread + own]),
            "hess_lag": casadi.Function("hess_lag", [x, nothing, of_cost, multipliers], [casadi.triu(hessian)]),
        }

    def solve(self) -> Answer:
        solver = self._ipopt(self._settings.max_iterations)
        found = self._run(solver, self._first, self._low, self._high)
        pressed = (self._low == _GUARD) & (found.values < _GUARD / 2)
        if pressed.any():  # the model itself goes below 0, and the guard is no part of the problem
            self._low[self._low == _GUARD] = -np.inf
            found = self._run(solver, found.values[: len(self._first)], self._low, self._high)
        status, grid = found.status, self.grid
        if status["success"]:
            found = self._polished(found)
        left, controls = np.split(found.values[: len(self._first)] * self._units, [grid.count * len(self._left_units)])
        controls = np.clip(controls.reshape(grid.count, -1), grid.low, grid.high)
        run = grid.run(controls, left.reshape(grid.count, -1))
        multipliers = found.multipliers[len(self._first) :][: left.size].reshape(grid.count, -1)
        fault = "" if status["success"] else status["return_status"]
        return Answer(run, -multipliers * self._cost_unit / self._left_units, status["iter_count"], fault)

    def _ipopt(self, max_iterations: int) -> Any:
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
            "no_nlp_grad": True,
        }
        with _ONE_AT_A_TIME:
            return casadi.nlpsol("control", "ipopt", self._formulas, options | self._derivatives)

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
        solver = self._ipopt(_POLISHING_ITERATIONS)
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


def sizes_of(grid: Grid, run: Run) -> Array:
    """How large each state that is read gets along a `run`, and then the cost. Unscaled, they would fool IPOPT."""
    sizes = np.abs(run.states[:, grid.read]).max(axis=0)
    largest = sizes.max() or 1.0
    return np.append(np.where(sizes > _NOBODY * largest, sizes, largest), np.abs(run.costs).sum() or 1.0)


def _stays_positive(grid: Grid) -> Any:
    """For each state that is read, whether every flow out of it stops when it is empty."""
    flows = [*zip(grid.model.flows, grid.model.rates, strict=True)]
    return [
        all(rate.xreplace({x: 0}) == 0 for flow, rate in flows if flow.source == x.name) for x in grid.formulas.states
    ]


def _matrix(rows: Any, columns: Any, entries: Array, shape: tuple[int, int]) -> Any:
    import casadi

    return casadi.DM.triplet(rows.tolist(), columns.tolist(), casadi.DM(entries), *shape)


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
