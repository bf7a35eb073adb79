"""Counts as reports: so many cases in the days since the report before. Every schedule is then the same thing."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from episolve.infer.dated import shared_out


def reports_in(counts: pd.Series, pooled: Mapping[str, int], silent: np.ndarray | bool = False) -> pd.DataFrame:
    """The `count` of each report, and the `days` that it covers, by date. A `silent` day's count joins the next."""
    covered = pd.Series(pooled, dtype=float).rename(pd.Timestamp).reindex(counts.index)
    next_two = covered[counts.notna()].iloc[1:3]
    if next_two.notna().all():  # where no report at the start is a daily one, neither is the first
        covered = covered.fillna({counts.first_valid_index(): next_two.max()})
    rows = pd.DataFrame({"count": counts, "days": covered.fillna(1).astype(int), "ends": np.logical_not(silent)})
    rows = rows.dropna()
    rows["ends"] |= rows.index.to_series().diff().dt.days.shift(-1) > rows["days"].shift(-1)  # before a gap
    report = rows.index.to_series().where(rows["ends"]).bfill().rename("date")
    return rows.groupby(report)[["count", "days"]].sum()


def by_day(reports: pd.DataFrame) -> pd.Series:
    """Each report shared over its days, along a smooth running total. A day that none covers is NaN."""
    first = reports.index[0] - pd.Timedelta(days=reports["days"].iloc[0] - 1)
    days = (reports.index - first).days.to_numpy() + 1
    shared = shared_out(reports["count"].to_numpy(dtype=float), days, reports["days"].to_numpy())
    return pd.Series(shared, pd.date_range(first, reports.index[-1], name="date"))
