"""What to distrust in paths (member, state, time) that an integrator finished without complaint."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from episolve.model import Model
from episolve.solve import generated
from episolve.solve.inputs import Array

# As shares of the largest state: below the first an engine may lose a stock, and above the second it is no noise.
FAINT = 1e-11
_BELOW_ZERO = 1e-9
_SAMPLES = 16


class SolverWarning(UserWarning):
    """A result came back, but part of it cannot be vouched for. The message says why, and what to do.

    Examples
    --------
    >>> import warnings
    >>> from episolve import Flow, Model, simulate
    >>> from episolve.solve import SolverWarning
    >>> with warnings.catch_warnings(action="error", category=SolverWarning):  # stop at any doubt
    ...     path = simulate(Model(Flow("S", "V", "10")), {}, {"S": 100}, days=5)
    """


def all_well(paths: Array, faint: float) -> bool:
    """The quick test that most runs pass: after the start, nothing is faint or negative."""
    return bool(paths[..., 1:].min() > faint * paths.max())


def regrowing(
    model: Model, values_at: Callable[[Any, Array], Sequence[Any]], paths: Array, times: Array, floors: Array
) -> NDArray[np.bool_]:
    """Where a stock under its member's floor can grow back, and so blow the solver's noise up into a result.

    `values_at(members, times)` gives the parameters. The stock need not be seen to grow: an implicit
    method can damp it for good, so the equations are asked.
    """
    resolved = np.abs(paths) >= floors[:, None, None]
    faint = ~resolved & np.logical_or.accumulate(paths != 0, axis=2)
    clear = 1e3 * floors[:, None, None]
    faint[..., 1:-1] &= ~((paths[..., :-2] > clear) & (paths[..., 2:] < -clear))  # only passing through 0
    if model.delayed or not faint.any():
        return faint
    later = np.maximum.accumulate(np.abs(paths)[..., ::-1], axis=2)[..., ::-1]
    found = faint & np.logical_or.accumulate(resolved, axis=2) & (later > clear)

    sampled = np.unique(np.linspace(0, len(times) - 1, _SAMPLES).astype(int))
    members, columns = np.nonzero(faint[:, :, sampled].any(axis=1))
    columns, size = sampled[columns], len(model.states)
    within = faint[members, :, columns]
    with np.errstate(all="ignore"):
        states = np.abs(paths[members, :, columns]).T
        entries = generated.jacobian(model, "numpy")(states, times[columns], values_at(members, times[columns]))
    blocks = np.stack(np.broadcast_arrays(members, *entries)[1:], axis=1).reshape(-1, size, size)
    blocks = np.where(within[:, :, None] & within[:, None, :], np.nan_to_num(blocks, posinf=1e9, neginf=-1e9), 0.0)
    # No eigenvalue passes the largest of these column sums, which spares working most of them out.
    growth = np.where(np.eye(size, dtype=bool), blocks, np.abs(blocks)).sum(axis=1).max(axis=1, initial=0)
    least = 1 / (times[-1] - times[0])
    growth[growth > least] = np.linalg.eigvals(blocks[growth > least]).real.max(axis=1, initial=0)
    found[members, :, columns] |= within & (growth > least)[:, None]
    return found


def negative(model: Model, paths: Array) -> NDArray[np.bool_]:
    """Where a compartment that began at 0 or more is below 0."""
    stocks = paths[:, : len(model.compartments)]
    return (stocks < -_BELOW_ZERO * np.abs(stocks).max(axis=(1, 2), keepdims=True)) & (stocks[..., :1] >= 0)


def first_of(model: Model, where: NDArray[np.bool_], times: Array) -> tuple[str, float]:
    """The state and day of the earliest true cell of (state, time)."""
    column = where.any(axis=0).argmax()
    return model.states[where[:, column].argmax()], times[column]


def of_negatives(model: Model, path: Array, times: Array) -> list[str]:
    """A sentence if a compartment of one `path` (state, time) goes below 0."""
    if not (where := negative(model, path[None])[0]).any():
        return []
    name, day = first_of(model, where, times)
    return [
        f"{name} is below 0 on day {day:g}, so the results from then on describe no population. A flow out of {name}"
        f" goes on when it is empty: make that rate shrink with {name}, as min(rate, {name}) does."
    ]
