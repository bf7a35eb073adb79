"""The curve of endemic equilibria that leaves the state without disease at R0 = 1, by continuation."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
import sympy as sp
from scipy.linalg import null_space

from episolve.infer.threshold import Threshold
from episolve.model import TIME, Model, without_sinks
from episolve.model.errors import InputError
from episolve.model.formulas import derivatives
from episolve.solve import generated
from episolve.solve.inputs import Array, numbers

_FIRST = 1e-9  # of the population is infected at the first point
_LONGEST_STEP = 0.25  # in the logarithm of the number infected
_SHORTEST_STEP = 1e-7
_FINEST = 0.02  # the most by which the logarithm of R0 moves from one point to the next
_NEWTON_STEPS = 20


class _Point(NamedTuple):
    state: Array
    factor: float  # on every rate of infection


def endemic_branch(model: Model, threshold: Threshold, highest: float = 3.0) -> pd.DataFrame:
    """The equilibria with disease, as all rates of infection are multiplied by one factor.

    That factor multiplies R0 too, in any model. The curve is followed from R0 = 1 by the number infected, so it passes
    through a fold. Where it goes under R0 = 1, the bifurcation is backward. A sum that never changes, such as the
    people of a closed population, keeps its value.

    Parameters
    ----------
    model : Model
        The flows, without delays or the time t.
    threshold : Threshold
        What `next_generation` gave for that model. Its values and its state without disease are used.
    highest : float, default 3.0
        The R0 at which to stop.

    Returns
    -------
    DataFrame
        A row for each point, in order along the curve, with ``R0``, the people in each compartment, ``growth`` (of
        the fastest disturbance, per day) and ``stable``. Wherever the curve passes the model's own R0, a row has
        exactly that. There are no rows if the disease cannot stay, as when nobody is born or loses immunity.

    References
    ----------
    Castillo-Chavez and Song (2004), "Dynamical models of tuberculosis and their applications", Mathematical
    Biosciences and Engineering, doi:10.3934/mbe.2004.1.361.

    Examples
    --------
    >>> from episolve import Flow, Model
    >>> from episolve.infer import endemic_branch, next_generation
    >>> sis = Model(Flow("S", "I", "beta * S * I", infects=True), Flow("I", "S", "0.1 * I"))
    >>> threshold = next_generation(sis, {"beta": 0.2}, at={"S": 1})
    >>> endemic_branch(sis, threshold).query("R0 == @threshold.R0")["I"].round(6).tolist()
    [0.5]
    """
    if sp.Tuple(*model.rates).has(TIME):
        raise InputError("Equilibria need rates that do not depend on t.")
    if not (threshold.is_equilibrium and threshold.R0 > 0):
        raise InputError("The curve must begin at an equilibrium without disease, whose R0 is above 0.")
    system = _System(without_sinks(model), threshold)
    infected, step, points = _FIRST * system.free.sum(), _LONGEST_STEP, list[_Point]()
    last = _Point(system.free + infected * system.counted / system.counted.sum(), 1 / threshold.R0)
    while step > _SHORTEST_STEP and (not points or last.factor * threshold.R0 < highest):
        found = system.solved(last, infected=infected * math.exp(step))
        if found is None or (points and abs(math.log(found.factor / last.factor)) > _FINEST):
            step /= 2
            continue
        if points and (last.factor - 1) * (found.factor - 1) < 0 and (own := system.solved(found._replace(factor=1.0))):
            points.append(own)
        points.append(last := found)
        infected, step = infected * math.exp(step), min(1.5 * step, _LONGEST_STEP)
    if points and np.ptp(np.log([point.factor for point in points])) < _FINEST:  # it only solved to within rounding
        points = []
    rows = [[point.factor * threshold.R0, *point.state, system.growth(point)] for point in points]
    branch = pd.DataFrame(rows, columns=["R0", *system.names, "growth"], dtype=float)
    return branch.assign(stable=branch["growth"] < 0)


class _System:
    """The equations of an equilibrium, with a factor on the infections."""

    def __init__(self, model: Model, threshold: Threshold) -> None:
        self.names = list(model.compartments)
        self.free = threshold.state[self.names].to_numpy(dtype=float)
        self.counted = np.isin(self.names, threshold.infected).astype(float)
        self._infects = np.array([flow.infects for flow in model.flows])
        self._moves = np.array([[(f.target == x) - (f.source == x) for f in model.flows] for x in self.names], float)
        states, rates = [*map(sp.Symbol, self.names)], [*map(sp.Symbol, model.parameters)]
        self._values = numbers(threshold.values, model.parameters, "parameter")
        self._formulas = generated.generate([states, rates], [*model.rates, *derivatives(model.rates, states)], "numpy")
        # A sum never changes if its rate of change is 0 at any state and factor.
        random, size = np.random.default_rng(0), len(self.names)
        trials = [_Point(self.free.sum() * random.random(size), random.random()) for _ in range(3 * size)]
        changes = np.array([self._moves @ self._flows(point)[0] for point in trials])
        self._conserved = null_space(changes, rcond=1e-13).T

    def _flows(self, point: _Point) -> tuple[Array, Array]:
        """Each flow, and its slopes by the compartments."""
        with np.errstate(all="ignore"):
            entries = np.array(self._formulas(point.state, self._values), dtype=float)
        weights, count = np.where(self._infects, point.factor, 1), len(self._infects)
        return weights * entries[:count], weights[:, None] * entries[count:].reshape(count, -1)

    def solved(self, point: _Point, infected: float | None = None) -> _Point | None:
        """By Newton's method, with so many `infected` and the factor free, or else at the factor of the `point`."""
        for _ in range(_NEWTON_STEPS):
            flows, slopes = self._flows(point)
            through, ill = np.abs(self._moves) @ np.abs(flows), self.counted @ point.state
            gaps = [*self._moves @ flows, *self._conserved @ (point.state - self.free), ill - (infected or ill)]
            sizes = [*np.maximum(through, 1e-6 * np.abs(flows[self._infects]).max())]
            sizes += [self.free.sum()] * len(self._conserved) + [ill]
            by_state = np.vstack([self._moves @ slopes, self._conserved, self.counted * bool(infected)])
            by_factor = np.zeros(len(gaps))
            by_factor[: len(through)] = self._moves @ (flows * self._infects) * bool(infected)
            units = np.maximum(np.abs(point.state), abs(ill))
            with np.errstate(all="ignore"):
                scaled = np.column_stack([by_state * units, by_factor, gaps]) / np.array(sizes)[:, None]
            if not (np.isfinite(scaled).all() and ill > 0):
                return None
            if np.abs(scaled[:, -1]).max() < 1e-11:
                return point._replace(state=point.state.clip(0)) if point.state.min() > -1e-6 * ill else None
            step = np.linalg.lstsq(scaled[:, :-1], -scaled[:, -1], rcond=1e-15)[0]
            point = _Point(point.state + units * step[:-1], point.factor * math.exp(np.clip(step[-1], -1, 1)))
        return None

    def growth(self, point: _Point) -> float:
        """Of the fastest disturbance that leaves the conserved sums as they are."""
        basis = null_space(self._conserved) if len(self._conserved) else np.eye(len(self.names))
        return float(np.linalg.eigvals(basis.T @ self._moves @ self._flows(point)[1] @ basis).real.max())
