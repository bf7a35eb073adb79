"""A file's table in memory: only the columns in use, and each distinct text stored once."""

import re
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain, count, islice
from operator import itemgetter
from pathlib import Path

import numpy as np
import pandas as pd

from compendium.cases import limits
from compendium.cases.naming.layout import Layout, find_layout
from compendium.cases.opening.sheets import open_sheets
from compendium.cases.opening.text_file import Row, Sheet
from compendium.cases.options import Options
from compendium.cases.problems import CaseFileError, ReadingLog, listing, quoted

_MOST_COLUMNS_SEARCHED = 60
_THOUSANDS = re.compile(r"(^|,)[1-9]\d{0,2},\d{3}(,|$)")


@dataclass
class Table:
    sheet: Sheet
    layout: Layout
    title: str  # whatever stands above the header
    texts: np.ndarray
    cells: np.ndarray  # rows by kept columns, as positions in `texts`
    kept: list[int]
    row_numbers: np.ndarray
    with_every_column: Callable[[], "Table"]

    def codes(self, columns: list[int], rows: np.ndarray) -> np.ndarray:
        return self.cells[np.ix_(rows, np.searchsorted(self.kept, columns))]

    def factorized(self, columns: list[int], rows: np.ndarray | None = None) -> tuple[np.ndarray, list[str]]:
        """The distinct texts of one column, or of up to three joined by spaces, and each row's position in them."""
        codes = self.codes(columns, np.arange(len(self.cells)) if rows is None else rows)
        positions = np.zeros(len(codes), np.int64)
        for column in codes.T:
            positions, _ = pd.factorize(positions * len(self.texts) + column)
        firsts = codes[~pd.Series(positions).duplicated().to_numpy()]
        return positions, [" ".join(texts).strip() for texts in self.texts[firsts]]

    def unread(self, rows: np.ndarray) -> dict[str, np.ndarray]:
        """The texts of these `rows` in each named column that the layout does not use. It reads the file again."""
        headers, used = self.layout.headers[:_MOST_COLUMNS_SEARCHED], self.layout.used
        if not (columns := [k for k, header in enumerate(headers) if header and k not in used]):
            return {}
        whole = self.with_every_column()
        return {headers[k]: whole.texts[whole.codes([k], rows)[:, 0]] for k in columns}

    def where(self, row: int) -> str:
        return f"{'line' if self.sheet.separator else 'row'} {self.row_numbers[row]}"


def load_table(file: Path, measure: str | None, options: Options, log: ReadingLog, every_column: bool = False) -> Table:
    with open_sheets(file, options, log) as sheets:
        sheet, layout, top = _sheet_with_table(sheets, measure, options)
        title = " ".join(cell for number, cells in top if number < layout.header_row for cell in cells)
        body = chain((row for row in top if row[0] > layout.header_row), sheet.rows)
        more = range(min(len(layout.headers), _MOST_COLUMNS_SEARCHED) if every_column else 1)
        kept = sorted({*more, *layout.used})  # the first column is where "Total" is written
        code_of: defaultdict[str, int] = defaultdict(count().__next__)
        pick, encode = itemgetter(*kept, 0), code_of.__getitem__  # the spare 0 makes it always pick a tuple
        codes, numbers = array("i"), array("i")
        for number, cells in _even_rows(body, sheet, len(layout.headers), log):
            codes.extend(map(encode, pick(cells)))
            numbers.append(number)
    if not numbers:
        raise CaseFileError("It has a header and no rows below it. Give a file with counts.")
    cells_by_row = np.asarray(codes).reshape(len(numbers), -1)
    texts = np.array(list(code_of), dtype=object)
    again = partial(load_table, file, measure, options, ReadingLog(), every_column=True)
    return Table(sheet, layout, title, texts, cells_by_row, kept, np.asarray(numbers), again)


def _sheet_with_table(sheets: list[Sheet], measure: str | None, options: Options) -> tuple[Sheet, Layout, list[Row]]:
    found, refusals = [], []
    for sheet in sheets:
        top = list(islice((row for row in sheet.rows if any(row[1])), limits.HEADER_ROWS))
        try:
            found.append((sheet, find_layout(top, measure, options), top))
        except CaseFileError as error:
            refusals.append(f"Sheet {quoted(sheet.name)}: {error}" if len(sheets) > 1 else str(error))
    if len(found) > 1:
        names = listing([sheet.name for sheet, _, _ in found], quoted)
        raise CaseFileError(f"Several sheets hold a table of counts: {names}. Give one as sheet.")
    if not found:
        raise CaseFileError("\n".join(refusals[:8]) or "It has no visible sheet. Give one as sheet.")
    return found[0]


def _even_rows(rows: Iterator[Row], sheet: Sheet, width: int, log: ReadingLog) -> Iterator[Row]:
    """The non-empty rows, padded to the header's width. In text, a wrong width can be a shift."""
    uneven, even, absent, split = array("i"), 0, 0, ""
    for number, cells in rows:
        if not any(cells):
            continue
        if len(cells) == width:
            even += 1
        elif sheet.separator and cells[0].startswith("#"):
            continue
        elif sheet.separator and any(map(str.strip, cells[width:])):
            raise CaseFileError(
                f"Line {number} has {len(cells)} cells and the header has {width}. "
                f"Put quotation marks around any value that holds {sheet.separator!r}, "
                "or name the further column."
            )
        else:
            if sheet.separator and len(cells) > 1:
                uneven.append(number)
            if sheet.separator == "," and len(cells) > width and (match := _THOUSANDS.search(",".join(cells))):
                split = split or f"Line {number} has more cells than the header. If {match[0].strip(',')}"
            absent += max(width - len(cells), 0)
            if absent > limits.ABSENT_CELLS:
                raise CaseFileError(
                    f"Its rows are shorter than its header by more than the limit of {limits.ABSENT_CELLS:,} "
                    "cells. Delete the columns that are not in use."
                )
            cells += [""] * (width - len(cells))
        yield number, cells
    if split and even:
        raise CaseFileError(f"{split} is one number, delete its comma. If it is two, delete the line's last comma.")
    if uneven and even:
        log.warn(
            f"Some lines have more or fewer cells than the header ({listing(uneven)}); "
            "their cells are matched to it from the left, so check that none has shifted."
        )
