"""Sobol's indices: the share of an outcome's variance that each parameter accounts for."""

import warnings
from collections.abc import Callable, Mapping
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from episolve.model.errors import InputError
from episolve.solve.doubts import SolverWarning
from episolve.solve.inputs import Array

_RESAMPLES = 200
_TOO_WIDE = 0.5  # of all the variance. Narrower intervals that overlap mean a near tie, which is an answer
_PROBES = 32  # points at which noise is told from an effect
_NUDGE = 1e-6  # the share of each range by which they are moved


def sobol(
    outcome: Callable[[pd.DataFrame], Any],
    ranges: Mapping[str, tuple[float, float]],
    *,
    samples: int = 1024,
    seed: int = 0,
) -> pd.DataFrame:
    """The share of an outcome's variance that each parameter accounts for, when all vary at once.

    Parameters
    ----------
    outcome : callable
        Takes a DataFrame with a row for each set of parameters, and returns a Series or DataFrame with a row for
        each. Rows are matched by their index if that is kept, and otherwise by their order.
    ranges : mapping of str to (float, float)
        The lowest and highest value of each parameter, in its own unit. All values between are equally likely.
    samples : int, default 1024
        A power of 2. The outcome is asked for samples × (parameters + 2) + 64 rows.
    seed : int, default 0
        Of the random numbers. The same seed gives the same result.

    Returns
    -------
    DataFrame
        A row for each (outcome, parameter). ``first`` is the parameter's share alone, and ``total`` its share with
        its interactions. ``first_low``, ``first_high``, ``total_low`` and ``total_high`` are the ends of their 95%
        bootstrap intervals.

    Warns
    -----
    SolverWarning
        If the intervals are too wide to rank by; or if an outcome varies only by rounding or by chance, in which
        case its indices are NaN.

    References
    ----------
    Saltelli and others (2010), "Variance based sensitivity analysis of model output", Computer Physics Communications
    181, 259–270, doi:10.1016/j.cpc.2009.09.018, by `scipy.stats.sobol_indices`.

    Examples
    --------
    >>> from episolve.infer import sobol
    >>> shares = sobol(lambda sets: sets["a"] + 2 * sets["b"], {"a": (0, 1), "b": (0, 1)})
    >>> shares["total"].round(2).tolist()
    [0.2, 0.8]
    """
    if samples < 2 or samples & (samples - 1):
        raise InputError(f"samples must be a power of 2, such as 1024, not {samples}.")
    if not ranges or not all(low < high for low, high in ranges.values()):
        raise InputError(f"ranges needs a parameter or more, each with (lowest, highest); got {dict(ranges)}.")
    names = list(ranges)
    lows, highs = np.array(list(ranges.values()), dtype=float).T
    random = np.random.default_rng(seed)

    def evaluate(shares: Array) -> pd.DataFrame:
        """`shares` has a row for each parameter, which says where in its range each set lies."""
        values = lows + (highs - lows) * shares[: len(names)].T
        return _in_order(outcome, pd.DataFrame(values, columns=names))

    runs = _runs(evaluate, len(names), samples, random)
    columns = _indices_with_intervals(runs, len(names), random)
    probes = random.uniform(0, 1 - _NUDGE, (len(names), _PROBES))
    is_noise = _is_noise(evaluate, probes, spread=runs["f_A"].std(axis=1))
    index = pd.MultiIndex.from_product([is_noise.index, names], names=["outcome", "parameter"])
    table = pd.DataFrame(columns, index)
    table[is_noise.to_numpy().repeat(len(names))] = np.nan
    _warn_of(table, is_noise)
    return table


def _runs(
    evaluate: Callable[[Array], pd.DataFrame], parameters: int, samples: int, random: np.random.Generator
) -> dict[str, Array]:
    """The outcomes on Saltelli's design. SciPy hands them only to a method of ours, so that method keeps them."""
    from scipy import stats

    runs: dict[str, Array] = {}

    def by_rows(shares: Array) -> Array:
        return evaluate(shares).T.to_numpy(copy=True)

    def keep(f_A: Array, f_B: Array, f_AB: Array) -> tuple[Array, Array]:
        runs.update(f_A=f_A, f_B=f_B, f_AB=f_AB)
        inputs, outcomes, _ = f_AB.shape
        return np.zeros((outcomes, inputs)), np.zeros((outcomes, inputs))

    uniform = [stats.uniform()] * max(parameters, 2)  # SciPy needs two inputs
    stats.sobol_indices(func=by_rows, n=samples, dists=uniform, method=keep, rng=random)
    return runs


def _indices_with_intervals(runs: dict[str, Array], parameters: int, random: np.random.Generator) -> dict[str, Array]:
    """The columns of the result. `SobolResult.bootstrap` would give the intervals, but takes no seed."""
    from scipy import stats

    outcomes, samples = runs["f_A"].shape

    def indices(rows: Any) -> Array:
        """The first indices of every outcome and parameter, and then the total ones."""
        found = stats.sobol_indices(func={name: run[..., rows] for name, run in runs.items()}, n=samples)
        both = np.reshape([found.first_order, found.total_order], (2, outcomes, -1))
        return both[..., :parameters].ravel()

    every_row = np.arange(samples)
    with np.errstate(all="ignore"):
        resampled = stats.bootstrap([every_row], indices, n_resamples=_RESAMPLES, method="percentile", rng=random)
        estimates = indices(every_row)
    interval = resampled.confidence_interval
    columns = {}
    for suffix, values in {"": estimates, "_low": interval.low, "_high": interval.high}.items():
        columns[f"first{suffix}"], columns[f"total{suffix}"] = np.split(values, 2)
    return columns


def _in_order(outcome: Callable[[pd.DataFrame], Any], sets: pd.DataFrame) -> pd.DataFrame:
    """The outcome's rows are matched by their labels if those are the sets' own, and otherwise by their order."""
    labels = sets.index
    results = pd.DataFrame(outcome(sets)).astype(float)
    if len(results) != len(labels):
        raise InputError(f"outcome must give a row for each of the {len(labels)} sets, but gave {len(results)}.")
    if not np.isfinite(results).all(axis=None):
        raise InputError("Some outcomes are NaN or infinite, which would bias the indices: narrow the ranges.")
    return results.loc[labels] if labels.isin(results.index).all() else results


def _is_noise(evaluate: Callable[[Array], pd.DataFrame], points: Array, spread: Array) -> pd.Series:
    """Whether each outcome varies only in its last digits, or varies for a nudge much as it does over the ranges."""
    before = evaluate(points)
    after = evaluate(points + _NUDGE)
    is_rounding = spread <= 1e-10 * before.abs().max()
    is_chance = (after - before.to_numpy()).abs().quantile(0.75) > spread / 2
    return is_rounding | is_chance


def _warn_of(table: pd.DataFrame, is_noise: pd.Series) -> None:
    for name in is_noise.index[is_noise]:
        message = f"The outcome {name} is constant, or varies only by rounding or chance, so its indices are NaN."
        warnings.warn(message, SolverWarning, stacklevel=3)
    for name, kind in product(is_noise.index[~is_noise], ("first", "total")):
        rows = table.loc[name].sort_values(kind, ascending=False)
        low = rows[f"{kind}_low"].to_numpy()
        high = rows[f"{kind}_high"].to_numpy()
        widest = (high - low).max()
        leader_is_in_doubt = (high[1:] > low[0]).any()
        if widest > _TOO_WIDE and leader_is_in_doubt:
            message = (
                f"The intervals of the {kind} indices of {name} are up to {widest:.2f} wide, too wide to rank by."
                " Take more samples, or the logarithm of an outcome that a few runs dominate."
            )
            warnings.warn(message, SolverWarning, stacklevel=3)
