"""The map from a fit's unknowns to its residuals."""

import copy
from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from episolve.infer.losses import POISSON, Loss
from episolve.infer.observations import Cells, Observations
from episolve.model import Model, check_known, respelt, spelt, with_changing
from episolve.model.errors import InputError
from episolve.solve.engines import SolverError, resolve
from episolve.solve.inputs import Array, numbers, refuse_delays
from episolve.solve.simulation import Run, differentiated
from episolve.solve.starts import Start, names_in, start_vector
from episolve.solve.steps import Steps, in_days, piece_names, stepped


class Objective:
    """Counts, their loss, and the bounds of the unknowns. A subclass gives the counts' means."""

    low: Array
    high: Array

    def __init__(self, cells: Cells, series: int, is_normal: bool, max_evaluations: int) -> None:
        self.cells, self.max_evaluations = cells.take(~np.isnan(cells.observed)), max_evaluations
        self.loss = Loss(is_normal, np.full(series, POISSON), np.ones(series))
        self.is_whole = ~np.isin(range(series), self.cells.series[self.cells.observed % 1 > 0])

    def predict(self, point: Array) -> tuple[Array, Array]:
        """The mean of each count, and its derivatives by the unknowns."""
        raise NotImplementedError

    def replacing(self, **changes: Any) -> Self:
        other = copy.copy(self)
        vars(other).update(changes)
        return other

    def price(self) -> float:
        """What the noise adds to the sum of the squared residuals, to make the cost."""
        series, _, _, observed = self.cells
        return 0.0 if self.loss.is_normal else float(self.loss.of(series).price(observed, self.is_whole[series]).sum())

    def residuals(self, point: Array) -> tuple[Array, Array]:
        mean, slopes = self.predict(point)
        residuals, weights = self.loss.of(self.cells.series).residuals(self.cells.observed, mean)
        return residuals, slopes * weights[:, None]


class ModelObjective(Objective):
    """The means come from a model."""

    # LSODA's work grows fast with its accuracy, and heyoka's hardly does.
    lsoda_tolerance = 1e-11

    def __init__(
        self,
        model: Model,
        observations: Observations,
        params: Mapping[str, Any],
        start: Start,
        free: Mapping[str, tuple[float, float]],
        is_normal: bool,
        engine: str | None,
        max_evaluations: int,
    ) -> None:
        refuse_delays(with_changing(model, stepped(params, model.parameters)))
        check_known(free, model.parameters + model.compartments + names_in(model, start), "parameter or compartment")
        if not free or observations.table.empty:
            raise InputError("A fit needs some observations and at least one free parameter.")
        if np.isinf(observations.values).any() or ((observations.values < 0).any() and not is_normal):
            raise InputError('Counts must be finite and 0 or more. For what may be negative, give loss="squares".')
        super().__init__(observations.cells(), len(observations.states), is_normal, max_evaluations)
        self.model, self.observations, self.engine = model, observations, resolve(engine)
        self.start = dict.fromkeys(model.compartments, 0.0) | respelt(start)
        self.params = in_days(params, observations.first_day)
        self._list_unknowns(free)
        if len(self.cells.observed) <= len(self.wrt):
            raise InputError(f"{len(self.cells.observed)} observations cannot determine {len(self.wrt)} unknowns.")

    def _list_unknowns(self, free: Mapping[str, tuple[float, float]]) -> None:
        self.wrt: list[tuple[str, int]] = []
        guesses: dict[str, float] = {}
        for label, (low, high) in free.items():
            name = spelt(label)
            if not -np.inf < low < high < np.inf:
                raise InputError(f"The bounds of {name} must be finite and (lowest, highest), not {(low, high)}.")
            value = self.start[name] if name in self.model.states else self.params.get(name, (low + high) / 2)
            if isinstance(value, str):
                raise InputError(f"The start of {name} is a formula, so it cannot be free. Free its parameters.")
            pieces = value.values if isinstance(value, Steps) else [value]
            self.wrt += [(name, k) for k in range(len(pieces))]
            guesses |= dict(zip(piece_names(label, value), pieces, strict=True))
        self.names = list(guesses)
        self.low, self.high = np.array([respelt(free)[name] for name, _ in self.wrt], dtype=float).T
        self.guess = np.clip(numbers(guesses, self.names, "first guess of"), self.low, self.high)
        params, start = self.inputs(self.guess)
        start_vector(self.model, start, params)  # refuses a start that is wrong in itself

    def inputs(self, point: Array) -> tuple[dict[str, Any], dict[str, Any]]:
        params, start = dict(self.params), self.start.copy()
        for (name, piece), value in zip(self.wrt, point.tolist(), strict=True):
            if name in self.model.states:
                start[name] = value
            elif isinstance(steps := params.get(name), Steps):
                params[name] = Steps([*steps.values[:piece], value, *steps.values[piece + 1 :]], steps.at)
            else:
                params[name] = value
        return params, start

    def predict(self, point: Array) -> tuple[Array, Array]:
        return self.values_in(self.run(point))

    def values_in(self, run: Run) -> tuple[Array, Array]:
        return self.observations.values_in(run.states, self.cells), self.observations.values_in(run.slopes, self.cells)

    def run(self, point: Array) -> Run:
        tolerance = self.lsoda_tolerance if self.engine == "lsoda" else None
        params, start = self.inputs(point)
        try:
            start_vector(self.model, start, params)
        except ValueError as error:  # a search may try a start below 0, and must step back from it
            raise SolverError(str(error), 0.0) from None
        times = np.arange(max(self.observations.ends(self.cells).max(), 1) + 1, dtype=float)
        return differentiated(self.model, params, start, times, self.engine, tolerance, self.wrt)
