"""CSV files that a spreadsheet opens rightly: R₀ and Arabic show, and text stays text."""

import csv
import re
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # the command line starts without it
    import pandas as pd

ENCODING = "utf-8-sig"  # without the mark, Excel takes a file for the system's code page
_FORMULA = re.compile(r"[\t\r]|\s*[=@+-]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.I)


def escape_formula(value: object) -> object:
    """Put an apostrophe in front of text that a spreadsheet would run as a formula."""
    if isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value):
        return f"'{value}"
    return value


def as_csv(table: "pd.DataFrame") -> bytes:
    """Encode a table with ten digits, as the same bytes on any system."""
    safe = table.rename(columns=escape_formula)
    for column in safe.select_dtypes(["object", "string", "category"]):
        safe[column] = safe[column].astype(object).map(_cell)
    return safe.to_csv(index=False, float_format="%.10g", lineterminator="\n").encode(ENCODING)


def _cell(value: object) -> object:
    return f"{value:.10g}" if isinstance(value, float) and value == value else escape_formula(value)


def write_rows(file: Path, rows: Iterable[Iterable[object]]) -> None:
    with file.open("w", encoding=ENCODING, newline="") as stream:
        csv.writer(stream, lineterminator="\n").writerows(map(escape_formula, row) for row in rows)
