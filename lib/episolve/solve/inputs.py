"""A caller's names and numbers, checked and put in the model's order."""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from episolve.model import Model, respelt
from episolve.model.errors import InputError
from episolve.model.limits import MOST_DAYS, MOST_ROWS, refuse_over

Array = NDArray[np.float64]


def numbers(values: Mapping[str, Any], names: Sequence[str], kind: str) -> Array:
    """The values of `names`, each a finite number. `pi` is π unless it is given: many papers name a rate so."""
    try:
        row = [values[name] for name in names]
        if math.isfinite(sum(row)):
            return np.array(row, dtype=float)
    except (KeyError, TypeError):
        pass
    values = {"pi": math.pi, **values, **respelt(values)}
    if missing := [name for name in names if name not in values]:
        raise InputError(f"No value for the {kind} {', '.join(missing)}.")
    for name in names:
        if not isinstance(values[name], int | float | np.number) or not math.isfinite(values[name]):
            raise InputError(f"The {kind} {name} must be a finite number, not {values[name]!r}.")
    return np.array([values[name] for name in names], dtype=float)


def refuse_delays(model: Model) -> None:
    if model.delayed:
        raise InputError("This model has delayed terms, which only simulate, simulate_many and ControlProblem take.")


@lru_cache(maxsize=64)
def grid(days: float, step: float) -> Array:
    """0, step, ..., days."""
    if not (0 < step <= days < math.inf):
        raise InputError(f"Need 0 < step <= days; got step={step} and days={days}.")
    refuse_over(days, MOST_DAYS, "days in a run")
    refuse_over(days / step, MOST_ROWS, "steps in a run", "Take a longer step.")
    count = round(days / step)
    if not math.isclose(count * step, days, rel_tol=1e-9):
        raise InputError(f"days={days} is not a whole number of steps of {step}.")
    return np.linspace(0.0, days, count + 1)


@lru_cache(maxsize=64)
def watched_grid(days: float, step: float) -> tuple[Array, int]:
    """The grid, filled in so that no trough hides between rows a week apart; and the stride that undoes that."""
    count, stride = len(grid(days, step)) - 1, min(math.ceil(step / 7), 10_000)
    return np.linspace(0.0, days, stride * count + 1), stride


def span_of(times: Array, begin: float, end: float) -> tuple[Array, Any, Any]:
    """The times from `begin` to `end`, both included; which of `times` lie there; and their places in the first."""
    inside = slice(times.searchsorted(begin), times.searchsorted(end, "right"))
    knots = np.array(sorted({begin, *times[inside].tolist(), end}), dtype=float)
    return knots, inside, knots.searchsorted(times[inside])


@lru_cache(maxsize=64)
def time_index(days: float, step: float, first_day: Any = None) -> pd.Index:
    times = grid(days, step)
    if first_day is not None:
        return (pd.Timestamp(first_day) + pd.to_timedelta(times, unit="D").round("s")).rename("date")
    return pd.Index(times.round().astype(int) if float(step).is_integer() else times, name="day")
