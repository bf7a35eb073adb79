"""A control problem on its grid of time: what each step reads, and the run that a control gives."""

import copy
import math
from collections.abc import Mapping
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from episolve.model import TIME, Model
from episolve.model.errors import InputError
from episolve.model.limits import MOST_CONTROL_STEPS, MOST_PARTS, MOST_PARTS_IN_ALL, refuse_over
from episolve.solve.control.stepping import SCHEMES, Formulas, repeated, step_of
from episolve.solve.delays import delay_of, earlier_value
from episolve.solve.engines import SolverError
from episolve.solve.inputs import Array, grid, numbers
from episolve.solve.steps import Steps, stepped, value_at
from episolve.solve.switches import LONGEST_STEP

_ACCURACY = 3e-4  # by which a run may differ from one with twice the parts. It is then about that near to the truth
_FLOOR = 0.05  # of a state's largest size: below it, that is an absolute error
_LIMIT_SLACK = 0.003  # of a limit's smallest term, between the points at which it is held


class Run(NamedTuple):
    """`states` has a row a time, and the others a row a step. `left` is what each step leaves to later ones."""

    controls: Array
    states: Array
    left: Array
    costs: Array
    limits: Array
    terms: Array

    @property
    def cost(self) -> float:
        with np.errstate(all="ignore"):
            return float(self.costs.sum())

    @property
    def is_finite(self) -> bool:
        return bool(np.isfinite(self.states).all() and np.isfinite(self.cost))


@lru_cache(maxsize=64)
def _formulas(written: sp.Tuple, states: tuple[str, ...], controls: tuple[str, ...], undelayed: Any) -> Formulas:
    every = written.xreplace({term: sp.Symbol(term.name) for term in undelayed})
    terms = [*sp.ordered((every.free_symbols | every.atoms(AppliedUndef)) - {TIME})]
    read = [k for k, name in enumerate(states) if name in {term.name for term in terms}] or [0]
    return Formulas(
        rates=tuple(every[k] for k in [*read, *sorted({*range(len(states))} - {*read})]),
        cost=every[len(states)],
        limits=tuple(every[len(states) + 1 :]),
        states=tuple(sp.Symbol(states[k]) for k in read),
        earlier=tuple(term for term in terms if term.name in states and not term.is_Symbol),
        controls=tuple(term for term in terms if term.name in controls),
        given=tuple(term for term in terms if term.name not in (*states, *controls)),
    )


class Grid:
    """`texts` are the cost and then the limits. Each step is taken in so many `parts`, which `refined` chooses."""

    def __init__(
        self,
        model: Model,
        params: Mapping[str, Any],
        start: Array,
        texts: tuple[str, ...],
        days: float,
        step: float,
        bounds: Mapping[str, Array],
        scheme: str,
    ) -> None:
        if scheme not in SCHEMES:
            raise InputError(f"scheme must be one of {', '.join(SCHEMES)}, not {scheme!r}.")
        self.model, self.params, self.start, self.step, self.scheme = model, params, start, float(step), scheme
        self.times, self.control_names = grid(days, step), tuple(bounds)
        self.count, (self.low, self.high) = len(self.times) - 1, np.array([*bounds.values()]).T
        refuse_over(self.count, MOST_CONTROL_STEPS, "steps in a control problem", "Take a longer step.")
        written = sp.Tuple(*model.equations.values(), *map(model.formula, texts))
        changing = stepped(params, [*params])
        names = {term.name for term in written.free_symbols | written.atoms(AppliedUndef)} - {TIME.name}
        needed = sorted(names - {*model.states, *bounds})
        firsts = numbers({name: value_at(value, 0) for name, value in params.items()}, needed, "parameter")
        self.values = dict(zip(needed, firsts, strict=True)) | {x: changing[x] for x in needed if x in changing}
        fixed = {sp.Symbol(name): value for name, value in self.values.items() if name not in changing}
        self.lags = {term: self._lag(term, delay_of(term, fixed)) for term in written.atoms(AppliedUndef)}
        undelayed = frozenset(term for term, lag in self.lags.items() if not lag)
        self.formulas = _formulas(written, model.states, self.control_names, undelayed)
        if unused := [name for name in bounds if name not in names]:
            raise InputError(f"The control {unused[0]!r} appears in neither the model nor the cost.")
        self.read = [model.states.index(x.name) for x in self.formulas.states]
        self.parts = self._fewest_parts()

    def _lag(self, term: AppliedUndef, delay: float) -> int:
        lag = round(delay / self.step)
        if not math.isclose(lag * self.step, delay, abs_tol=1e-9):
            raise InputError(f"The delay of {term}, {delay:g} days, must be whole steps of {self.step:g}.")
        return lag

    def _fewest_parts(self) -> int:
        """No part may hold a change of a Steps, or be so long as to pass over a pulse."""
        if self.scheme != "accurate":
            return 1
        days = [day for value in self.values.values() if isinstance(value, Steps) for day in value.at]
        changes = np.array([day / self.step for day in days if day < self.times[-1]])
        is_timed = sp.Tuple(*self.formulas.rates, self.formulas.cost).xreplace(dict.fromkeys(self.lags, 1)).has(TIME)
        for parts in range(min(math.ceil(self.step / LONGEST_STEP), MOST_PARTS) if is_timed else 1, MOST_PARTS + 1):
            if np.allclose(changes * parts, np.round(changes * parts), rtol=0, atol=1e-6):
                return parts
        raise InputError(f"A Steps changes within a step of {self.step:g} days. Round its days, or change the step.")

    @property
    def one(self) -> Any:
        """The step that is repeated."""
        return step_of(self.formulas, self.scheme, self.parts)

    @cached_property
    def data(self) -> Array:
        """For each step (row): its time, its length, and each part's parameters."""
        middles = self.times[:-1, None] + (np.arange(self.parts) + 0.5) * self.step / self.parts
        given = np.empty((self.count, self.parts, len(self.formulas.given)))
        for k, term in enumerate(self.formulas.given):
            then = middles - self.lags.get(term, 0) * self.step
            given[..., k] = earlier_value(self.model, term.name, self.values[term.name], then)
        return np.column_stack([self.times[:-1], np.full(self.count, self.step), given.reshape(self.count, -1)])

    @cached_property
    def places(self) -> Any:
        """Where each step (row) finds what it reads, in the vector that `packed` gives."""
        formulas, steps = self.formulas, np.arange(self.count)[:, None]
        size, remembered, width = len(self.read), formulas.remembered, self.one.leaves.numel()
        history = self.count * (width + len(self.low))  # the states before day 0, and then a control of 0

        def at(lag: int, first: int, stride: int, column: Any, before: Any) -> Any:
            return np.where(steps >= lag, first + (steps - lag) * stride + column, history + before)

        columns = [at(1, 0, width, np.arange(size), np.arange(size))]
        for stage in range(self.one.stages):
            for term in formulas.earlier:
                state = formulas.states.index(sp.Symbol(term.name))
                column = size + stage * len(remembered) + remembered.index(state)
                columns.append(at(self.lags[term], 0, width, column, state))
        for term in formulas.controls:
            column = self.control_names.index(term.name)
            columns.append(at(self.lags.get(term, 0), self.count * width, len(self.low), column, size))
        return np.hstack(columns)

    @property
    def blocks(self) -> list[slice]:
        """Steps that can be taken together, since none reads the past of another."""
        length = min([self.lags[term] for term in self.formulas.earlier], default=self.count)
        return [slice(first, first + length) for first in range(0, self.count, length)]

    def packed(self, left: Array, controls: Array) -> Array:
        """What every step leaves, every control, and last what is read before day 0."""
        return np.concatenate([left.ravel(), controls.ravel(), self.start[self.read], [0]])

    def run(self, controls: Array, known: Array | None = None) -> Run:
        """Take the steps under these `controls`. What each leaves may be `known` already."""
        size, width, forward = len(self.read), self.one.leaves.numel(), self.one.forward
        vector = self.packed(np.zeros((self.count, width)) if known is None else known, controls)
        left = vector[: self.count * width].reshape(self.count, width)
        rest = np.empty((self.count, forward.numel_out(1)))
        for steps in self.blocks if known is None else [slice(None)]:
            reads = vector[self.places[steps]]
            inputs = reads[: 1 if known is None else None, :size].T, np.hstack([reads[:, size:], self.data[steps]]).T
            states, rest[steps] = (each.full().T for each in repeated(forward, len(reads), known is None)(*inputs))
            if known is None:
                left[steps] = np.hstack([states, rest[steps, : width - size]])
        ends = np.cumsum([width - size, len(self.start) - size, 1, len(self.one.limit_of)])
        _, gains, costs, limits, terms = np.split(rest, ends, axis=1)
        states = np.tile(self.start, (self.count + 1, 1))
        states[1:, self.read] = left[:, :size]
        with np.errstate(all="ignore"):
            states[1:, np.setdiff1d(range(len(self.start)), self.read)] += gains.cumsum(axis=0)
        return Run(controls, states, left, costs[:, 0], limits, terms)

    def refined(self, controls: Array, hold_limits: bool = False) -> "Grid":
        """The grid on which these `controls` give the model's own path, and if asked keep the limits between parts."""
        if self.scheme != "accurate":
            return self
        coarse, run = self, self.run(controls)
        while True:
            fine = copy.copy(coarse)
            del fine.data, fine.places
            fine.parts *= 2
            again = fine.run(controls)
            is_broken = hold_limits and fine.breach(again) > coarse.breach(run) + _LIMIT_SLACK
            if _agree(run, again) and not is_broken:
                return coarse
            if fine.parts > MOST_PARTS or fine.parts * self.count > MOST_PARTS_IN_ALL:
                raise self._failure(coarse.parts, again)
            coarse, run = fine, again

    def _failure(self, parts: int, run: Run) -> SolverError:
        is_finite = np.isfinite(run.states[1:]).all(axis=1) & np.isfinite(run.costs)
        day = self.times[is_finite.argmin()] if not is_finite.all() else math.nan
        fault = "is not accurate" if is_finite.all() else f"or its cost is not finite from day {day:g}"
        return SolverError(
            f"The run {fault}, even with {parts} parts to a step of {self.step:g} days. The limit is {MOST_PARTS}"
            f" parts, and {MOST_PARTS_IN_ALL:,} in all. If a rate is very fast, take a shorter step.",
            day,
        )

    def units(self, controls: Array) -> Array:
        """The size of each control: its range, or without one its largest value."""
        spans, largest = self.high - self.low, np.abs(controls).max(axis=0)
        return np.where(np.isfinite(spans) & (spans > 0), spans, np.where(largest > 0, largest, 1.0))

    def breach(self, run: Run) -> float:
        """The most by which a limit is broken, as a share of its smallest term: the cap in "0.1 - I", or S in "S"."""
        worst, sizes = 0.0, iter(np.abs(run.terms).max(axis=0))
        for k, limit in enumerate(self.formulas.limits):
            size = min(filter(None, [next(sizes) for _ in sp.Add.make_args(limit)]), default=1.0)
            worst = max(worst, np.nan_to_num(-run.limits[:, np.equal(self.one.limit_of, k)].min() / size, nan=np.inf))
        return float(worst)


def _agree(run: Run, again: Run) -> bool:
    if not (run.is_finite and again.is_finite):
        return False
    sizes = np.abs(again.states) + _FLOOR * np.abs(again.states).max(axis=0)
    is_same_cost = abs(run.cost - again.cost) <= _ACCURACY * np.abs(again.costs).sum()
    return bool(is_same_cost and (np.abs(run.states - again.states) <= _ACCURACY * sizes).all())
