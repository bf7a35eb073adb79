"""R0 by the next-generation matrix (van den Driessche and Watmough, 2002), and its elasticities."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
import sympy as sp
from scipy.linalg import eig
from scipy.sparse.csgraph import shortest_path

from episolve.infer.radius import formula_of
from episolve.model import TIME, Model, check_known, respelt, spelt, structure
from episolve.model.errors import InputError
from episolve.model.formulas import derivatives
from episolve.solve import generated
from episolve.solve.inputs import Array, numbers, refuse_delays
from episolve.solve.starts import Start, formulas_of, warn_of_misspelt
from episolve.solve.steps import in_days, stepped, value_at

State = dict[sp.Symbol, sp.Expr]
_GIVE_A_STATE = "The model does not fix its disease-free state: give one, such as at={'S': population}."


class _Unfixed(Exception):
    """Births and deaths do not fix the state without disease."""


class _OnDemand:
    """A field that may be given as a `partial`, which is called when the field is first read."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __set__(self, instance: Any, value: Any) -> None:
        vars(instance)[self._name] = value

    def __get__(self, instance: Any, owner: type) -> Any:
        if instance is None:
            return self
        if isinstance(vars(instance)[self._name], partial):
            vars(instance)[self._name] = vars(instance)[self._name]()
        return vars(instance)[self._name]


@dataclass(frozen=True)
class Threshold:
    """What `next_generation` found.

    Parameters
    ----------
    R0 : float
        The cases that one case causes.
    formula : sympy.Expr or None
        R0 in symbols, worked out when you first ask for it. None if it would be the root of a cubic or worse, as
        with three groups that each mix in their own way.
    matrix : sympy.Matrix
        The next-generation matrix F V⁻¹, likewise.
    state : Series
        The people in each compartment at the state without disease.
    is_equilibrium : bool
        Whether nothing changes at that state.
    note : str
        If something does, what.
    infected : tuple of str, default ()
        The compartments of the matrices' rows and columns.
    F : sympy.Matrix, default None
        The new infections a day, for each infected person.
    V : sympy.Matrix, default None
        The other moves a day, for each infected person.
    day : float or date, default None
        The day on which the rates were taken, if they change.
    state_formulas : dict of str to sympy.Expr, default {}
        The state without disease in symbols.
    values : dict of str to float, default {}
        The number that each symbol had.

    Examples
    --------
    >>> from episolve import Flow, Model
    >>> from episolve.infer import next_generation
    >>> sir = Model(Flow("S", "I", "beta * S * I / N", infects=True), Flow("I", "R", "gamma * I"))
    >>> rates = {"beta": 0.3, "gamma": 0.1, "N": 1000}
    >>> next_generation(sir, rates, at={"S": "N"}).formula
    beta/gamma
    """

    R0: float
    formula: sp.Expr | None
    matrix: sp.Matrix
    state: pd.Series
    is_equilibrium: bool
    note: str
    infected: tuple[str, ...] = ()
    F: sp.Matrix | None = None
    V: sp.Matrix | None = None
    day: Any = None
    state_formulas: Mapping[str, sp.Expr] = field(default_factory=dict)
    values: Mapping[str, float] = field(default_factory=dict)

    @cached_property
    def _matrices(self) -> tuple[list[str], generated.Function]:
        entries = [*self.F, *self.V]  # type: ignore[misc]
        symbols = sorted(sp.Tuple(*entries).free_symbols, key=str)
        return [*map(str, symbols)], generated.generate([symbols], entries, "numpy")

    def R0_at(self, params: Mapping[str, Any], start: Start | None = None) -> float:
        """R0 at other values, from the same F and V. It is far quicker than `next_generation`.

        Parameters
        ----------
        params : mapping of str to float or Steps
            The values that differ, with rates per day. A `Steps` counts at its value on the threshold's day.
        start : mapping of str to float or str, default None
            Other starting values, in people, if the state without disease was taken from such.

        Returns
        -------
        float
            R0. It is NaN if some never leave the infected compartments.

        Examples
        --------
        >>> from episolve import Flow, Model
        >>> from episolve.infer import next_generation
        >>> sir = Model(Flow("S", "I", "beta * S * I", infects=True), Flow("I", "R", "gamma * I"))
        >>> next_generation(sir, {"beta": 0.3, "gamma": 0.1}, at={"S": 1}).R0_at({"beta": 0.2})
        2.0
        """
        names, entries = self._matrices
        values = {**self.values, **_on_day(params, self.day, False), **_starts(start or {})}
        with np.errstate(all="ignore"):
            both = np.array(entries(numbers(values, names, "parameter")), dtype=float)
        F, V = both.reshape(2, len(self.infected), -1)
        return _radius(F, V) if np.isfinite(both).all() and _drains(V) else np.nan


# Symbols can take far longer than R0 itself. These are set here, or the dataclass would take them for defaults.
Threshold.formula = _OnDemand("formula")  # type: ignore[misc]
Threshold.matrix = _OnDemand("matrix")  # type: ignore[misc]


def _floats(matrix: sp.Matrix, params: Mapping[str, float]) -> Array:
    """Exact until the last, so that what cancels is 0."""
    entries = matrix.todok()
    names = sorted({symbol.name for entry in entries.values() for symbol in entry.free_symbols})
    values = zip(names, numbers(params, names, "parameter"), strict=True)
    exact, found = {sp.Symbol(name): sp.Rational(f"{value:.17g}") for name, value in values}, np.zeros(matrix.shape)
    for place, entry in entries.items():
        if not (number := entry.xreplace(exact)).is_finite:
            raise InputError("These parameters make a formula divide by zero: is a rate of removal or of death 0?")
        found[place] = number
    return found


def _slopes_at(rates: sp.Matrix, symbols: Sequence[sp.Symbol], state: State) -> sp.Matrix:
    return derivatives(rates, symbols).xreplace(state)


def _next_generation_matrix(F: sp.Matrix, V: sp.Matrix) -> sp.Matrix:
    return F * V.LUsolve(sp.eye(V.rows))


def _on_day(params: Mapping[str, Any], day: Any, is_timed: bool) -> dict[str, Any]:
    """The parameters as numbers on that day, and t among them. A date serves for Steps that change on dates."""
    is_number = isinstance(day, int | float | np.number)
    if (is_timed and not is_number) or (day is None and stepped(params, list(params))):
        raise InputError("The rates change with time, so R0 needs the number of a day, such as at={'t': 30}.")
    time, first_day = (day, None) if is_number else (0, day)
    values = {name: value_at(value, time) for name, value in in_days(params, first_day).items()}
    return {TIME.name: 0, **values} if day is None else values | {TIME.name: time}


def _rates(model: Model) -> tuple[list[sp.Symbol], sp.Matrix, sp.Matrix]:
    """The compartments, the new infections into each, and its net loss by all other flows."""
    infections = [(flow.target, rate) for flow, rate in zip(model.flows, model.rates, strict=True) if flow.infects]
    if not infections:
        raise InputError("No flow is marked infects=True, so the model has no R0.")
    new = sp.Matrix([sum(rate for target, rate in infections if target == name) for name in model.compartments])
    moves = new - sp.Matrix([model.equations[name] for name in model.compartments])
    return [sp.Symbol(name) for name in model.compartments], new, moves


def _given_state(model: Model, at: Mapping[str, float | str]) -> State:
    check_known(at, model.compartments, "compartment")
    state = {sp.Symbol(name): sp.S.Zero for name in model.compartments}
    for name, value in respelt(at).items():
        size = model.formula(value) if isinstance(value, str) else sp.Float(*numbers(at, [name], "compartment"))
        if size.has(*state, TIME):
            raise InputError(f"at gives {name} as {size}, but may use only numbers and parameters.")
        state[sp.Symbol(name)] = sp.S.Zero if size.is_zero else size
    return state


def _refuse_left_out(model: Model, state: State, given: Sequence[str]) -> None:
    """What `at` leaves out is empty, as the vaccinated may be. A population of its own, such as mosquitoes, is not."""
    ill = {flow.target for flow in model.flows if flow.infects and flow.target}
    reached = structure.downstream(model, [*given, *ill])
    born = {flow.target for flow in model.flows if not flow.source}
    apart = ({*model.compartments} - reached) | (born - {*given, *ill})
    infections = [rate for flow, rate in zip(model.flows, model.rates, strict=True) if flow.infects]
    for x in (x for x in state if x.name in apart):
        needing = [rate for rate in infections if rate.has(x) and rate.xreplace({x: sp.S.Zero}) == 0]
        if needing and all(rate.diff(x).xreplace(state) == 0 for rate in needing):  # so it is not infectious itself
            raise InputError(f"at leaves out {x}, which infection needs. Give its size too, or 0 if it is empty.")


def _own_state(model: Model, params: Mapping[str, float], named: Sequence[str]) -> State:
    """Fill the compartments that births reach without any infection, and balance their flows."""
    symbols, new, moves = _rates(model)
    barred = [x for x, rate in zip(symbols, new, strict=True) if rate != 0 or x.name in named]
    empty = dict.fromkeys(symbols, sp.S.Zero)
    inflows = [(flow.target, rate) for flow, rate in zip(model.flows, model.rates, strict=True) if not flow.infects]
    gains = {x: sp.Add(*(rate for target, rate in inflows if target == x.name)) for x in symbols if x not in barred}
    while fed := [x for x, gain in gains.items() if x in empty and gain.xreplace(empty) != 0]:
        empty = {x: zero for x, zero in empty.items() if x not in fed}
    filled = [x for x in symbols if x not in empty]
    balance = [model.equations[x.name].xreplace(empty) for x in filled]
    solutions = sp.solve(balance, filled, dict=True, simplify=False) if filled else []
    if len(solutions) > 1:
        solutions = [one for one in solutions if _is_populated(one, params)]
    if len(solutions) != 1:
        raise _Unfixed
    idle = {x: sp.S.Zero for x in filled if x not in solutions[0]}
    state = empty | idle | {x: value.xreplace(idle) for x, value in solutions[0].items()}
    # A susceptible compartment is rightly empty only if it drains, as that of the recovered does.
    for flow in model.flows:
        if flow.infects and flow.source and (source := sp.Symbol(flow.source)) in empty | idle:
            drain = moves[symbols.index(source)].diff(source).xreplace(state)
            if not (source in barred or _floats(sp.Matrix([drain]), params).item() > 0):
                raise _Unfixed
    return state


def _starts(start: Start) -> dict[str, float]:
    """The starting values that are numbers, as parameters such as S(0)."""
    return {f"{name}(0)": size for name, size in respelt(start).items() if not isinstance(size, str)}


def _cleared_state(model: Model, start: Start, params: Mapping[str, float]) -> State:
    """The `start`, with all who have been infected given back to the susceptible of their own population."""
    check_known(start, model.states, "compartment")
    named = {sp.Symbol(x): sp.Symbol(f"{x}(0)") if params.get(f"{x}(0)") else sp.S.Zero for x in model.compartments}
    sizes = {x.name: size for x, size in named.items()}
    sizes |= {name: formula.xreplace(named) for name, formula in formulas_of(model, start).items()}
    ill = structure.after_infection(model)
    state = {x: sp.S.Zero if x in ill else sizes[x] for x in model.compartments}
    for population in structure.populations(model):
        healthy = population & structure.susceptible(model)
        for x in population & ill:
            # They return to where they came from, in proportion to its size.
            homes = [y for y in healthy if x in structure.downstream(model, [y], healthy)]
            homes = [y for y in homes if sizes[y] != 0] or sorted(homes)[:1]
            for y in homes:
                state[y] += sizes[x] * (sizes[y] / sum(sizes[z] for z in homes) if len(homes) > 1 else 1)
    return {sp.Symbol(x): sp.factor(size) for x, size in state.items()}


def _is_populated(solution: State, params: Mapping[str, float]) -> bool:
    try:
        return bool((_floats(sp.Matrix(list(solution.values())), params) > 0).all())
    except (TypeError, ValueError):  # complex, or not a point
        return False


def _infected(model: Model, state: State, params: Mapping[str, float]) -> list[str]:
    """The empty compartments that, in the linearised system, lie on a way from being infected to infecting."""
    symbols, new, moves = _rates(model)
    empty = np.array([state[x] == 0 for x in symbols])
    entered = np.array([rate != 0 for rate in new])
    F, V = (_slopes_at(rates, symbols, state) for rates in (new, moves))
    drivers = (np.array(F) != 0).any(axis=0) & empty
    # A way that these parameters shut counts too, which keeps the formula general, unless it is a dead end.
    for links in (np.array(V) != 0, _floats(V, params) != 0):
        reaches = np.isfinite(shortest_path((links & empty & empty[:, None]).T.copy(), unweighted=True))
        on_the_way = reaches[entered].any(axis=0) & reaches[:, drivers].any(axis=1)
        taken = np.flatnonzero(on_the_way if on_the_way.any() else entered).tolist()
        if _drains(_floats(V[taken, taken], params)):
            break
    return [model.compartments[k] for k in taken]


def _radius(F: Array, V: Array) -> float:
    return float(np.abs(np.linalg.eigvals(F @ np.linalg.inv(V))).max())


def _drains(transitions: Array) -> bool:
    return bool(np.linalg.eigvals(transitions).real.min() > 1e-14 * np.abs(transitions).max())


def _check_free_of_disease(model: Model, state: State, infected: Sequence[str]) -> None:
    _, new, _ = _rates(model)
    entered = [name for name, rate in zip(model.compartments, new, strict=True) if rate != 0]
    occupied = [x.name for x in state if state[x] != 0 and x.name in (*infected, *entered)]
    susceptible = {flow.source for flow in model.flows if flow.infects}
    without = {x: size if x.name in susceptible else sp.S.Zero for x, size in state.items()}
    if new.xreplace(without).is_zero_matrix and not new.xreplace(state).is_zero_matrix:
        drivers = [x for x in state if x.name not in susceptible and new.xreplace(without | {x: state[x]}) != 0 * new]
        occupied += [x.name for x in drivers if x.name not in occupied]
    if occupied:
        raise InputError(f"A disease-free state has nobody in {', '.join(occupied)}.")


def _negative_infections(
    model: Model, point: pd.Series, infected: Sequence[int], params: Mapping[str, float]
) -> list[str]:
    """The infecting rates that are below 0 with hardly anyone infected, for some way of sharing the others out."""
    random, states = np.random.default_rng(0), np.zeros((len(model.states), 200))
    shares = random.dirichlet([0.3] * len(point), 200).T * (random.random((len(point), 200)) < 0.7)
    shares[infected] = 1e-9
    states[: len(point)] = shares * (point.sum() or 1)
    with np.errstate(all="ignore"):
        rates = generated.flow_rates(model)(states, params[TIME.name], numbers(params, model.parameters, "parameter"))
    flows = zip(model.flows, rates, strict=True)
    return [flow.rate for flow, rate in flows if flow.infects and np.nanmin(rate) < -1e-6 * np.nanmax(np.abs(rate))]


def next_generation(
    model: Model,
    params: Mapping[str, Any],
    at: Mapping[str, float | str] | None = None,
    *,
    infected: Sequence[str] | None = None,
    formal: bool = False,
    start: Start | None = None,
) -> Threshold:
    """The basic reproduction number R0, as the largest eigenvalue of the next-generation matrix.

    Parameters
    ----------
    model : Model
        The flows, without delays. Those that make new cases must have ``infects=True``.
    params : mapping of str to float or Steps
        A value for each parameter, with rates per day. A `Steps` changes on given days.
    at : mapping of str to float or str, default None
        The people in each compartment without disease; those left out are empty, but a separate population
        such as mosquitoes must be given. A value may be a formula of the parameters, as in ``{"S": "N"}``. If no
        compartment is given, the state is found from the births and deaths.
        For rates that change, ``"t"`` gives the day, or the date for `Steps` with dates.
    infected : sequence of str, default None
        The infected compartments. None finds them from the equations.
    formal : bool, default False
        Whether to take the eigenvalue where the method does not apply, as a paper may. It is then no threshold.
    start : mapping of str to float or str, default None
        The people in each compartment on day 0, as for `simulate`. Where births and deaths do not fix the state
        without disease, it is these people, with all who have been infected put back among the susceptible.

    Returns
    -------
    Threshold
        R0, its formula and its matrices.

    Raises
    ------
    InputError
        Unless `formal`, if people become infected when nobody is, if an infecting rate can be negative, or if
        `infected` leaves out a compartment that infection passes through.

    References
    ----------
    van den Driessche and Watmough (2002), "Reproduction numbers and sub-threshold endemic equilibria for compartmental
    models of disease transmission", Mathematical Biosciences, doi:10.1016/S0025-5564(02)00108-6.

    Examples
    --------
    >>> from episolve import Flow, Model
    >>> from episolve.infer import next_generation
    >>> sir = Model(Flow("S", "I", "beta * S * I / N", infects=True), Flow("I", "R", "gamma * I"))
    >>> rates = {"beta": 0.3, "gamma": 0.1, "N": 1000}
    >>> round(next_generation(sir, rates, at={"S": "N"}).R0, 6)
    3.0
    """
    refuse_delays(model)
    warn_of_misspelt(model, params, {})
    sizes = dict(at or {})
    day = sizes.pop(TIME.name, None)
    params = _on_day(params, day, sp.Tuple(*model.rates).has(TIME))
    numbers(params, model.parameters, "parameter")
    named = check_known(infected or (), model.compartments, "compartment")
    symbols, new, moves = _rates(model)
    try:
        state = _given_state(model, sizes) if sizes or at == {} else _own_state(model, params, named)
    except _Unfixed:
        if start is None:
            raise InputError(_GIVE_A_STATE) from None
        params |= _starts(start)
        state = _cleared_state(model, start, params)
    if sizes:
        _refuse_left_out(model, state, [*respelt(sizes)])
    _check_free_of_disease(model, state, named)
    needed = _infected(model, state, params)
    taken = [k for k, name in enumerate(model.compartments) if name in (named or needed)]
    F, V = (_slopes_at(rates[taken, :], [symbols[k] for k in taken], state) for rates in (new, moves))
    if not _drains(_floats(V, params)):
        names = ", ".join(model.compartments[k] for k in taken)
        raise InputError(f"Some never leave the infected compartments ({names}), so R0 is infinite.")
    point = pd.Series(_floats(sp.Matrix([state[x] for x in symbols]), params)[:, 0], pd.Index(model.compartments))

    flows = _floats(sp.Matrix(model.rates).xreplace(state), params)
    drift = _floats((new - moves).xreplace(state), params)[:, 0]
    moving = [
        f"d{name}/dt = {rate:.4g}"
        for name, rate in zip(model.compartments, drift, strict=True)
        if abs(rate) > 1e-12 * np.abs(flows).max()
    ]
    note = f"The disease-free state is no equilibrium ({', '.join(moving)} there), so R0 is formal." if moving else ""
    faults = [
        f"The infecting rate {rate!r} can be negative. Give each loss a flow of its own."
        for rate in _negative_infections(model, point, taken, params)
    ]
    if fed := [model.compartments[k] for k in taken if drift[k] > 1e-12 * np.abs(flows).max()]:
        faults.append(
            f"The model has no state without disease: {', '.join(fed)} gains people when nobody is infected."
            " Set that inflow to 0."
        )
    if named and (left_out := [name for name in needed if name not in named]):
        faults.append(f"Infection also passes through {', '.join(left_out)}. Add that to infected.")
    if faults and not formal:
        raise InputError(f"{faults[0]} Or give formal=True for the eigenvalue as it stands, which is no threshold.")
    formula, matrix = partial(formula_of, F, V), partial(_next_generation_matrix, F, V)
    radius, rows = _radius(_floats(F, params), _floats(V, params)), tuple(symbols[k].name for k in taken)
    sizes = {x.name: state[x] for x in symbols}
    return Threshold(radius, formula, matrix, point, not moving, note, rows, F, V, day, sizes, params)


def elasticities(quantity: Threshold | sp.Expr, params: Mapping[str, float]) -> pd.Series:
    """The per cent change in R0, or in any formula, for 1% more of each parameter.

    Parameters
    ----------
    quantity : Threshold or sympy.Expr
        What `next_generation` returned, or a formula of the parameters.
    params : mapping of str to float or Steps
        The values at which to take the slopes. A `Steps` counts at its value on the threshold's day.

    Returns
    -------
    Series
        A number without unit for each name in `params`.

    References
    ----------
    Chitnis, Hyman and Cushing (2008), "Determining important parameters in the spread of malaria through the
    sensitivity analysis of a mathematical model", Bulletin of Mathematical Biology, doi:10.1007/s11538-008-9299-0.

    Examples
    --------
    >>> from episolve import Flow, Model
    >>> from episolve.infer import elasticities, next_generation
    >>> sir = Model(Flow("S", "I", "beta * S * I / N", infects=True), Flow("I", "R", "gamma * I"))
    >>> rates = {"beta": 0.3, "gamma": 0.1, "N": 1000}
    >>> elasticities(next_generation(sir, rates, at={"S": "N"}), rates).round(6).to_dict()
    {'beta': 1.0, 'gamma': -1.0, 'N': 0.0}
    """
    F: sp.Matrix
    V: sp.Matrix
    F, V = (quantity.F, quantity.V) if isinstance(quantity, Threshold) else (sp.Matrix([quantity]), sp.eye(1))
    names = list(params)
    params = {**getattr(quantity, "values", {}), **_on_day(params, getattr(quantity, "day", None), False)}
    numbers(params, list(params), "parameter")
    stays = np.linalg.inv(_floats(V, params))
    roots, left, right = eig(_floats(F, params) @ stays, left=True)
    top = roots.real.argmax()
    if roots[top] == 0:
        raise InputError("The quantity is 0 at these parameters, so it has no elasticities.")
    w, v = left[:, top].real, right[:, top].real
    # The root moves by w (dF - root dV) V⁻¹ v / (w v), for its left and right eigenvectors w and v.
    weights, symbols = np.outer(w, stays @ v) / (w @ v), [sp.Symbol(spelt(name)) for name in names]
    moved = np.zeros(len(names))
    for entries, factor in ((F.todok(), 1), (V.todok(), -roots[top].real)):
        moved += (
            factor
            * np.array([weights[place] for place in entries])
            @ _floats(derivatives(entries.values(), symbols), params)
        )
    slopes = dict(zip(names, moved, strict=True))
    return pd.Series({name: slope * params[spelt(name)] / roots[top].real + 0.0 for name, slope in slopes.items()})
