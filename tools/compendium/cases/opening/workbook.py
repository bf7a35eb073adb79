"""The rows of an xlsx workbook's sheets."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

from compendium.cases import limits
from compendium.cases.opening.text_file import Row, Sheet
from compendium.cases.problems import CaseFileError, listing, quoted
from compendium.cases.spelling import name_key


@contextmanager
def open_workbook(file: Path, wanted: str) -> Iterator[list[Sheet]]:
    """The sheet that the user named, or else every visible one."""
    import openpyxl

    # Given a stream, openpyxl does not mind the file's extension.
    with file.open("rb") as stream, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles, which we do not read
        with _damage_explained():
            _check_size(file)
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
        with closing(book):
            yield [Sheet(_rows(sheet), name=sheet.title) for sheet in _choose(book.worksheets, wanted)]


@contextmanager
def _damage_explained() -> Iterator[None]:
    try:
        yield
    except CaseFileError:
        raise
    except Exception as error:  # openpyxl passes on whatever zipfile, zlib or the XML parser raised
        raise CaseFileError(f"It is not a readable xlsx workbook ({error}). Save it again as xlsx or CSV.") from error


def _check_size(file: Path) -> None:
    with zipfile.ZipFile(file) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
    packed = max(file.stat().st_size, 100_000)  # a tiny file can do no harm at any ratio
    if unpacked > min(limits.UNPACKED_BYTES, limits.PACKING_RATIO * packed):
        raise CaseFileError(
            f"It unpacks to {unpacked / 1e6:,.0f} MB; the limit is {limits.UNPACKED_BYTES / 1e6:,.0f} MB "
            f"and {limits.PACKING_RATIO} times its own size. Save the table as CSV."
        )


def _choose(sheets: list[Any], wanted: str) -> list[Any]:
    if not sheets:  # openpyxl drops those of this format
        raise CaseFileError("Its sheets cannot be read, as in Strict Open XML. Save it as an ordinary .xlsx.")
    if not wanted:
        return [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    chosen = [sheet for sheet in sheets if sheet.title == wanted]
    chosen = chosen or [sheet for sheet in sheets if name_key(sheet.title) == name_key(wanted)]
    if not chosen:
        titles = listing([sheet.title for sheet in sheets], quoted)
        raise CaseFileError(f"It has no sheet {quoted(wanted)}. Give one of {titles} as sheet.")
    return chosen


def _rows(sheet: Any) -> Iterator[Row]:
    cells = 0
    with _damage_explained():
        sheet.reset_dimensions()  # the stated size is often wrong, and would cut or pad the rows
        for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
            cells += len(values)
            if number > limits.SHEET_ROWS or cells > limits.SHEET_CELLS:
                raise CaseFileError(
                    f"Sheet {quoted(sheet.title)} passes the limit of {limits.SHEET_ROWS:,} rows or "
                    f"{limits.SHEET_CELLS:,} cells. Save the table as CSV."
                )
            yield number, ["" if value is None else _as_text(value) for value in values]


def _as_text(value: object) -> str:
    if isinstance(value, datetime):
        return value.date().isoformat()
    if isinstance(value, float) and re.fullmatch(r"-?\d+\.\d{3}", str(value)):
        return f"{value}0"  # a stored 1.234 is known not to be 1,234
    return str(value)
