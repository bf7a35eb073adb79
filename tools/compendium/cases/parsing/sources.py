"""What each cell counts, from the header of its column and the label of its row."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from compendium.cases.naming import vocabulary
from compendium.cases.naming.table import Table
from compendium.cases.options import Options, addends
from compendium.cases.problems import CaseFileError, ReadingLog, listing, quoted
from compendium.cases.spelling import name_key

_NEW_YORK_TIMES = ["state", "fips", "cases", "deaths"]


class Source(NamedTuple):
    """One series of a measure. Those that the user wants added share their `name`."""

    measure: str
    name: str
    says_cumulative: bool | None
    addend: str = ""


def name_sources(
    table: Table, rows: np.ndarray, only: str | None, options: Options, log: ReadingLog
) -> tuple[list[Source], np.ndarray]:
    """The sources, and for `rows` by columns (or one row for all) each cell's position in them; -1 if unused."""
    layout = table.layout
    if not layout.counts:
        return [Source(only or "cases", "", False)], np.zeros((1, 1), np.int16)
    of_row, labels = (
        table.factorized([layout.measure], rows) if layout.measure is not None else (np.zeros(1, int), [""])
    )
    of_column, headers = pd.factorize(np.array([*layout.counts.values()], object))
    keys = [*map(name_key, layout.headers)]
    # Johns Hopkins and The New York Times publish running totals, under headers of their own.
    is_johns_hopkins = {"provincestate", "countryregion"} <= {*keys} and not layout.date
    is_published_total = is_johns_hopkins or keys[-4:] == _NEW_YORK_TIMES
    named = {
        name_key(name): measure
        for measure in vocabulary.MEASURES
        for name in addends(options.columns.get(measure, ""), [*labels, *headers])
    }
    sources: dict[Source, int] = {}
    positions = np.full((len(labels), len(headers)), -1, np.int16)
    for (i, j), _ in np.ndenumerate(positions):
        words = labels[i] if layout.measure is not None else headers[j]
        measure = (
            named.get(name_key(words)) or vocabulary.measure_of(words) or (only if layout.measure is None else None)
        )
        if (
            measure is None
            or only not in (None, measure)
            or (measure in named.values() and name_key(words) not in named)
        ):
            continue
        says, name = vocabulary.says_cumulative(words), words
        if layout.measure is not None:
            says = vocabulary.kind_in(f"{words} {headers[j]}") if says is None else says
            name = words if len(headers) == 1 else f"{words} ({headers[j]})"
        source = Source(measure, name, is_published_total or says)
        if list(named.values()).count(measure) > 1:
            source = Source(measure, name.replace(words, options.columns[measure]), vocabulary.kind_in(name), words)
        positions[i, j] = sources.setdefault(source, len(sources))
    if layout.measure is not None:
        _check_labels(labels, positions, [*sources], only or "cases", named, log)
    return [*sources], positions[np.ix_(of_row, of_column)]


def _check_labels(
    labels: list[str], positions: np.ndarray, sources: list[Source], wanted: str, named: dict[str, str], log: ReadingLog
) -> None:
    unknown = sorted(named.keys() - set(map(name_key, labels)))
    if unknown or not any(source.measure == wanted for source in sources):
        raise CaseFileError(
            f"Its rows count {listing(labels, quoted, most=20)}, and none is {listing(unknown, quoted) or wanted}. "
            f'Say which are {wanted}, as in columns="{wanted}:{labels[0]}".'
        )
    if unused := [label for label, used in zip(labels, positions, strict=True) if (used < 0).all()]:
        log.note(f"Rows not read: those that count {listing(unused, quoted)}.")
