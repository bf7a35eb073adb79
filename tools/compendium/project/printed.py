"""The tables in data/, as printed, with the mends that errata.csv lists."""

from collections.abc import Callable
from pathlib import Path

import pandas as pd

from compendium.project.errors import PrintedError
from compendium.project.paths import project_root


def read_errata(file: str) -> pd.DataFrame:
    """The mends of one `file` of data/. `row` counts from 1 below the header; `kind` is date or value."""
    return _errata_in(_in_project, file)


def _in_project(file: str) -> Path:
    return project_root() / "data" / file


def _errata_in(locate: Callable[[str], Path], file: str) -> pd.DataFrame:
    errata = pd.read_csv(locate("errata.csv"), dtype=str).astype({"row": int})
    return errata[errata["file"] == file].drop(columns="file").reset_index(drop=True)


def read_printed(file: str, *, mend_values: bool = True, as_text: bool = False) -> pd.DataFrame:
    """A `file` of data/, mended. A first column of ISO dates, or one named as dates, becomes the index, in order.

    Dates are always mended, since no series can be made without; values only with `mend_values`.
    `as_text` keeps every printed digit.
    """
    return printed_in(_in_project, file, mend_values=mend_values, as_text=as_text)


def printed_in(
    locate: Callable[[str], Path], file: str, *, mend_values: bool = True, as_text: bool = False
) -> pd.DataFrame:
    """Read as `read_printed` does, from where `locate` finds each file of data/."""
    table = pd.read_csv(locate(file), dtype=str)
    for mend in _errata_in(locate, file).itertuples():
        if (found := table.loc[mend.row - 1, mend.column]) != mend.printed:
            raise PrintedError(f"errata.csv expects {mend.printed} in row {mend.row} of {file}, which has {found}.")
        if mend_values or mend.kind == "date":
            table.loc[mend.row - 1, mend.column] = mend.mended
    if table.columns[0].strip().lower().endswith("date") or table.iloc[:, 0].str.fullmatch(r"\d{4}-\d\d-\d\d").all():
        table.index = pd.DatetimeIndex(pd.to_datetime(table.pop(table.columns[0])), name="date")
        table = table.sort_index()
    return table if as_text else table.apply(_numeric)


def _numeric(column: pd.Series) -> pd.Series:
    numbers = pd.to_numeric(column, errors="coerce")
    return column if numbers.isna().all() else pd.to_numeric(column)
