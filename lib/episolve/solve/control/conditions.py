"""Pontryagin's conditions for the Euler scheme, and a descent along the slope that they give."""

import numpy as np
import sympy as sp
from scipy import optimize, sparse
from scipy.sparse.linalg import spsolve_triangular

from episolve.model.errors import InputError
from episolve.solve.control.problem import Discretised
from episolve.solve.control.rivals import Trial, trial
from episolve.solve.inputs import Array


class Conditions:
    """The costate equations and the control law of the Euler scheme, differentiated by sympy."""

    def __init__(self, grid: Discretised) -> None:
        self.grid = grid
        formulas = [*grid.rates, grid.cost]
        self.partials = grid.function([f.diff(slot.symbol) for slot in grid.slots for f in formulas])
        now = {slot.column: slot.symbol for slot in grid.slots if slot.lag == 0}
        curvatures = [grid.cost.diff(now.get(k, sp.Dummy()), 2) for k in range(grid.size, len(grid.names))]
        self.curvature = grid.function([each.replace(sp.DiracDelta, lambda *_: 0) for each in curvatures])

    def best_response(self, table: Array) -> Array:
        """The control that minimises the Hamiltonian, given the costates of this table."""
        grid = self.grid
        curvature = grid.along(self.curvature, table).T
        if not (curvature > 0).all():
            raise InputError("The sweep needs a cost that is convex in each control, such as u**2.")
        return np.clip(table[:-1, grid.size :] - self.slope(table) / curvature, grid.low, grid.high)

    def slope(self, table: Array) -> Array:
        """Of the Hamiltonian, by each control (column) at every step (row)."""
        grid = self.grid
        partials = self._partials(table)
        weights = np.vstack([self._costates(partials).T, np.ones(grid.count)])
        slope = np.zeros((grid.count, len(grid.low)))
        for slot, partial in zip(grid.slots, partials, strict=True):
            if slot.column >= grid.size and slot.lag < grid.count:
                slope[: grid.count - slot.lag, slot.column - grid.size] += (partial * weights).sum(axis=0)[slot.lag :]
        return slope

    def costates(self, table: Array) -> Array:
        return self._costates(self._partials(table))

    def _partials(self, table: Array) -> Array:
        grid = self.grid
        return grid.along(self.partials, table).reshape(len(grid.slots), grid.size + 1, grid.count)

    def _costates(self, partials: Array) -> Array:
        """Row k is the costate at the end of step k, which is 0 for the last step.

        p[k] = p[k+1] + step * dH/dx, where a delayed term reads H at k + lag. The backward pass is
        linear in p, so it is done as one back substitution.
        """
        grid, size = self.grid, self.grid.size
        unknowns = size * grid.count
        system = sparse.eye_array(unknowns) - sparse.eye_array(unknowns, k=size)
        forcing = np.zeros(unknowns)
        rows, columns, entries = [np.empty(0, int)], [np.empty(0, int)], [np.empty(0)]
        for slot, partial in zip(grid.slots, partials, strict=True):
            if slot.column < size:
                later = np.arange(slot.lag + 1, grid.count)
                row = size * (later - slot.lag - 1) + slot.column
                forcing[row] += grid.step * partial[size, later]
                for state in range(size):
                    rows.append(row)
                    columns.append(size * later + state)
                    entries.append(grid.step * partial[state, later])
        places = np.concatenate(rows), np.concatenate(columns)
        system = system - sparse.coo_array((np.concatenate(entries), places), shape=system.shape)
        return spsolve_triangular(sparse.csc_matrix(system), forcing, lower=False).reshape(grid.count, size)


def descended(grid: Discretised, start: Trial, max_iterations: int) -> Trial:
    """A cheaper control, by quasi-Newton steps. It ignores the limits.

    Every path that it tries is a true run of the model, so it is sure-footed where an outbreak grows by many orders of
    magnitude. The last digits are left to the two solvers.
    """
    conditions = Conditions(grid)
    shape = grid.count, len(grid.low)
    unit = grid.step * np.abs(grid.costs(start.table)).sum() or 1.0
    spans = np.where(np.isfinite(grid.high - grid.low) & (grid.high > grid.low), grid.high - grid.low, 1.0)
    best = start

    def cost_and_slope(scaled: Array) -> tuple[float, Array]:
        nonlocal best
        here = trial(grid, np.clip(scaled.reshape(shape) * spans, grid.low, grid.high))
        if not np.isfinite(here.cost):
            return 1e3, np.zeros(scaled.size)  # above any arcsinh, so the step is shortened
        if (here.goes_negative, here.cost) < (best.goes_negative, best.cost):
            best = here
        slope = grid.step * conditions.slope(here.table) * spans
        # Costs can differ by many orders of magnitude. The arcsinh tames them as a logarithm would, and takes any sign.
        return np.arcsinh(here.cost / unit), (slope / np.hypot(here.cost, unit)).ravel()

    with np.errstate(all="ignore"):
        optimize.minimize(
            cost_and_slope,
            (start.table[:-1, grid.size :] / spans).ravel(),
            jac=True,
            method="L-BFGS-B",
            bounds=optimize.Bounds(np.tile(grid.low / spans, grid.count), np.tile(grid.high / spans, grid.count)),
            options={"maxiter": max_iterations, "maxcor": 30, "ftol": 1e-15, "gtol": 0},
        )
    return best
