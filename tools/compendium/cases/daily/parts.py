"""The parts' reports as the region's new counts, and what of those is no incidence."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from compendium.cases.daily.reported import Reported
from compendium.cases.parsing.dates import iso, spans
from compendium.cases.problems import ReadingLog, counted, listing
from episolve.infer.counts.silences import ENOUGH

_NOTICEABLE = 0.05  # of a week's counts


class Summed(NamedTuple):
    counts: np.ndarray
    incidence: np.ndarray  # without backlogs, and with a silent part's share put in; NaN where a correction hides it
    breaks: list[int]  # days on which a sizeable part begins or ceases to report


def sum_parts(column: Reported, cumulative: bool, calendar: np.ndarray, are_zero: bool, log: ReadingLog) -> Summed:
    """Differences are taken part by part, so that a province's missing day is not a fall in the sum."""
    parts = column.parts
    parts = _with_spellings_joined(parts, log) if cumulative else parts
    if are_zero:
        step = 7 if column.is_weekly or (len(parts) > 3 and not (np.diff(parts.index) % 7).any()) else 1
        parts = parts.reindex(calendar[(calendar - parts.index[0]) % step == 0])
        parts = (parts.ffill() if cumulative else parts).fillna(0)
    new = (parts.ffill().fillna(0).diff().fillna(parts.iloc[:1]) if cumulative else parts).where(parts.notna())
    if (partial := parts.index[parts.isna().any(axis=1)].to_numpy()).size:
        log.warn(
            f"Some parts ({listing(parts.columns[parts.isna().any()].tolist())}) report no {column.measure} on "
            f"{counted(len(partial), 'day')} ({spans(partial)}); those days hold the sum of the others."
            + (" A place spelled in two ways has its total counted twice." if cumulative else "")
        )
    counts = new.sum(axis=1)
    incidence, breaks = _incidence(new, cumulative, column.measure, log)
    return Summed(counts.reindex(calendar).to_numpy(copy=True), incidence.reindex(calendar).to_numpy(), breaks)


def _with_spellings_joined(totals: pd.DataFrame, log: ReadingLog) -> pd.DataFrame:
    """Two parts that never share a day, and whose totals carry on from each other, are one place under two names."""
    is_known = totals.notna()
    if totals.shape[1] > 1 and is_known.sum(axis=1).max() == 1:
        log.warn(f"The parts ({listing([*totals])}) never share a day, so they are read as one place and not summed.")
        return totals.sum(axis=1).to_frame("")
    for name in totals.columns[(is_known.cummax() & ~is_known).any()]:
        for other in totals.columns[~totals[totals[name].notna()].notna().any()] if name in totals else ():
            joined = totals[name].fillna(totals[other]).dropna()
            rises, changes = joined.diff(), totals[name].notna()[joined.index].astype(int).diff().abs() > 0
            if rises[changes].between(0, 2 * rises[~changes].max()).all() and joined[changes].min() >= ENOUGH:
                log.warn(f"{other} carries on the total of {name}, so the two are read as one place.")
                totals = totals.assign(**{name: joined}).drop(columns=other)
                break
    return totals


def _incidence(new: pd.DataFrame, cumulative: bool, measure: str, log: ReadingLog) -> tuple[pd.Series, list[int]]:
    incidence, breaks = new.sum(axis=1), []
    usual = new.clip(lower=0).sum(axis=1).rolling(15, center=True, min_periods=1).median()
    for name, part in new.items() if new.shape[1] > 1 else ():
        values = part.to_numpy()
        begins, ends = int(np.argmax(values > 0)), int(np.flatnonzero(~np.isnan(values))[-1]) + 1
        # Whether a part of this size matters is judged by the week next to its first or last report.
        for edge, week in ((begins, values[begins + 1 : begins + 8]), (ends, values[max(ends - 7, 0) : ends])):
            if 0 < edge < len(values) and np.nansum(week) >= max(30, 7 * _NOTICEABLE * usual.iloc[edge]):
                breaks.append(int(new.index[edge]))
        level = np.nansum(values[begins + 1 : begins + 8]) / max(len(values[begins + 1 : begins + 8]), 1)
        if cumulative and begins and values[begins] > max(3 * level + 10, 7 * _NOTICEABLE * usual.iloc[begins]):
            incidence.iloc[begins] -= values[begins] - level
            log.warn(f"{name} joins on {iso(new.index[begins])} with a backlog of {values[begins]:,.0f} {measure}.")
        if np.isnan(values[begins:ends]).any():
            inside = part.iloc[begins:ends]
            bridged = (
                inside.cumsum().interpolate().diff() if cumulative else inside.interpolate().where(lambda x: x >= 10)
            )
            incidence = incidence.add((bridged - inside.fillna(0)).fillna(0), fill_value=0)
    return incidence.mask(new.clip(upper=0).sum(axis=1) < -_NOTICEABLE * usual).clip(lower=0), sorted(set(breaks))
