"""Text that stays text when a spreadsheet opens a CSV."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # the command line starts without it
    import pandas as pd

_FORMULA = re.compile(r"[\t\r]|\s*[=@+-]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.I)


def inert(value: object) -> object:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    if isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value):
        return f"'{value}"
    return value


def write_table(file: Path, table: "pd.DataFrame") -> None:
    """With ten digits, and the same bytes on any system."""
    safe = table.rename(columns=inert)
    for column in safe.select_dtypes(["object", "string"]):
        safe[column] = safe[column].map(lambda v: f"{v:.10g}" if isinstance(v, float) and v == v else inert(v))
    safe.to_csv(file, index=False, float_format="%.10g", lineterminator="\n")
