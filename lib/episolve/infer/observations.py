"""A table of counts set on a model's days: which days of which state each count stands for."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from episolve.infer.counts.dated import are_month_ends, dates_at, in_order, origin_of, whole_days
from episolve.infer.counts.reports import NOT_YET, Reports, reports_of
from episolve.infer.counts.schedule import later_reports
from episolve.infer.counts.totals import refuse_running_total
from episolve.model import Model, check_known
from episolve.model.errors import InputError
from episolve.solve.inputs import Array
from episolve.solve.simulation import simulate
from episolve.solve.starts import Start
from episolve.solve.steps import Steps


class Cells(NamedTuple):
    """Counts, each of a `series`, on a `day` counted from the first row. `observed` is NaN where there is none.

    One that holds some `days` is a flow over them. One that holds 0 days is a size as its day begins.
    """

    series: Any
    day: Any
    days: Any
    observed: Array

    def take(self, kept: Any) -> "Cells":
        return Cells(*(field[kept] for field in self))


class Observations:
    """The `table` in order, each flow's reports, and the days by which day 0 comes before the first row."""

    def __init__(
        self,
        model: Model,
        table: pd.DataFrame,
        first_day: Any = None,
        gaps: str | None = None,
        totals: bool | None = None,
        as_written: bool = False,
    ) -> None:
        if not isinstance(table, pd.DataFrame):
            raise InputError('The counts must be a table, whose columns say what they are: give .to_frame("cases").')
        self.table = table = in_order(table)
        self.rows, self.origin = whole_days(table.index), origin_of(table.index)
        if self.origin is None and not np.array_equal(table.index, np.arange(len(table))):
            raise InputError("The counts need dates, or a row for every day from day 0; NaN marks a gap.")
        names = check_known(table.columns, model.states, "compartment or total")
        self.states = np.array([model.states.index(name) for name in names], dtype=int)
        self.is_counted = self.states >= len(model.compartments)
        self.values = table.to_numpy(dtype=float)
        for name, values in zip(names, self.values.T, strict=True):
            if totals is None and (direction := _direction(model, name)):
                gains = values if direction > 0 else np.fmax.accumulate(values) - values
                refuse_running_total(gains, name, _remedy(name, name in model.totals))
        flows = map(int, np.flatnonzero(self.is_counted & (not totals)))
        self.reports = {k: reports_of(table.iloc[:, k], gaps, as_written) for k in flows}
        self.lead = self._lead(first_day)

    def _lead(self, first_day: Any) -> int:
        """Day 0 is the first of the days that the first row holds. Where its columns differ, it is the latest such."""
        if first_day is not None:
            if self.origin is None or (lead := (self.origin - pd.Timestamp(first_day).normalize()).days) < 0:
                raise InputError("first_day needs counts by date, and may be no later than their first row.")
            return lead
        if self.origin is None or not self.is_counted.any():
            return 0

        def begin(is_known: Any) -> int:
            return reports_of(pd.Series(np.where(is_known, 1, np.nan), self.table.index), "pooled", True).begin

        known = ~np.isnan(self.values)
        begins = [
            self.reports[k].begin if k in self.reports else begin(known[:, k])
            for k in np.flatnonzero(known[0]).tolist()
        ]
        return -max(begins) if begins else -begin(np.ones(len(self.rows)))

    @property
    def first_day(self) -> pd.Timestamp | None:
        return None if self.origin is None else self.origin - pd.Timedelta(days=self.lead)

    def cells(self, ahead: int = 0) -> Cells:
        """Every count, then the rows without one, then the reports that are due in the days `ahead` of the last row."""
        until = self.rows[-1] + ahead
        flows = {k: self._of_flow(found, until) for k, found in self.reports.items() if len(found.last)}
        due = [day for day, _, _ in flows.values()]
        due = due or [later_reports(self.rows, np.diff(self.rows, prepend=self.rows[0] - 1), until, self.origin)]
        later = np.unique(np.concatenate(due))
        rows = np.append(self.rows, later[later > self.rows[-1]])
        parts = []
        for k, values in enumerate(self.values.T):
            observed = np.append(values, np.full(len(rows) - len(values), np.nan))
            day, days, observed = flows.get(k, (rows, np.full(len(rows), int(k in self.reports)), observed))
            parts.append((np.full(len(day), k), day, days, observed))
        cells = Cells(*map(np.concatenate, zip(*parts, strict=True)))
        return cells.take(cells.day + 1 - cells.days + self.lead >= 0)  # the model has no days before day 0

    def _of_flow(self, found: Reports, until: int) -> tuple[Any, Any, Array]:
        later = later_reports(found.last, found.days, until, self.origin)
        day, days = [*found.last, *later], [*found.days, *np.diff(later, prepend=found.last[-1])]
        # A row that no report holds takes after the shorter of the reports on either side.
        following = np.searchsorted(found.last, self.rows[self.rows < found.last[-1]])
        firsts, reached = found.last + 1 - found.days, -np.inf
        for row in np.flatnonzero(self.rows[: len(following)] < firsts[following]):
            after, here = following[row], self.rows[row]
            held = found.days[max(after - 1, 0) : after + 1].min()
            if are_month_ends(np.array([here, found.last[after]]), self.origin) and held >= 28:
                held = dates_at([here], self.origin)[0].day
            if here - held >= max(reached, found.last[after - 1] if after else -np.inf):
                day, days, reached = [*day, here], [*days, held], here
        return np.array(day), np.array(days), np.append(found.measured, np.full(len(day) - len(found.last), np.nan))

    def ends(self, cells: Cells) -> Any:
        """The time at which each cell ends. A running total holds its own day, as a flow does."""
        return cells.day + self.lead + self.is_counted[cells.series]

    def values_in(self, path: Array, cells: Cells) -> Array:
        """The value of each of the `cells` on a `path`, which has a row a day and a column for each state."""
        ends, states = self.ends(cells), self.states[cells.series]
        values, is_flow = path[ends, states], cells.days > 0
        values[is_flow] -= path[(ends - cells.days)[is_flow], states[is_flow]]
        return values

    def framed(self, values: Array, cells: Cells) -> pd.DataFrame:
        """The `values` of the `cells` as a table like the counts.

        A zero that stands for "no report" has 0, and a row that only lies within a report is left out.
        """
        days = np.union1d(cells.day, self.rows[~np.isnan(self.values).all(axis=1)])
        grid = np.full((len(days), len(self.states)), np.nan)
        for k, found in self.reports.items():
            silences = np.setdiff1d(self.rows[~np.isnan(self.values[:, k])], found.last)
            grid[np.isin(days, silences[silences > found.last.min(initial=self.rows[-1])]), k] = 0
        grid[np.searchsorted(days, cells.day), cells.series] = values
        return pd.DataFrame(grid, self.labels(days), self.table.columns)

    def left_out(self, used: Cells, strays: Cells) -> pd.DataFrame:
        """The counts of the table that are in none of the `used` cells, each with its series and the reason."""
        rows, series = np.nonzero(~np.isnan(self.values))
        held = {(last - back, k) for k, last, days, _ in zip(*used, strict=True) for back in range(max(days, 1))}
        unused = [cell for cell in zip(self.rows[rows], series, strict=True) if cell not in held]
        notes = dict.fromkeys(zip(strays.day, strays.series, strict=True), "all the others show it to be a stray")
        for k, found in self.reports.items():
            unsure = np.isnan(found.measured)
            notes |= {(day, k): note for day, note in zip(found.last[unsure], found.note[unsure], strict=True)}
            notes |= {(day, k): NOT_YET for day in self.rows[self.rows > found.last.max(initial=-1)]}
        days, series = np.array(unused, dtype=int).reshape(-1, 2).T
        reasons = [notes.get(cell, "it may hold days before day 0") for cell in unused]
        return pd.DataFrame({"series": self.table.columns[series], "reason": reasons}, self.labels(days))

    def labels(self, days: Any) -> pd.Index:
        """The label of each of the `days`, which is its row's own if it has one."""
        index, places = self.table.index, np.minimum(np.searchsorted(self.rows, days), len(self.rows) - 1)
        beyond = days - self.rows[places]
        if not beyond.any():
            return index if np.array_equal(days, self.rows) else index[places]
        return (index[places] + (beyond if self.origin is None else pd.to_timedelta(beyond, "D"))).rename(index.name)


def _direction(model: Model, name: str) -> int:
    """1 for what only fills, natural deaths aside; -1 for what only drains, births aside; 0 for a true stock."""
    into, out = [flow for flow in model.flows if flow.target == name], [f for f in model.flows if f.source == name]
    if not any(flow.target for flow in out) and not (out and any(flow.infects for flow in into)):
        return 1
    return -1 if any(flow.infects for flow in out) and not any(flow.source for flow in into) else 0


def _remedy(name: str, is_counted: bool) -> str:
    flow = "" if is_counted else "name its flow with Model.counting and "
    return (
        f"{flow}fit its new counts, observed[{name!r}].diff(), or give totals=True to fit it as it stands, which"
        " makes intervals far too narrow"
    )


def expected_counts(
    model: Model,
    params: Mapping[str, float | Steps],
    start: Start,
    days: int | pd.DataFrame,
    *,
    first_day: Any = None,
    gaps: str | None = None,
    engine: str | None = None,
) -> pd.DataFrame:
    """Give a model's new counts on their own dates, as reports have them.

    Parameters
    ----------
    model : Model
        The flows, with the totals of `Model.counting`.
    params : mapping of str to float or Steps
        A value for each parameter, with rates per day.
    start : mapping of str to float or str
        The people in each compartment on day 0, as in `simulate`.
    days : int or DataFrame
        So many days, each with a row. Or a table of counts as `fit` takes it, whose schedule is then kept: a weekly
        row gets its week's count.
    first_day : date or str, default None
        The date of day 0. For a table, None is the first of the days that its first row holds.
    gaps : {"unknown", "pooled", "zero"}, default None
        What became of the table's days without a count; see `reports`.
    engine : {"auto", "heyoka", "lsoda"}, default None
        The integrator. None takes the one set by `use_engine`.

    Returns
    -------
    DataFrame
        A column for each total, or for each column of the table.

    Examples
    --------
    >>> from episolve import Flow, Model
    >>> from episolve.infer import expected_counts
    >>> decay = Model(Flow("I", "R", "gamma * I")).counting(recovered="gamma * I")
    >>> expected_counts(decay, {"gamma": 0.1}, {"I": 100}, 3)["recovered"].round(1).tolist()
    [9.5, 8.6, 7.8]
    """
    if not isinstance(days, pd.DataFrame):
        if not model.totals:
            raise InputError('The model counts nothing. Name a flow first, as in model.counting(cases="beta * S * I").')
        path = simulate(model, params, start, days, first_day=first_day, engine=engine)[[*model.totals]]
        return path.diff().iloc[1:].set_axis(path.index[:-1])
    observations = Observations(model, days, first_day, gaps, totals=False)
    cells = observations.cells()
    length = max(observations.ends(cells).max(), 1)
    path = simulate(model, params, start, length, first_day=observations.first_day, engine=engine)
    return observations.framed(observations.values_in(path.to_numpy(), cells), cells)
