"""Rolling-origin backtests, scored by the weighted interval score (Bracher et al., 2021)."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from episolve.infer.counts.dated import in_order
from episolve.infer.counts.reports import reports_of, with_days_stated
from episolve.model.errors import InputError
from episolve.solve.inputs import Array

Forecaster = Callable[[pd.DataFrame, int], ArrayLike]

QUANTILES = (0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975)
_COLUMNS = [f"q{level}" for level in QUANTILES]
# One error of this much of a log for each week ahead always counts, so that a calm spell cannot shut an interval.
_STANDING_ERROR = 0.3
_TAILS = 5  # degrees of freedom: epidemics turn more sharply than a normal error allows


def weighted_interval_score(observed: ArrayLike, quantiles: ArrayLike, levels: Sequence[float] = QUANTILES) -> Array:
    """The absolute error of a forecast, widened to its whole distribution. Lower is better.

    Parameters
    ----------
    observed : array, shape (forecasts,)
        What happened.
    quantiles : array, shape (forecasts, levels)
        What was forecast, in the same unit.
    levels : sequence of float, default 0.025 to 0.975
        The level of each column: the median and pairs around it. The default is the nine of `backtest`.

    Returns
    -------
    ndarray, shape (forecasts,)
        In the unit of the counts.

    References
    ----------
    Bracher, Ray, Gneiting and Reich (2021), "Evaluating epidemic forecasts in an interval format", PLoS Computational
    Biology, doi:10.1371/journal.pcbi.1008618.

    Examples
    --------
    >>> from episolve.infer import weighted_interval_score
    >>> weighted_interval_score([13], [[10]], levels=[0.5]).tolist()
    [3.0]
    """
    levels_array = np.asarray(levels, dtype=float)
    if not (len(levels) % 2 and np.allclose(levels_array + levels_array[::-1], 1)):
        raise InputError("levels must be the median and pairs around it, such as (0.25, 0.5, 0.75).")
    miss = np.asarray(observed, dtype=float)[..., None] - np.asarray(quantiles, dtype=float)
    return 2 * np.maximum(levels_array * miss, (levels_array - 1) * miss).mean(axis=-1)


def backtest(
    counts: pd.DataFrame,
    forecasters: Mapping[str, Forecaster],
    origins: Iterable[Any],
    *,
    horizons: Sequence[int] = (1, 2, 4),
    memory: float = 8,
    gaps: str | None = None,
) -> pd.DataFrame:
    """Let forecasters forecast from past days, seeing only what was known then.

    A forecaster gives the median. The interval comes from its own errors at the earlier origins.

    Parameters
    ----------
    counts : DataFrame
        Rows by date, with the new cases in the column ``cases``. A report of several days is shared out over them.
    forecasters : mapping of str to callable
        Each takes the counts up to an origin and a number of weeks, and returns the cases of each coming week.
    origins : iterable of dates
        The days from which to forecast.
    horizons : sequence of int, default (1, 2, 4)
        The weeks ahead.
    memory : float, default 8
        The half-life, in weeks, with which earlier errors are forgotten.
    gaps : {"unknown", "pooled", "zero"}, default None
        What became of the days without a count; see `reports`.

    Returns
    -------
    DataFrame
        A row for each ``method``, ``origin`` and ``horizon``, with that week's ``observed`` cases and the quantiles
        ``q0.025`` to ``q0.975``.

    References
    ----------
    Tashman (2000), "Out-of-sample tests of forecasting accuracy: an analysis and review", International Journal of
    Forecasting, doi:10.1016/S0169-2070(00)00065-0.

    Examples
    --------
    >>> import pandas as pd
    >>> from episolve.infer import backtest, same_as_last_week
    >>> counts = pd.DataFrame({"cases": range(35)}, pd.date_range("2021-01-04", periods=35))
    >>> forecasts = backtest(counts, {"flat": same_as_last_week}, counts.index[6:28:7], horizons=[1])
    >>> forecasts[["observed", "q0.5"]].round().iloc[0].tolist()
    [70.0, 21.0]
    """
    dates = pd.DatetimeIndex(list(origins)).sort_values()
    counts = in_order(counts)
    if not isinstance(counts.index, pd.DatetimeIndex):
        raise InputError("counts needs rows that are indexed by date.")
    weekly = reports_of(counts["cases"], gaps).by_date().rolling(7).sum()
    counts = with_days_stated(counts, "cases", gaps)
    if dates.empty or not dates.isin(counts.index).all() or min(horizons) < 1:
        raise InputError("A backtest needs origins within the dates of the counts, and horizons of 1 week or more.")
    age = (dates.to_numpy()[:, None] - dates.to_numpy()) / np.timedelta64(7, "D")
    parts, days_known = [], counts.index.get_indexer(dates) + 1
    for method, forecaster in forecasters.items():
        medians = np.array([forecaster(counts.iloc[:days], max(horizons)) for days in days_known], dtype=float)
        for horizon in horizons:
            observed = weekly.reindex(dates + pd.Timedelta(weeks=horizon)).to_numpy()
            quantiles = _quantiles(np.maximum(medians[:, horizon - 1], 0), observed, age - horizon, horizon, memory)
            labels = {"method": method, "origin": dates, "horizon": horizon, "observed": observed}
            parts.append(pd.DataFrame(labels | dict(zip(_COLUMNS, quantiles.T, strict=True))))
    return pd.concat(parts, ignore_index=True)


def _quantiles(median: Array, observed: Array, known_for: Array, horizon: int, memory: float) -> Array:
    """`known_for[i, j]` is the weeks for which forecast j's outcome has been known at origin i."""
    errors = np.log1p(observed) - np.log1p(median)
    weights = np.where((known_for >= 0) & np.isfinite(errors), 0.5 ** (np.maximum(known_for, 0) / memory), 0)
    variance = (weights @ np.nan_to_num(errors, posinf=0, neginf=0) ** 2 + (_STANDING_ERROR * horizon) ** 2) / (
        weights.sum(axis=1) + 1
    )
    standard = special.stdtrit(_TAILS, QUANTILES) * np.sqrt((_TAILS - 2) / _TAILS)
    return np.maximum(np.expm1(np.log1p(median)[:, None] + np.sqrt(variance)[:, None] * standard), 0)


def score_forecasts(forecasts: pd.DataFrame, baseline: str) -> pd.DataFrame:
    """Score each method, on the origins that all of them forecast and whose outcome is known.

    Parameters
    ----------
    forecasts : DataFrame
        What `backtest` returned.
    baseline : str
        The method against which the relative scores are taken.

    Returns
    -------
    DataFrame
        A row for each (method, horizon). ``error`` is the median's mean absolute error and ``score`` the mean
        weighted interval score, both in cases a week. Each is also given over the baseline's, beside the number of
        ``origins`` and the coverage of the 50% and 95% intervals.

    References
    ----------
    Bracher, Ray, Gneiting and Reich (2021), "Evaluating epidemic forecasts in an interval format", PLoS Computational
    Biology, doi:10.1371/journal.pcbi.1008618.

    Examples
    --------
    >>> import pandas as pd
    >>> from episolve.infer import backtest, same_as_last_week, score_forecasts
    >>> counts = pd.DataFrame({"cases": range(35)}, pd.date_range("2021-01-04", periods=35))
    >>> forecasts = backtest(counts, {"flat": same_as_last_week}, counts.index[6:28:7], horizons=[1])
    >>> score_forecasts(forecasts, baseline="flat")["error"].round().tolist()
    [49.0]
    """
    if baseline not in set(forecasts["method"]):
        raise InputError(f"The baseline {baseline!r} is not among the methods.")
    complete = forecasts[["observed", *_COLUMNS]].notna().all(axis=1)
    methods = forecasts["method"].where(complete).groupby([forecasts["origin"], forecasts["horizon"]])
    kept = forecasts[complete & (methods.transform("nunique") == forecasts["method"].nunique())]
    observed = kept["observed"]
    each = pd.DataFrame(
        {
            "error": (observed - kept["q0.5"]).abs(),
            "score": weighted_interval_score(observed, kept[_COLUMNS]),
            "50% coverage": observed.between(kept["q0.25"], kept["q0.75"]),
            "95% coverage": observed.between(kept["q0.025"], kept["q0.975"]),
        }
    ).groupby([kept["method"], kept["horizon"]], sort=False)
    scores = each.mean()
    scores.insert(0, "origins", each.size())
    for place, name in enumerate(["error", "score"], start=3):
        reference = scores[name][scores.index.get_level_values("method") == baseline].droplevel("method")
        scores.insert(place, f"relative {name}", scores[name] / reference.reindex(scores.index, level="horizon"))
    return scores
