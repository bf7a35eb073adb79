"""Which rows are records, and that each count has one readable date."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from compendium.cases import limits
from compendium.cases.naming.table import Table
from compendium.cases.naming.vocabulary import is_total, measures_mentioned
from compendium.cases.options import Options
from compendium.cases.parsing.dates import UNREADABLE, iso
from compendium.cases.problems import CaseFileError, ReadingLog, counted, listing, quoted

_REMARK = re.compile(r"\s*(?:# |(?:total|sources?|notes?|المصدر)\b)", re.IGNORECASE)
_NO_DATE = re.compile(r"[\D09]*|\d{4} \D*")  # empty, a word, a filler such as 9999-99-99, or a year with no week
_MOST_UNDATED = 0.1


class Entries(NamedTuple):
    """An entry for each count."""

    row: np.ndarray
    column: np.ndarray
    date: np.ndarray
    place: np.ndarray
    measure: np.ndarray

    @classmethod
    def where(cls, wanted: np.ndarray, rows: np.ndarray, columns: np.ndarray, *others: np.ndarray) -> "Entries":
        """Each argument is given by row, by column or by both."""
        shape, fields = (len(rows), len(columns)), (rows[:, None], columns[None, :], *others)
        wanted = np.broadcast_to(wanted, shape)
        return cls(*(np.broadcast_to(field.astype(np.int32), shape)[wanted] for field in fields))


def find_records(table: Table, days: np.ndarray | None, log: ReadingLog) -> np.ndarray:
    """The rows that are not footnotes, units or totals. `days` are those of the rows, if they have any."""
    layout, rows = table.layout, np.arange(len(table.cells))
    has_digit = np.array([re.search(r"\d", text) is not None for text in table.texts])
    is_record = has_digit[table.codes([*layout.counts], rows)].any(axis=1) | (not layout.counts)
    if days is not None:
        undated = np.flatnonzero(is_record & (days == UNREADABLE))
        labels = table.codes([0, *layout.date, *layout.places], undated)
        remarks = [
            code for code in np.unique(labels) if is_total(table.texts[code]) or _REMARK.match(table.texts[code])
        ]
        is_record[undated[np.isin(labels, remarks).any(axis=1)]] = False
        is_record |= days != UNREADABLE
    if not is_record.any():
        raise CaseFileError("No row below the header holds a count. Give a file with counts.")
    if (skipped := rows[~is_record]).size:
        log.note(f"Left out as totals, remarks or blanks: {listing(skipped, table.where)}.")
    return rows[is_record]


def check_records(table: Table, cells: Entries, options: Options, log: ReadingLog) -> Entries:
    """Leave out a few undated rows. Refuse unreadable and repeated dates at once, so that one edit mends the file."""
    layout, axis = table.layout, cells.row if table.layout.date else cells.column

    def written(position: int) -> str:
        return (
            " ".join(table.texts[table.codes(layout.date, np.array([position]))[0]])
            if layout.date
            else layout.headers[position]
        )

    def where(position: int) -> str:
        return table.where(position) if layout.date else f"column {position + 1}"

    def told(position: int) -> str:
        return f"{quoted(written(position))} ({where(position)})"

    faults, unreadable = [], pd.unique(axis[cells.date == UNREADABLE])
    undated = [position for position in unreadable if _NO_DATE.fullmatch(written(position))]
    if undated and len(undated) == len(unreadable) and len(undated) <= _MOST_UNDATED * len(pd.unique(axis)):
        log.warn(
            f"Left out with their counts, having no date: {counted(len(undated), 'row')}, {listing(undated, told)}."
        )
    elif unreadable.size:
        remedy = "Write dates like 2021-07-17 and weeks like 2021-W28, or check date_order and weeks."
        if len(undated) == len(unreadable):
            remedy = (
                "Only a tenth of the rows may lack one: fill them in, delete them, or name a fuller column of dates."
            )
        faults.append(
            f"{counted(len(unreadable), 'date')} cannot be read: {listing(unreadable, told, most=20)}. {remedy}"
        )
    if unreadable.size:
        cells = Entries(*(field[cells.date != UNREADABLE] for field in cells))
        axis = cells.row if layout.date else cells.column

    keys = (cells.place.astype(np.int64) * 2**15 + cells.measure) * 2**20 + cells.date
    ordered = np.sort(keys)
    if layout.counts and (repeated := pd.unique(ordered[1:][ordered[1:] == ordered[:-1]])).size:

        def describe(key: int) -> str:
            at = keys == key
            places = listing(cells.row[at], table.where, most=3) if np.ptp(cells.row[at]) else "in several columns"
            return f"{iso(key % 2**20)} ({quoted(written(axis[at][0]))}: {places})"

        one_a_day = repeated[~pd.Series(repeated % 2**20).duplicated()]
        faults.append(
            f"Duplicate dates: {listing(one_a_day, describe, most=20)}. {_duplicates_remedy(table, cells, keys)}"
        )
    if faults:
        raise CaseFileError(" ".join(faults))
    if (stray := _stray_day(np.sort(pd.unique(cells.date)))) is not None:
        raise CaseFileError(
            f"The date {told(axis[cells.date == stray][0])} lies far from the others; the table would run from "
            f"{iso(cells.date.min())} to {iso(cells.date.max())} (the limit is {limits.SPAN_YEARS} years, "
            "and 300 days for a lone date). Correct or delete it."
        )
    return cells


def _duplicates_remedy(table: Table, cells: Entries, keys: np.ndarray) -> str:
    """Looks for the unread columns that tell the rows apart."""
    rows = pd.Series(keys, cells.row)[cells.column == cells.column[0]].iloc[:100_000]
    if rows.duplicated().mean() < 0.1:
        return "Correct or delete the wrong ones."
    frame = pd.DataFrame(table.unread(rows.index.to_numpy()), rows.index, dtype=object)
    frame = frame.loc[:, frame.nunique() <= max(len(rows) / 2 if table.layout.date else len(rows), 2)]
    apart = [*frame]
    for name in sorted(apart, key=lambda name: -frame[name].nunique()):
        if not frame[[other for other in apart if other != name]].assign(**{"": rows}).duplicated().any():
            apart.remove(name)
    if not apart or frame[apart].assign(**{"": rows}).duplicated().any():
        return "If a row is one patient, give line_list=True. Otherwise correct or delete the wrong ones."
    names, labels = "+".join(apart), frame[apart[0]].unique()
    said = f"The rows differ in {names} ({listing(labels, quoted, most=4)})."
    if any(map(measures_mentioned, labels)):
        return f'{said} If that says what they count, give columns="measure:{names}".'
    if not table.layout.places:
        said += f' To choose one as region, give columns="region:{names}".'
    return f'{said} To add them up, give columns="group:{names}". If a row is one patient, give line_list=True.'


def _stray_day(days: np.ndarray) -> int | None:
    """A first or last day with, most likely, a mistyped year."""
    gaps = np.diff(days)
    if not gaps.size:
        return None
    too_long = days[-1] - days[0] > limits.SPAN_YEARS * 365.25
    if too_long or (max(gaps[0], gaps[-1]) >= 300 and np.median(gaps) <= 7):
        return int(days[0] if gaps[0] >= gaps[-1] else days[-1])
    return None
