"""Equilibria and their stability: by exact elimination where that is small, and otherwise by search."""

import contextlib
import math
import warnings
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd
import sympy as sp
from scipy.optimize import root

from episolve.model import TIME, Model, without_sinks
from episolve.model.errors import InputError
from episolve.solve import generated
from episolve.solve.doubts import SolverWarning
from episolve.solve.engines import SolverError, integrate
from episolve.solve.inputs import Array, numbers, refuse_delays
from episolve.solve.starts import warn_of_misspelt

# Bézout's bound on the number of roots. Above this, elimination can take minutes.
_MOST_ROOTS = 32
_STARTS = 600
_NOT_ISOLATED = "The equilibria are not isolated points, as in a model without births and deaths."


def equilibria(model: Model, params: Mapping[str, float], *, seed: int = 0) -> pd.DataFrame:
    """The states in which no compartment changes, and whether each is stable.

    They are exact, by a Gröbner basis, if the rates are ratios of small polynomials. Otherwise Powell's method
    searches for them.

    Parameters
    ----------
    model : Model
        The flows, without delays or the time t. The equilibria must be isolated points, which needs births and
        deaths.
    params : mapping of str to float
        A value for each parameter, with rates per day.
    seed : int, default 0
        Of the random numbers. The same seed gives the same result.

    Returns
    -------
    DataFrame
        A row for each real equilibrium. The columns are the compartments, ``feasible`` (nothing is negative),
        ``growth`` (of the fastest disturbance, per day) and ``stable``. ``attrs["complete"]`` is false after a
        search. A compartment that only fills and that no rate reads, such as a count of the dead, is left out.

    Warns
    -----
    SolverWarning
        If they come from a search, which may miss one.

    Examples
    --------
    >>> from episolve import Flow, Model
    >>> from episolve.infer import equilibria
    >>> sis = Model(Flow(None, "I", "beta * (1 - I) * I"), Flow("I", None, "gamma * I"))
    >>> equilibria(sis, {"beta": 0.4, "gamma": 0.1})[["I", "stable"]].to_numpy().tolist()
    [[0.75, True], [0.0, False]]
    """
    refuse_delays(model)
    warn_of_misspelt(model, params, {})
    model = without_sinks(model)
    if sp.Tuple(*model.rates).has(TIME):
        raise InputError("Equilibria need rates that do not depend on t.")
    values = numbers(params, model.parameters, "parameter")
    symbols, size = [sp.Symbol(name) for name in model.compartments], len(model.compartments)
    exact = {sp.Symbol(name): sp.Rational(f"{v:.17g}") for name, v in zip(model.parameters, values, strict=True)}
    rates = sp.Matrix([model.equations[name] for name in model.compartments]).xreplace(exact)
    if not (complete := _can_eliminate(rates)):
        message = "These equilibria come from a numerical search, so the list may be incomplete."
        warnings.warn(message, SolverWarning, stacklevel=2)
    search, rows = _Search(model, values), []
    for point in _exact_roots(rates, symbols) if complete else search.roots(seed):
        growth = np.linalg.eigvals(np.nan_to_num(search.jacobian(np.array(point)), posinf=1e100)).real.max()
        rows.append([*point[:size], min(point) >= 0, growth, growth < 0])
    found = pd.DataFrame(rows, columns=[*model.compartments, "feasible", "growth", "stable"])
    found = found.sort_values(["feasible", model.compartments[0]], ascending=False, ignore_index=True)
    found.attrs["complete"] = complete
    return found


def _can_eliminate(rates: sp.Matrix) -> bool:
    numeric = all(number.is_Rational for number in rates.atoms(sp.Number)) and not rates.atoms(sp.Function)
    if not (numeric and all(power.exp.is_Integer for power in rates.atoms(sp.Pow)) and not rates.has(sp.Min, sp.Max)):
        return False
    degrees = [_degree(sp.numer(sp.together(rate))) for rate in rates]
    return math.prod(max(degree, 1) for degree in degrees) <= _MOST_ROOTS


def _degree(polynomial: sp.Expr) -> int:
    """Its total degree or more, without multiplying it out, which can take minutes."""
    if polynomial.is_Pow:
        return _degree(polynomial.base) * int(polynomial.exp)
    degrees = [*map(_degree, polynomial.args)] or [int(polynomial.is_Symbol)]
    return max(degrees) if polynomial.is_Add else sum(degrees)


def _exact_roots(rates: sp.Matrix, symbols: Sequence[sp.Symbol]) -> list[list[float]]:
    """Where all `rates` are 0. The linear ones are solved first, since most of a long model's are."""
    linear = [rate for rate in rates if rate.is_polynomial() and sp.total_degree(rate) <= 1]
    if not (solutions := sp.linsolve(linear, *symbols) if linear else [symbols]):
        return []
    (formulas,) = solutions
    solved = dict(zip(symbols, formulas, strict=True))
    free = [x for x in symbols if solved[x] == x]
    others = sp.Matrix([rate.xreplace(solved) for rate in rates if rate not in linear] or [0])
    roots = _real_roots(others, free) if free else [{}] * others.is_zero_matrix
    return [[float(sp.N(formula.xreplace(root), 20, chop=1e-40)) for formula in formulas] for root in roots]


def _real_roots(rates: sp.Matrix, symbols: Sequence[sp.Symbol]) -> list[dict[sp.Symbol, sp.Expr]]:
    """Where all `rates` are 0, by exact elimination to a triangular system and then root by root."""
    tops, bottoms = zip(*(sp.fraction(sp.together(rate)) for rate in rates), strict=True)
    # One more unknown, the inverse of the denominators, rules out the points where one is 0.
    inverse = sp.Dummy()
    basis = sp.groebner([*tops, inverse * sp.lcm(bottoms) - 1], inverse, *symbols, order="grevlex")
    if basis.exprs == [1]:
        return []
    if not basis.is_zero_dimensional:
        raise InputError(_NOT_ISOLATED)
    # A mixture of the compartments tells the roots apart, so each compartment is a polynomial in it.
    mixture = sp.Dummy()
    mixed = mixture - sum(sp.Rational(1, sp.prime(50 + k)) * x for k, x in enumerate(symbols))
    unknowns = inverse, *symbols, mixture
    *formulas, last = sp.groebner([*basis.exprs, mixed], *unknowns, order="grevlex").fglm("lex").exprs
    if [sp.LM(formula, *unknowns) for formula in formulas] != [inverse, *symbols]:
        raise InputError("Several equilibria meet at these parameters. Move one of them a little.")
    return [
        {x: (x - formula).subs(mixture, root) for x, formula in zip(symbols, formulas[1:], strict=True)}
        for root in (root.evalf(120) for root in sp.real_roots(sp.sqf_part(last)))
    ]


class _Search:
    """Powell's method, from where long runs end and from random states of the same sizes."""

    def __init__(self, model: Model, values: Array) -> None:
        self.model, self.values, self.size = model, values, len(model.compartments)
        self.totals = np.zeros(len(model.totals))

    def rates(self, point: Array) -> Array:
        return np.array(generated.rates(self.model, "numpy")([*point, *self.totals], 0.0, self.values)[: self.size])

    def jacobian(self, point: Array) -> Array:
        with np.errstate(all="ignore"):
            entries = generated.jacobian(self.model, "numpy")([*point, *self.totals], 0.0, self.values)
        return np.array(entries, dtype=float).reshape(len(self.model.states), -1)[: self.size, : self.size]

    def starts(self, random: np.random.Generator) -> Iterator[Array]:
        scales = [1.0]
        for people in (1e-2, 1.0, 1e3, 1e6):
            first = np.append(people * random.uniform(size=self.size), self.totals)
            with contextlib.suppress(SolverError):
                end = integrate(self.model, self.values, first, np.array([0, 1e3, 1e4, 1e6]), "lsoda", 1e-8)[0][-1]
                scales.append(np.abs(end[: self.size]).sum())
                yield end[: self.size]
        for _ in range(_STARTS // 20):
            yield self.interior(random.choice(scales) * 10 ** random.uniform(-3, 0, self.size))
        for _ in range(_STARTS):
            occupied = random.uniform(size=self.size) < random.choice([0.3, 0.7, 1.0])
            yield random.choice(scales) * 10 ** random.uniform(-random.choice([1, 3, 6]), 0.3, self.size) * occupied

    def interior(self, start: Array) -> Array:
        """Where the rates per head vanish. A state without disease is no root of those, and so draws no search in."""

        def equations(logs: Array) -> tuple[Array, Array]:
            point = np.exp(np.clip(logs, -200, 200))
            per_head = self.rates(point) / point
            return per_head, self.jacobian(point) * point / point[:, None] - np.diag(per_head)

        return np.exp(np.clip(root(equations, np.log(start), jac=True, method="lm").x, -200, 200))

    def descend(self, start: Array) -> Array:
        """Empty compartments stay so: a fractional power has no slope there to follow."""
        point, moving = start.copy(), np.flatnonzero(start)

        def equations(values: Array) -> tuple[Array, Array]:
            point[moving] = values
            return self.rates(point)[moving], self.jacobian(point)[np.ix_(moving, moving)]

        if len(moving):
            point[moving] = root(equations, start[moving], jac=True, tol=1e-13).x
        return point

    def roots(self, seed: int) -> list[list[float]]:
        found: list[Array] = []
        flat = 0
        with np.errstate(all="ignore"):
            for start in self.starts(np.random.default_rng(seed)):
                point = self.descend(start)
                point[np.abs(point) < 1e-13 * max(np.abs(point).max(), 1e-9)] = 0.0
                slopes = np.nan_to_num(self.jacobian(point), posinf=0.0, neginf=0.0)
                # Each rate must vanish beside the flows that make it up.
                if not (np.abs(self.rates(point)) <= 1e-10 * (np.abs(slopes) @ np.abs(point))).all():
                    continue
                if not any(np.allclose(point, known, rtol=1e-5, atol=1e-11 * np.abs(known).max()) for known in found):
                    found.append(point)
                    flat += np.linalg.matrix_rank(slopes, 1e-13 * np.abs(slopes).max()) < self.size and point.min() >= 0
                if flat > 5:
                    raise InputError(_NOT_ISOLATED)
        return [point.tolist() for point in found]
