"""Whether a column is daily or cumulative, and which column to read when a measure has two."""

import re
from dataclasses import dataclass

import numpy as np

from compendium.cases.daily.reported import Reported
from compendium.cases.naming.vocabulary import MEASURES, says_cumulative
from compendium.cases.parsing.dates import iso
from compendium.cases.problems import CaseFileError, ReadingLog, listing, quoted
from episolve.infer.counts.totals import is_running_total

_OF_A_TOTAL = re.compile(r"total|cumul|kumul", re.IGNORECASE)  # in several languages, as in totale_casi
_OF_A_WEEK = re.compile(r"week|(7|seven).?d|rolling|moving|trailing", re.IGNORECASE)


@dataclass
class Choice:
    column: Reported
    cumulative: bool | None
    reason: str = ""
    daily_twin: Reported | None = None  # a column of daily counts beside this cumulative one


@dataclass
class _Shape:
    """How a column moves between reports. Steps up from zero tell nothing, and are not counted."""

    steps: int
    falls: int
    risen: float
    fallen: float
    is_total: bool | None

    @classmethod
    def of(cls, column: Reported) -> "_Shape":
        before = column.parts.ffill().shift()
        changes = (column.parts - before).where(before != 0).to_numpy()
        up, down = changes > 0, changes < 0
        steps = int(np.count_nonzero(~np.isnan(changes)))
        is_total = is_running_total(column.parts.ffill().sum(axis=1).to_numpy())
        return cls(steps, down.sum(), changes[up].sum(), -changes[down].sum(), is_total)

    @property
    def often_falls(self) -> bool:
        return self.falls > 0 and self.falls >= self.steps / 5

    @property
    def cumulative(self) -> bool | None:
        if self.often_falls and self.falls >= 2 and self.fallen >= self.risen / 7:
            return False
        return self.is_total or None


def choose_columns(reported: list[Reported], stated: dict[str, bool], log: ReadingLog) -> list[Choice]:
    choices = []
    for measure in MEASURES:
        columns = [column for column in reported if column.measure == measure]
        if filled := [column for column in columns if column.size]:
            choices.append(_decide(_pick(filled, stated.get(measure)), stated.get(measure), log))
        elif columns and measure == "cases":
            raise CaseFileError(
                f"There are no counts for this region in {columns[0].source}. Check region and columns; "
                "if the cells are formulas, open the workbook and save it again."
            )
        elif columns:
            log.warn(f"There are no counts in {columns[0].source}, so {measure} is left out.")
    decided = [choice for choice in choices if choice.cumulative is not None]
    for choice in choices:
        if choice.cumulative is None:
            _follow_the_others(choice, decided, log)
    return choices


def _pick(columns: list[Reported], stated: bool | None) -> Choice:
    if len(columns) == 1:
        return Choice(columns[0], None)
    daily = [column for column in columns if column.says_cumulative is False]
    totals = [column for column in columns if column.says_cumulative]
    unmarked = [column for column in columns if column.says_cumulative is None]
    if max(len(daily), len(totals), len(unmarked)) > 1:
        raise CaseFileError(
            f"{columns[0].file_name}: {columns[0].measure} may be in "
            f"{listing([column.header for column in columns], quoted)}. "
            f'Choose one, as in columns="{columns[0].measure}:{columns[0].header}".'
        )
    day, total = (daily or unmarked)[0], (totals or unmarked)[0]
    if stated is not None:
        return Choice(total, None, daily_twin=day) if stated else Choice(day, None)
    if total.size < day.size / 2 or _outlasts(day, total) or _begins_sooner(day, total):
        return Choice(day, None)
    if _rises_by(total, day):
        return Choice(total, True, f"it rises by {day.header!r} each day", day)
    return Choice(total, None, daily_twin=day) if totals or _Shape.of(total).cumulative else Choice(day, None)


def _outlasts(day: Reported, total: Reported) -> bool:
    """Whether the daily column has cases after the total has stopped, or stands still. Then it must have the rest."""
    totals = total.parts.ffill().sum(axis=1)
    stops = totals.index[totals.diff() != 0][-1]
    if not (day.parts.loc[stops + 1 :] > 0).any(axis=None):
        return False
    if day.parts.index[0] > totals.index[totals.diff() > 0].min():
        raise CaseFileError(
            f"{total.source} stops on {iso(stops)}, and {day.header!r} begins only on {iso(day.parts.index[0])}, so "
            "neither has all the counts. Give cumulative=yes for the first, or cumulative=no for the second."
        )
    return True


def _begins_sooner(day: Reported, total: Reported) -> bool:
    """Whether the daily column has cases before the total begins, and all of the total's days too."""
    has_earlier_cases = (day.parts.loc[: total.parts.index[0] - 1] > 0).any(axis=None)
    return bool(has_earlier_cases and total.parts.index.isin(day.parts.index).all())


def _rises_by(total: Reported, day: Reported) -> bool:
    rises, new = total.parts.sum(axis=1).diff().dropna().align(day.parts.sum(axis=1).loc[lambda x: x != 0], "inner")
    return (rises == new).sum() > len(new) / 2


def _decide(choice: Choice, stated: bool | None, log: ReadingLog) -> Choice:
    column = choice.column
    shape = _Shape.of(column)
    looks, says = shape.cumulative, column.says_cumulative
    if stated is not None:
        choice.cumulative, choice.reason = stated, "you said so"
    elif choice.cumulative is not None:
        return choice
    elif _OF_A_WEEK.search(column.header) and not says and _has_counts_on_most_days(column):
        raise CaseFileError(
            f"{column.source} is named as a week's count, but has one on most days. If each is a rolling sum, keep"
            " only one row in seven, since they overlap. If each is one day's count, give cumulative=no."
        )
    elif says and looks is False:
        raise _undecided(column, "is labelled as a running total but often falls")
    elif says is not None:
        choice.cumulative = says
        choice.reason = "its name says so" if says_cumulative(column.header) is not None else "of the table's headers"
    elif looks is not None:
        choice.cumulative, choice.reason = (looks, "no daily counts rise so" if looks else "it rises and falls")
    elif _OF_A_TOTAL.search(column.header) and not shape.often_falls:
        choice.cumulative, choice.reason = True, "its name speaks of a total, and it seldom falls"
    elif not column.parts.any(axis=None):
        choice.cumulative, choice.reason = False, "zeros read the same either way"
    if looks is not None and looks != choice.cumulative:
        log.warn(
            f"The values in {column.source} look {_word(looks)} but are read as {_word(not looks)}; check cumulative."
        )
    return choice


def _has_counts_on_most_days(column: Reported) -> bool:
    """Whether any one place has, since places may each report on a weekday of their own."""
    days = column.parts.index[column.parts.iloc[:, column.parts.count().argmax()] > 0]
    return len(days) > 7 and np.median(np.diff(days)) == 1


def _follow_the_others(choice: Choice, decided: list[Choice], log: ReadingLog) -> None:
    """A few deaths show no shape of their own, but a table is usually all of one kind."""
    alike = [other for other in decided if other.column.says_cumulative is None and other.column.parts.any(axis=None)]
    shape = _Shape.of(choice.column)
    kinds = {other.cumulative for other in alike}
    fits = not shape.often_falls if kinds == {True} else shape.falls > shape.steps / 10 or shape.steps < 7
    if len(kinds) != 1 or not fits:
        raise _undecided(choice.column, "may be daily counts or running totals")
    choice.cumulative, choice.reason = alike[0].cumulative, f"{alike[0].column.measure} is"
    log.warn(
        f"The values in {choice.column.source} may be daily or cumulative and are read like "
        f"{alike[0].column.measure}; if that is wrong, give cumulative."
    )


def _undecided(column: Reported, fault: str) -> CaseFileError:
    values = column.parts.iloc[:, column.parts.count().argmax()].dropna().to_numpy()
    return CaseFileError(
        f"The series in {column.source} ({listing(values, '{:.0f}'.format, most=6)}) {fault}. "
        "Give cumulative=yes for running totals or cumulative=no for daily counts; "
        f'for this measure alone, cumulative="{column.measure}:yes" or "{column.measure}:no".'
    )


def _word(cumulative: bool) -> str:
    return "cumulative" if cumulative else "daily"
