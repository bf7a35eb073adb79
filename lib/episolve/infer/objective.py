"""The map from a fit's unknowns to its residuals."""

import copy
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from episolve.infer.covering import covering
from episolve.infer.dated import spacing
from episolve.infer.losses import Loss
from episolve.model import Model, check_known, respelt, spelt, with_changing
from episolve.model.errors import InputError
from episolve.solve.engines import SolverError, resolve
from episolve.solve.inputs import Array, numbers, refuse_delays
from episolve.solve.simulation import Run, differentiated
from episolve.solve.starts import Start, names_in, start_vector
from episolve.solve.steps import Steps, in_days, piece_names, stepped


class Objective:
    # LSODA's work grows fast with its accuracy, and heyoka's hardly does.
    lsoda_tolerance = 1e-11

    def __init__(
        self,
        model: Model,
        observed: pd.DataFrame,
        params: Mapping[str, Any],
        start: Start,
        free: Mapping[str, tuple[float, float]],
        loss: Loss,
        engine: str | None,
        max_evaluations: int,
        gaps: str | None = None,
    ) -> None:
        refuse_delays(with_changing(model, stepped(params, model.parameters)))
        seen = check_known(observed.columns, model.states, "compartment or total")
        check_known(free, model.parameters + model.compartments + names_in(model, start), "parameter or compartment")
        if not free or observed.empty:
            raise InputError("A fit needs some observations and at least one free parameter.")
        self.model, self.loss, self.engine, self.max_evaluations = (model, loss, resolve(engine), max_evaluations)
        self.start = dict.fromkeys(model.compartments, 0.0) | respelt(start)
        self.columns = [model.states.index(name) for name in seen]
        self.is_flow = np.array([name in model.totals for name in seen])
        self.observed = observed.to_numpy(dtype=float, copy=True)
        self.params = in_days(params, self._place_rows(observed, gaps))
        self.known = ~np.isnan(self.observed)
        self._list_unknowns(free)
        if np.isinf(self.observed).any() or (loss.name != "squares" and (self.observed < 0).any()):
            raise InputError(f"The {loss.name} loss cannot take infinite counts, nor a count loss negative ones.")
        if self.known.sum() <= len(self.wrt):
            raise InputError(f"{self.known.sum()} observations cannot determine {len(self.wrt)} unknowns.")

    def _place_rows(self, observed: pd.DataFrame, gaps: str | None) -> pd.Timestamp | None:
        """Set each row's day, and the first day that each of its flows covers. Returns the date of day 0, if any."""
        index = observed.index
        if isinstance(index, pd.DatetimeIndex):
            days, covered = spacing(index)
            lead = int(covered[0] - 1) * self.is_flow.any()
            self.days, first_day = days + lead, index[0] - pd.Timedelta(days=lead)
        else:
            self.days, covered, first_day = index.to_numpy(), np.ones(len(index), dtype=int), None
            if not np.array_equal(self.days, np.arange(len(index))):
                raise InputError("observed needs dates, or a row for every day from day 0; NaN marks a gap.")
        self.days = self.days.astype(int)
        self.period = int(covered.min())
        self.since = np.zeros(self.observed.shape, dtype=int)
        self.doubts = []
        for column in np.flatnonzero(self.is_flow):
            found = covering(observed.iloc[:, column], gaps)
            self.doubts += [found.doubt] if found.doubt else []
            self.observed[:, column] = found.counts
            since = self.days + 1 - found.covered
            self.observed[since < 0, column] = np.nan  # it counts days from before the start
            self.since[:, column] = np.maximum(since, 0)
        self.times = np.arange(self.days[-1] + 1 + self.is_flow.any(), dtype=float)
        return first_day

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

    def replacing(self, **changes: Any) -> "Objective":
        other = copy.copy(self)
        vars(other).update(changes)
        return other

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
        """The model's value for each cell of the observations, and its derivatives by the unknowns."""
        run = self.run(point)
        return self.as_observed(run.states), self.as_observed(run.slopes)

    def run(self, point: Array) -> Run:
        tolerance = self.lsoda_tolerance if self.engine == "lsoda" else None
        params, start = self.inputs(point)
        try:
            start_vector(self.model, start, params)
        except ValueError as error:  # a search may try a start below 0, and must step back from it
            raise SolverError(str(error), 0.0) from None
        return differentiated(self.model, params, start, self.times, self.engine, tolerance, self.wrt)

    def as_observed(self, path: Array) -> Array:
        seen = path.take(self.columns, axis=1)
        cells = seen.take(self.days, axis=0)
        if self.is_flow.any():
            cells[:, self.is_flow] = (seen[self.days + 1] - seen[self.since, range(len(self.columns))])[:, self.is_flow]
        return cells

    def residuals(self, point: Array) -> tuple[Array, Array]:
        mean, slopes = self.predict(point)
        known = slice(None) if self.known.all() else self.known.ravel()
        residuals, weights = self.loss.residuals(self.observed.ravel()[known], mean.ravel()[known])
        jacobian = slopes.reshape(-1, len(point))[known]
        return residuals, jacobian if weights is None else jacobian * weights[:, None]
