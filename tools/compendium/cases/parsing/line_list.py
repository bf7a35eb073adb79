"""Which rows of a line list are cases: each patient once, and not those who were ruled out."""

import numpy as np
import pandas as pd

from compendium.cases.naming.table import Table
from compendium.cases.naming.vocabulary import PATIENT_IDS, RULED_OUT, STATUSES
from compendium.cases.options import Options, addends
from compendium.cases.problems import CaseFileError, ReadingLog, counted, listing, quoted
from compendium.cases.spelling import name_key


def cases_among(table: Table, rows: np.ndarray, options: Options, log: ReadingLog) -> np.ndarray:
    """The `rows` that count. With columns="measure:status,cases:confirmed", those whose status is confirmed."""
    given, keys = options.columns.get("measure", ""), {name_key(header) for header in table.layout.headers}
    if not given and not keys & (PATIENT_IDS | STATUSES):
        return rows
    frame = pd.DataFrame(table.unread(rows), rows, dtype=object)
    if given and name_key(given) not in map(name_key, frame):
        raise CaseFileError(f"It has no column {quoted(given)}. In columns, choose from {listing([*frame], quoted)}.")
    for header in frame:
        if name_key(header) == name_key(given) or (not given and name_key(header) in STATUSES):
            frame = frame[_is_case(frame[header], options.columns.get("cases", "") if given else "", log)]
    for header in (header for header in frame if name_key(header) in PATIENT_IDS):
        frame = frame[~_is_repeated(table, frame, header, log)]
    return frame.index.to_numpy()


def _is_case(statuses: pd.Series, wanted: str, log: ReadingLog) -> pd.Series:
    keys = {status: name_key(status) for status in statuses.unique()}
    chosen = {*map(name_key, addends(wanted, keys))}
    if chosen - {*keys.values()} or (not chosen and RULED_OUT & {*keys.values()}):
        offer = next((status for status, key in sorted(keys.items()) if key and key not in RULED_OUT), "confirmed")
        raise CaseFileError(
            f"Its rows have the {statuses.name} {listing(sorted(keys), quoted)}. Say which are cases, as in"
            f' columns="measure:{statuses.name},cases:{offer}". Join several with a plus sign.'
        )
    is_case = statuses.map(keys).isin(chosen or {*keys.values()})
    if not is_case.all():
        log.note(f"Not counted, having another {statuses.name}: {counted((~is_case).sum(), 'row')}.")
    return is_case


def _is_repeated(table: Table, frame: pd.DataFrame, header: str, log: ReadingLog) -> pd.Series:
    """A number may be used again in another place, so a patient is a number and a place."""
    rows = frame.index.to_numpy()
    places, dates = (table.codes(columns, rows).T for columns in ([*table.layout.places], table.layout.date))
    patients = pd.DataFrame(dict(enumerate([frame[header], *places])), rows)
    is_again = patients.duplicated() & frame[header].str.contains(r"\d")
    if is_again.mean() > 1 / 2:  # so it numbers something else, such as a household or a report
        return is_again & False
    is_moved = is_again & ~pd.DataFrame(dict(enumerate([frame[header], *places, *dates])), rows).duplicated()
    if is_moved.any():
        raise CaseFileError(
            f"The {header} {quoted(frame[header][is_moved].iloc[0])} is repeated with another date"
            f" ({listing(rows[is_moved], table.where)}). If such rows are one case, delete all but one. If each row is"
            f" a case of its own, rename the column {quoted(header)}."
        )
    if is_again.any():
        log.warn(f"Left out, as they repeat an earlier {header} and date: {listing(rows[is_again], table.where)}.")
    return is_again
