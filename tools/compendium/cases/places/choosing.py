"""The places of the region that the user asked for."""

from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np
import pandas as pd

from compendium.cases import limits
from compendium.cases.naming.header import GROUP
from compendium.cases.naming.table import Table
from compendium.cases.naming.vocabulary import is_total, measure_words
from compendium.cases.problems import CaseFileError, ReadingLog, listing, quoted
from compendium.cases.spelling import name_key

EVERYWHERE = "all regions"


@dataclass
class Region:
    name: str | None
    parts: np.ndarray  # for each row, or each column if those are the places: a position in `paths`, or -1
    paths: list[tuple[str, ...]]  # a part's names within the region


@dataclass
class _Places:
    """A row for each distinct place and a column for each place column, largest kind first."""

    names: pd.DataFrame
    keys: pd.DataFrame
    levels: dict[int, int]

    def matching(self, among: pd.Index, wanted: str, columns: list[int]) -> tuple[int, pd.Index] | None:
        for column in columns:
            if (found := among[self.keys.loc[among, column] == name_key(wanted)]).size:
                return column, found
        return None

    def varying(self, among: pd.Index) -> list[int]:
        return [column for column in self.levels if self.keys.loc[among, column].nunique() > 1]


def select_region(table: Table, rows: np.ndarray, wanted: str, log: ReadingLog) -> Region:
    place_of_row, places = _distinct_places(table, rows)
    if min(places.levels.values(), default=GROUP) == GROUP:
        if wanted and wanted.lower() != "all":
            _refuse_unread_places(table, rows, wanted)
            log.warn(
                f"The table names no places, so all of it is taken to be {wanted}; "
                "if a column does, name it as the region in columns."
            )
        return Region(wanted or None, place_of_row, [*map(tuple, places.names.to_numpy())] or [()])
    name, chosen = _choose(places, wanted or _only_place(places), log)
    names = places.names.iloc[:, 0].unique()
    if name == EVERYWHERE and len({*map(measure_words, names)} - {frozenset()}) > 1:
        first = next(filter(measure_words, names))
        remedy = f"measure:{header}" if (header := table.layout.place_header) else f"cases:{first}"
        raise CaseFileError(
            f"{listing(names, quoted)} are different measures, not places, so they cannot be added. "
            f'Leave region empty, and say which is the cases, as in columns="{remedy}".'
        )
    if table.layout.place_of:
        return _region(name, chosen, places, place_of_row)
    nameless = rows[(places.keys == "").iloc[:, 0].to_numpy()[place_of_row] & ~np.isin(place_of_row, chosen)]
    if nameless.size:
        header = table.layout.headers[next(iter(places.levels))]
        log.warn(f"Rows with nothing under {quoted(header)} are left out: {listing(nameless, table.where)}.")
    row_counts = np.bincount(place_of_row)
    if strays := _misspellings(places, name, chosen, row_counts):
        log.warn(f"A few rows are under {listing(strays, quoted)} and are left out; correct any that mean {name}.")
    return _region(name, chosen, places, place_of_row)


def _refuse_unread_places(table: Table, rows: np.ndarray, wanted: str) -> None:
    """A column of names that was not recognised may say that these are another place's counts."""
    for header, texts in table.unread(rows).items():
        names = pd.unique(texts)
        if all(name[:1].isalpha() for name in names) and [*map(name_key, names)] != [name_key(wanted)]:
            raise CaseFileError(
                f"No column is known to name places, but {quoted(header)} holds {listing(names, quoted, most=4)}. If"
                f' those are places, give columns="region:{header}". If all of it is {wanted}, leave region empty.'
            )


def _region(name: str, chosen: pd.Index, places: _Places, place_of_row: np.ndarray) -> Region:
    labels = places.names.loc[chosen, places.varying(chosen)].to_numpy()
    paths = [tuple(label for label in row if label and name_key(label) != name_key(name)) for row in labels]
    return Region(name, chosen.get_indexer(pd.Index(place_of_row)), paths)


def _misspellings(places: _Places, name: str, chosen: pd.Index, row_counts: np.ndarray) -> list[str]:
    """Names like the region's that have too few rows to be a place of their own."""
    key = name_key(name)
    column = next((column for column in places.levels if places.keys.at[chosen[0], column] == key), None)
    if column is None:
        return []
    keys = places.keys[column]
    rows = pd.Series(row_counts).groupby(keys).sum()
    rare = rows.index[rows < row_counts[chosen].max() / 2]
    alike = get_close_matches(key, list(rare), n=5, cutoff=0.75) + [other for other in rare if key in other]
    return list(places.names.loc[keys.isin(alike), column].unique())


def _distinct_places(table: Table, rows: np.ndarray) -> tuple[np.ndarray, _Places]:
    layout = table.layout
    columns = {column: table.factorized([column], rows) for column in layout.places}
    if layout.place_of:
        columns = {0: (np.arange(len(layout.place_of)), [*layout.place_of.values()])}
    place_of_row, spelled = np.zeros(len(layout.place_of) or len(rows), dtype=np.int64), {}
    for column, (positions, names) in columns.items():
        _check_count(len(names))
        same_as, keys = pd.factorize(np.array([name_key(name) for name in names], dtype=object))
        if any(keys):
            place_of_row = pd.factorize(place_of_row * len(keys) + same_as[positions])[0]
            spelled[column] = np.array(names, dtype=object)[positions]
    first_rows = np.flatnonzero(~pd.Series(place_of_row).duplicated().to_numpy())
    _check_count(len(first_rows))
    frame = pd.DataFrame({column: names[first_rows] for column, names in spelled.items()}, dtype=object)
    return place_of_row, _Places(
        frame, frame.map(name_key), {column: layout.places.get(column, 0) for column in spelled}
    )


def _check_count(places: int) -> None:
    if places > limits.PLACES:
        raise CaseFileError(f"It names more than the limit of {limits.PLACES:,} places. Save only those you need.")


def _only_place(places: _Places) -> str:
    named = places.names.iloc[:, 0][~places.keys.iloc[:, 0].duplicated()]
    names = [name for name in named if name_key(name)]
    names = [name for name in names if not is_total(name)] or names
    if len(names) > 1:
        raise CaseFileError(
            f"It holds {len(names):,} regions: {listing(sorted(names), quoted, most=20)}. "
            "Give one as region, or region=all for their sum."
        )
    return names[0]


def _choose(places: _Places, wanted: str, log: ReadingLog) -> tuple[str, pd.Index]:
    everywhere, columns = places.keys.index, list(places.levels)
    match = places.matching(everywhere, wanted, columns) if name_key(wanted) else None
    if "/" in wanted and (path := _follow(places, wanted.split("/"))):
        return path
    if match is None:
        if wanted.lower() == "all":
            return EVERYWHERE, everywhere
        raise _unknown(places, wanted)
    column, chosen = match
    for larger in places.varying(chosen):
        if places.levels[larger] < places.levels[column]:
            paths = [f"{parent}/{wanted}" for parent in places.names.loc[chosen, larger].unique()]
            raise CaseFileError(
                f"Several places are named {quoted(wanted)}. Give region as one of {listing(paths, quoted)}."
            )
    if namesake := places.matching(everywhere.difference(chosen), wanted, columns):
        other = f"{places.names.at[namesake[1][0], columns[0]]}/{wanted}"
        log.warn(f"{wanted} also names a smaller place, which is left out; for that one give region={quoted(other)}.")
    # A country asked for by its code is reported by its name.
    is_code = places.levels[column] == places.levels[columns[0]] and (
        places.keys[columns[0]].eq(places.keys.at[chosen[0], columns[0]]).sum() == len(chosen)
        and columns[0] not in places.varying(chosen)
    )
    return places.names.at[chosen[0], columns[0] if is_code else column], chosen


def _follow(places: _Places, steps: list[str]) -> tuple[str, pd.Index] | None:
    """`US/Georgia` is Georgia within US; `France/` is the rows of France that name no province."""
    chosen, columns, name = places.keys.index, list(places.levels), ""
    for step in steps:
        if not (match := places.matching(chosen, step, columns)):
            return None
        column, chosen = match
        name = places.names.at[chosen[0], column] or name
        columns = columns[columns.index(column) + 1 :]
    return name, chosen


def _unknown(places: _Places, wanted: str) -> CaseFileError:
    names = dict(zip(places.keys.to_numpy().ravel(), places.names.to_numpy().ravel(), strict=True))
    key = name_key(wanted)
    near = get_close_matches(key, names, n=5) + [other for other in names if len(key) > 2 and key in other]
    if near:
        hint = f"Did you mean {listing([names[other] for other in dict.fromkeys(near)], quoted)}?"
    else:
        hint = f"It has {listing(sorted(set(places.names.iloc[:, 0]) - {''}), quoted, most=20)}."
    return CaseFileError(f"It has no region {quoted(wanted)}. {hint} Give region as the file spells it.")
