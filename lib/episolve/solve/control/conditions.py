"""Pontryagin's conditions, from the derivatives of the step, and a descent along the slope that they give."""

import numpy as np
from scipy import optimize

from episolve.model.errors import InputError
from episolve.solve.control.grid import Grid, Run
from episolve.solve.control.rivals import Trial, trial
from episolve.solve.control.stepping import repeated
from episolve.solve.inputs import Array


def slope_and_prices(grid: Grid, run: Run) -> tuple[Array, Array]:
    """The cost's slope by each control, and the price of all that each step leaves. Both have a row a step.

    A price is what a value adds to the cost of the steps that read it, and to what they leave at its prices.
    """
    size, vector = len(grid.read), grid.packed(run.left, run.controls)
    slopes = np.zeros(len(vector))
    prices = slopes[: run.left.size].reshape(run.left.shape)
    for steps in grid.blocks[::-1]:
        places, own = grid.places[steps][::-1], prices[steps][::-1]
        inputs = np.hstack([own[:, size:], vector[places], grid.data[steps][::-1]])
        found = np.hstack(
            [each.full().T for each in repeated(grid.one.backward, len(own), True)(own[0, :size], inputs.T)]
        )
        np.add.at(slopes, places, found)
    return slopes[run.left.size :][: run.controls.size].reshape(run.controls.shape), prices


def best_response(grid: Grid, run: Run) -> Array:
    """The control that minimises the Hamiltonian, given the costates of this run."""
    curvature, reads = np.zeros(run.controls.shape), grid.packed(run.left, run.controls)[grid.places]
    by_term = repeated(grid.one.curvature, grid.count)(reads.T, grid.data.T).full()
    for term, own in zip(grid.formulas.controls, by_term, strict=True):
        if term.is_Symbol:
            curvature[:, grid.control_names.index(term.name)] = grid.step * own
    if not (curvature > 0).all():
        raise InputError("The sweep needs a cost that is convex in each control, such as u**2.")
    return np.clip(run.controls - slope_and_prices(grid, run)[0] / curvature, grid.low, grid.high)


def descended(grid: Grid, start: Trial, max_iterations: int) -> Trial:
    """A cheaper control, by quasi-Newton steps. It ignores the limits.

    Every path that it tries is a true run of the model, so it is sure-footed where an outbreak grows by many orders of
    magnitude. The last digits are left to the two solvers.
    """
    unit, spans = np.abs(start.run.costs).sum() or 1.0, grid.units(start.run.controls)
    best = start

    def cost_and_slope(scaled: Array) -> tuple[float, Array]:
        nonlocal best
        here = trial(grid, np.clip(scaled.reshape(grid.count, -1) * spans, grid.low, grid.high))
        if not np.isfinite(here.cost):
            return 1e3, np.zeros(scaled.size)  # above any arcsinh, so the step is shortened
        if (here.goes_negative, here.cost) < (best.goes_negative, best.cost):
            best = here
        slope = slope_and_prices(grid, here.run)[0] * spans
        # Costs can differ by many orders of magnitude. The arcsinh tames them as a logarithm would, and takes any sign.
        return np.arcsinh(here.cost / unit), (slope / np.hypot(here.cost, unit)).ravel()

    with np.errstate(all="ignore"):
        optimize.minimize(
            cost_and_slope,
            (start.run.controls / spans).ravel(),
            jac=True,
            method="L-BFGS-B",
            bounds=optimize.Bounds(np.tile(grid.low / spans, grid.count), np.tile(grid.high / spans, grid.count)),
            options={"maxiter": max_iterations, "maxcor": 30, "ftol": 1e-15, "gtol": 0},
        )
    return best
