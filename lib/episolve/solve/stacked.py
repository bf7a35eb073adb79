"""Many members of an ensemble as one array, by Dormand and Prince's method of order 8.

SciPy's DOP853 lends its coefficients. Its own stepper judges the mean error of the whole array, and one
bad member would stop it; here each member's error counts, and a member that holds up the rest drops out.
The method is that of Hairer, Nørsett and Wanner, Solving Ordinary Differential Equations I, sections II.4 to II.6.
"""

import contextlib
from functools import cache

import numpy as np
from scipy.integrate import DOP853

from episolve.model import Model
from episolve.solve import generated, lsoda
from episolve.solve.inputs import Array
from episolve.solve.switches import LONGEST_STEP, switches

TOLERANCE = 1e-10
_SPARE_STEPS, _STEPS_A_DAY = 100, 6  # epidemic models take under 1 a day; many more means stiffness


@cache
def tableau() -> tuple[Array, ...]:
    """The stages' weights and nodes, and the weights of the two errors and of the curve between steps.

    SciPy does not document these attributes. If they are gone this is empty, and members are run one by one.
    """
    try:
        # Sixteen stages: twelve for the step, the slope at its end, and three for the curve between.
        weights, (first, last) = np.zeros((16, 16)), np.eye(16)[[0, 12]]
        weights[:12, :12], weights[12, :12], weights[13:] = DOP853.A, DOP853.B, DOP853.A_EXTRA
        curve = np.vstack([weights[12], first - weights[12], 2 * weights[12] - first - last, DOP853.D])
        return weights, np.concatenate([DOP853.C, [1.0], DOP853.C_EXTRA]), np.array([DOP853.E5, DOP853.E3]), curve
    except (AttributeError, ValueError):
        return ()


def integrate(model: Model, tolerance: float | None, values: Array, starts: Array, times: Array, paths: Array) -> None:
    """Fill `paths` (member, state, time). A member that drops out ends in NaN. All must share their switches."""
    weights, nodes, error_weights, curve_weights = tableau()
    rates, relative = generated.rates(model, "numpy"), lsoda.attainable(tolerance, TOLERANCE)
    state, columns = starts.T.copy(), [row[0] if (row == row[0]).all() else row for row in values.T.copy()]
    stages, rows = np.empty((16, *state.shape)), np.full((len(times), state.size), np.nan)
    flat, live = stages.reshape(16, -1), np.ones(len(starts), dtype=bool)
    stops = [*switches(model, values[0], times[0], times[-1]), times[-1]]
    time, step, spare, done = times[0], 0.01, float(_SPARE_STEPS), 1
    rows[0] = state.ravel()

    def stage(k: int) -> Array:
        """Runge and Kutta's stage k: the slope at the point that the earlier stages lead to. Returns that point."""
        point = ((step * weights[k, :k]) @ flat[:k]).reshape(state.shape)
        point += state
        for row, rate in zip(stages[k], rates(point, time + step * nodes[k], columns), strict=True):
            row[:] = rate
        return point

    with np.errstate(all="ignore"), contextlib.suppress(OverflowError):  # the rows that are left stay NaN
        stage(0)
        while stops and live.any():
            step = min(step, stops[0] - time, LONGEST_STEP if model.timed else np.inf)
            for k in range(1, 13):
                reached = stage(k)
            # Each member's error blends the embedded estimates of orders 5 and 3. Under 1 is within the tolerance.
            scale = relative * (lsoda.SMALLEST + np.maximum(np.abs(state), np.abs(reached)))
            fifth, third = (((error_weights @ flat[:13]).reshape(2, *state.shape) / scale) ** 2).sum(axis=1)
            errors = step * fifth / np.sqrt(fifth + 0.01 * third + 1e-300)
            live &= np.isfinite(errors)
            worst, spare = errors[live].max(initial=0.0), spare - 1
            if spare < 0:  # too many short steps: the members that force them drop out
                live &= errors < worst / 100
                spare = 5
            if worst <= 1:  # the step is accepted
                end = stops[0] if step == stops[0] - time else time + step
                due = int(np.searchsorted(times, end, "right"))
                if due > done:  # dense output, for the rows that fall within the step
                    for k in range(13, 16):
                        stage(k)
                    np.matmul(step * _basis((times[done:due] - time) / step) @ curve_weights, flat, out=rows[done:due])
                    rows[done:due] += state.ravel()
                # The slope at the end of this step is the first stage of the next.
                time, state, stages[0], done = end, reached, stages[12], due
                spare = min(spare + _STEPS_A_DAY * step, _SPARE_STEPS)
                if time == stops[0]:
                    stops, spare = stops[1:], _SPARE_STEPS
            # The error goes as the eighth power of the step.
            step *= min(max(0.9 * (worst + 1e-300) ** (-1 / 8), 0.2), 10)
    paths[:] = rows.reshape(len(times), *state.shape).T
    paths[~live] = np.nan


def _basis(shares: Array) -> Array:
    """The seven polynomials of dense output (column), s, s(1 - s), s²(1 - s) and so on, at `shares` of the step."""
    return np.cumprod(np.column_stack([shares, 1 - shares] * 4)[:, :7], axis=1)
