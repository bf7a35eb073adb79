"""The largest eigenvalue of a next-generation matrix F V⁻¹ as a formula, written as a paper would print it."""

from itertools import combinations

import numpy as np
import sympy as sp
from scipy.sparse.csgraph import connected_components

_MOST_ROUTES_JOINED = 4  # over one denominator, more routes of infection are never shorter, and slow to factor


def formula_of(F: sp.Matrix, V: sp.Matrix) -> sp.Expr | None:
    """None where it would be the root of a cubic, or worse."""
    numbers = {number: sp.Dummy(positive=True) for number in sp.Tuple(F, V).atoms(sp.Float)}  # factoring mangles them
    F = F.xreplace(numbers)
    stays = V.xreplace(numbers).LUsolve(sp.eye(V.rows))
    matrix = F * stays
    # A rank is the same at almost all values, so exact arithmetic at arbitrary ones finds it.
    generic = _at_arbitrary_values(matrix)
    count, labels = connected_components(np.array(generic) != 0, connection="strong")
    radii = []
    for label in range(count):  # strains that never turn into each other have an R0 each
        group = np.flatnonzero(labels == label).tolist()
        rank = generic[group, group].rank()
        if rank > 2:
            return None
        trace = _tidy([F[i, j] * stays[j, i] for i in group for j in range(F.cols)])
        if rank == 1:
            radii.append(trace)
        elif rank == 2:
            radii.append(_larger_root(matrix, group, trace))
    radius = sp.Max(*radii, evaluate=False) if len(radii) > 1 else sp.Add(*radii)
    return radius.xreplace({dummy: number for number, dummy in numbers.items()})


def _at_arbitrary_values(matrix: sp.Matrix) -> sp.Matrix:
    random = np.random.default_rng(0)
    unknowns = matrix.atoms(sp.Function, sp.Min, sp.Max) | {p for p in matrix.atoms(sp.Pow) if not p.exp.is_Integer}
    unknowns |= matrix.free_symbols
    return matrix.xreplace({each: sp.Rational(int(random.integers(1, 10**9)), 10**9) for each in sp.ordered(unknowns)})


def _larger_root(matrix: sp.Matrix, group: list[int], trace: sp.Expr) -> sp.Expr:
    """With two eigenvalues, their sum is the trace, and their product is the sum of the principal minors."""
    pairs = list(combinations(group, 2))
    across = _tidy([matrix[i, j] * matrix[j, i] for i, j in pairs])
    if trace == 0:  # as between hosts and vectors
        return sp.sqrt(across)
    within = _tidy([matrix[i, i] * matrix[j, j] for i, j in pairs])
    return (trace + sp.sqrt(trace**2 + 4 * _tidy([across, -within]))) / 2


def _tidy(routes: list[sp.Expr]) -> sp.Expr:
    """Their sum: route by route or over one denominator, whichever is shorter."""
    routes = [_factored(route) for route in routes if route != 0]
    forms = [sp.Add(*routes), sp.factor_terms(sp.Add(*routes))]
    if 1 < len(routes) <= _MOST_ROUTES_JOINED:
        forms.append(_factored(sp.Add(*routes)))
    return min(forms, key=sp.count_ops)


def _factored(formula: sp.Expr) -> sp.Expr:
    """With 1 - p where sympy has -(p - 1), and μ + (1 - e) v where it has -(e v - μ - v)."""
    factors = []
    for factor in sp.Mul.make_args(sp.factor(formula)):
        base, power = factor.as_base_exp()
        if base.is_Add and power.is_Integer:
            # Most parameters are rates or shares, so a sum should be positive when each is a half.
            sign = -1 if base.subs(dict.fromkeys(base.free_symbols, sp.S.Half)).is_negative else 1
            factors += [sp.Integer(sign) ** power, _gathered(sign * base) ** power]
        else:
            factors.append(factor)
    return sp.Mul(*factors)


def _gathered(total: sp.Expr) -> sp.Expr:
    """The sum as it is, or gathered by the one symbol that makes it shortest."""
    forms = [sp.collect(total, symbol) for symbol in sp.ordered(total.free_symbols)]
    return min([total, *forms], key=lambda form: (sp.count_ops(form), len(form.args)))
