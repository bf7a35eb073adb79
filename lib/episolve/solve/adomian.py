"""Adomian's decomposition.

For these equations the k-th Adomian polynomial is the k-th Taylor coefficient of the right-hand
side, so the terms follow from the usual recurrences for sums, products and powers of series.
"""

import math
import operator
from collections.abc import Callable, Mapping
from itertools import pairwise

import numpy as np
import pandas as pd
import sympy as sp

from episolve.model import TIME, Model
from episolve.model.errors import InputError
from episolve.model.limits import MOST_ORDER
from episolve.solve.engines import SolverError
from episolve.solve.inputs import Array, grid, numbers, refuse_delays, time_index
from episolve.solve.starts import Start, start_vector

Series = list[float]
Rule = Callable[[int], float]

_TOLERANCE = 1e-7
_SETTLED = 0.2  # terms that shrink as 1/k! give radii about 0.28 apart
_ROWS_APART = 0.25  # days
_MOST_RESTARTS = 100_000  # between rows. More means that the model is stiff, or blows up


class _Recursion:
    """The coefficients of every sub-expression, each worked out from those before it."""

    def __init__(self, model: Model, params: Mapping[str, float], order: int) -> None:
        refuse_delays(model)
        if not 1 <= order <= MOST_ORDER:
            raise InputError(f"order must be from 1 to the limit of {MOST_ORDER:,}, not {order}.")
        values = numbers(params, model.parameters, "parameter")
        numeric = {sp.Symbol(name): sp.Float(v) for name, v in zip(model.parameters, values, strict=True)}
        self.order = order
        self.states = [[0.0] * (order + 1) for _ in model.states]
        self.time = [0.0, 1.0] + [0.0] * order
        self.known = dict(zip(map(sp.Symbol, model.states), self.states, strict=True)) | {TIME: self.time}
        self.rules: list[tuple[Series, Rule]] = []
        self.rates = [self._series(rate.xreplace(numeric)) for rate in model.equations.values()]

    def _series(self, formula: sp.Expr) -> Series:
        if formula not in self.known:
            own = [0.0] * (self.order + 1)
            if formula.is_number:
                own[0] = float(formula)
            else:
                self.rules.append((own, self._rule(formula, own)))
            self.known[formula] = own
        return self.known[formula]

    def _rule(self, formula: sp.Expr, own: Series) -> Rule:
        if formula.is_Add or formula.as_coeff_Mul()[0] is not sp.S.One:
            pairs = [term.as_coeff_Mul() for term in sp.Add.make_args(formula)]
            terms = [(float(weight), self._series(rest)) for weight, rest in pairs]
            return lambda k: sum([weight * series[k] for weight, series in terms])
        if formula.is_Mul or (formula.is_Pow and formula.exp > 1 and float(formula.exp).is_integer()):
            first = formula.args[0]
            rest = formula.as_two_terms()[1] if formula.is_Mul else first ** (int(formula.exp) - 1)
            a, b = self._series(first), self._series(rest)
            return lambda k: sum(map(operator.mul, a, b[k::-1]))
        if formula.is_Pow:
            a, power = self._series(formula.base), float(formula.exp)
            return lambda k: (
                sum((power * j - (k - j)) * a[j] * own[k - j] for j in range(1, k + 1)) / (k * a[0])
                if k
                else math.pow(a[0], power)
            )
        if isinstance(formula, sp.exp):
            a = self._series(formula.exp)
            return lambda k: sum(j * a[j] * own[k - j] for j in range(1, k + 1)) / k if k else math.exp(a[0])
        raise InputError(f"The series handles sums, products, powers and exp, but not {formula}.")

    def about(self, time: float, start: Array) -> Array:
        """Coefficients (state, power) of the solution through `start` at `time`."""
        self.time[0] = time
        for series, value in zip(self.states, start.tolist(), strict=True):
            series[0] = value
        try:
            for k in range(self.order):
                for own, rule in self.rules:
                    own[k] = rule(k)
                for state, rate in zip(self.states, self.rates, strict=True):
                    state[k + 1] = rate[k] / (k + 1)
        except (ArithmeticError, ValueError) as error:
            raise SolverError(f"The equations have no series about day {time:g}: {error}.", time) from None
        return np.array(self.states)


def adomian_series(model: Model, params: Mapping[str, float], start: Start, order: int) -> pd.DataFrame:
    """The terms of Adomian's series about day 0, which are those of the solution's Taylor series.

    Parameters
    ----------
    model : Model
        Its rates may hold sums, products, powers and exp.
    params : mapping of str to float
        A value for each parameter, with rates per day.
    start : mapping of str to float or str
        The people in each compartment on day 0; those left out begin empty. A value may be a formula of the
        parameters and of other starts, as in ``{"S": "N - I0", "I": "I0"}``.
    order : int
        The highest power of t.

    Returns
    -------
    DataFrame
        Row k holds each state's coefficient of t to the power k, for k from 0 to `order`.

    References
    ----------
    Adomian (1994), Solving Frontier Problems of Physics: The Decomposition Method.

    Examples
    --------
    >>> from episolve import Flow, Model
    >>> from episolve.solve import adomian_series
    >>> tangent = Model(Flow(None, "x", "1 + x**2"))
    >>> adomian_series(tangent, {}, {}, order=3)["x"].round(3).tolist()
    [0.0, 1.0, 0.0, 0.333]
    """
    terms = _Recursion(model, params, order).about(0.0, start_vector(model, start, params))
    return pd.DataFrame(terms.T, columns=model.states).rename_axis("power")


def adomian_restarted(
    model: Model, params: Mapping[str, float], start: Start, days: float, *, order: int = 10, step: float | None = None
) -> pd.DataFrame:
    """Sum Adomian's series over one short step, and begin it again from where it ends.

    Parameters
    ----------
    model : Model
        Its rates may hold sums, products, powers and exp.
    params : mapping of str to float
        A value for each parameter, with rates per day.
    start : mapping of str to float or str
        The people in each compartment on day 0; those left out begin empty. A value may be a formula of the
        parameters and of other starts, as in ``{"S": "N - I0", "I": "I0"}``.
    days : float
        The length of the run, in days. It must be a whole number of steps.
    order : int, default 10
        The highest power of t in each step.
    step : float, default None
        The days between restarts, as a paper may fix them. None begins again whenever the last terms stop being
        negligible, and gives a row every 0.25 days.

    Returns
    -------
    DataFrame
        A row for each of the days 0, step, ..., days, and a column for each state.

    Raises
    ------
    SolverError
        If the series blows up.

    References
    ----------
    Adomian (1994), Solving Frontier Problems of Physics: The Decomposition Method.

    Examples
    --------
    >>> from episolve import Flow, Model
    >>> from episolve.solve import adomian_restarted
    >>> tangent = Model(Flow(None, "x", "1 + x**2"))
    >>> adomian_restarted(tangent, {}, {}, days=1)["x"].round(3).tolist()
    [0.0, 0.255, 0.546, 0.932, 1.557]
    """
    recursion, times = _Recursion(model, params, order), grid(days, step or _ROWS_APART)
    powers, spare = np.arange(order + 1), _MOST_RESTARTS
    rows = [start_vector(model, start, params)]
    with np.errstate(all="ignore"):
        for time, end in pairwise(times.tolist()):
            state = rows[-1]
            while time < end:
                terms = recursion.about(time, state)
                length = min(end - time, _reach(terms) if step is None else math.inf)
                state, spare = terms @ length**powers, spare - (length < end - time)
                if spare < 0 or not (np.isfinite(state).all() and time + length > time):
                    remedy = f"shorten the step of {step:g} days" if step else f"{_MOST_RESTARTS:,} steps are the limit"
                    raise SolverError(f"The series of order {order} blows up on day {time:g}: {remedy}.", time)
                time = end if length == end - time else time + length
            rows.append(state)
    return pd.DataFrame(rows, index=time_index(days, step or _ROWS_APART).view(), columns=model.states)


def _reach(terms: Array) -> float:
    """The step within which each state's last two terms are negligible beside it (Jorba and Zou, 2005)."""
    sizes = np.abs(terms[:, :1]) + _TOLERANCE * (np.abs(terms[:, :2]).max() or 1.0)
    powers = np.arange(1, terms.shape[1])[-2:]
    return float(((_TOLERANCE * sizes / np.abs(terms[:, powers])) ** (1 / powers)).min())


def radius_of_convergence(terms: pd.DataFrame) -> float:
    """How far from its start a series converges.

    It fits size = c / radius^k to the later half of the terms, which is Cauchy and Hadamard's root test.

    Parameters
    ----------
    terms : DataFrame
        What `adomian_series` returned. It needs 20 terms. Give 100 or more, since their sizes can oscillate.

    Returns
    -------
    float
        The radius in days, to about 1%. It is infinite if the terms vanish. It is NaN if the last two quarters of
        them give different radii, as when the model is linear and they shrink faster than any power.

    Examples
    --------
    >>> from episolve import Flow, Model
    >>> from episolve.solve import adomian_series, radius_of_convergence
    >>> tangent = Model(Flow(None, "x", "1 + x**2"))
    >>> round(radius_of_convergence(adomian_series(tangent, {}, {}, order=120)), 2)  # π/2
    1.57
    """
    if len(terms) < 20:
        raise InputError(f"A radius needs at least 20 terms, not {len(terms)}.")
    sizes = terms.abs().max(axis=1)
    is_held = (sizes > 1e-290) & (sizes < 1e290)  # beyond these, floats have lost the terms
    held = sizes[is_held]
    later = held[held.index > held.index.max() / 2]
    if len(later) < 4:
        return math.inf if (sizes[~is_held] == 0).all() else math.nan
    half = len(later) // 2
    is_settled = math.isclose(_root_test(later.iloc[:half]), _root_test(later.iloc[half:]), rel_tol=_SETTLED)
    return _root_test(later) if is_settled else math.nan


def _root_test(sizes: pd.Series) -> float:
    return math.exp(-np.polyfit(sizes.index.to_numpy(dtype=float), np.log(sizes), 1)[0])
