"""Parameters that change on given days."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from episolve.model import respelt
from episolve.model.errors import InputError


@dataclass(frozen=True)
class Steps:
    """A parameter that jumps to a new value on given days, as at a lockdown.

    Parameters
    ----------
    values : sequence of float
        The value from the start, and then after each change, in the parameter's own unit.
    at : sequence of float or dates
        The days of the changes, in order; one fewer than `values`. Dates need a run that has dates.

    Examples
    --------
    >>> from episolve import Flow, Model, simulate
    >>> from episolve.solve import Steps
    >>> inflow = Model(Flow(None, "V", "doses"))
    >>> simulate(inflow, {"doses": Steps([0, 50], at=[2])}, {}, days=4)["V"].round().tolist()
    [0.0, 0.0, 0.0, 50.0, 100.0]
    """

    values: Sequence[float]
    at: Sequence[Any]

    def __post_init__(self) -> None:
        if len(self.values) != len(self.at) + 1:
            raise InputError(f"{len(self.at)} changes need {len(self.at) + 1} values, not {len(self.values)}.")


def in_days(params: Mapping[str, Any], first_day: Any) -> dict[str, Any]:
    """The parameters with every change of a Steps counted in days from `first_day`."""

    def day(when: Any) -> float:
        if isinstance(when, int | float | np.number):
            return float(when)
        if first_day is None:
            raise InputError(f"A rate changes on {when}, so the run needs dates: give first_day.")
        return (pd.Timestamp(when) - pd.Timestamp(first_day)) / pd.Timedelta(days=1)

    counted = dict(params)
    for name, value in counted.items():
        if isinstance(value, Steps):
            days = [day(when) for when in value.at]
            if not all(earlier < later for earlier, later in pairwise([-np.inf, *days])):
                raise InputError(f"The changes of {name} must come in order of time, each once.")
            counted[name] = Steps(list(value.values), days)
    return counted if all(map(str.isascii, counted)) else respelt(counted)


def stepped(params: Mapping[str, Any], names: Sequence[str]) -> dict[str, Steps]:
    return {name: params[name] for name in names if isinstance(params.get(name), Steps)}


def piece_names(name: str, value: Any) -> list[str]:
    """What a fit calls its unknowns, and an ensemble its columns: beta_1, beta_2 and so on for a Steps."""
    return [f"{name}_{k + 1}" for k in range(len(value.values))] if isinstance(value, Steps) else [name]


def value_at(value: Any, times: Any) -> Any:
    """A parameter's value at one time, or at each of several."""
    return np.asarray(value.values)[np.searchsorted(value.at, times, "right")] if isinstance(value, Steps) else value


def pieces(changing: Mapping[str, Steps], first: float, last: float) -> Iterator[tuple[float, float, dict[str, int]]]:
    """The spans within which no parameter changes, with the number of each one's piece there."""
    changes = {day for steps in changing.values() for day in steps.at if first < day < last}
    for begin, end in pairwise([first, *sorted(changes), last]):
        yield begin, end, {name: int(np.searchsorted(steps.at, begin, "right")) for name, steps in changing.items()}
