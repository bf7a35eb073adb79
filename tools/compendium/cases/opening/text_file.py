"""The rows of a CSV or TSV file."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import TextIO

from charset_normalizer import from_path

from compendium.cases import limits
from compendium.cases.options import Options
from compendium.cases.problems import CaseFileError, ReadingLog

Row = tuple[int, list[str]]  # its number as the user's editor shows it, and its cells
# Each further code page is mistaken for one of these: with Cyrillic among them, some Arabic files are read as that.
ENCODINGS = ["utf_8", "utf_16", "utf_16_be", "utf_16_le", "utf_32", "cp1252", "cp1256"]


@dataclass
class Sheet:
    """A text file or a worksheet, whose rows are read once."""

    rows: Iterator[Row]
    name: str = ""  # within its workbook or archive
    separator: str = ""  # text files only


@contextmanager
def open_text(file: Path, name: str, options: Options, log: ReadingLog) -> Iterator[list[Sheet]]:
    if (size := file.stat().st_size) > limits.TEXT_BYTES:
        raise CaseFileError(
            f"It has {size / 1e6:,.0f} MB and the limit is {limits.TEXT_BYTES / 1e6:,.0f} MB. "
            "Save only the places and columns that you need."
        )
    encoding = options.encoding or _encoding(file, log)
    with file.open(encoding=encoding, newline="") as stream:
        lines = _lines(stream)
        start = list(islice(lines, 2 * limits.HEADER_ROWS))
        separator = _find_separator(start)
        yield [Sheet(_rows(chain(start, lines), separator), name, separator)]


def _encoding(file: Path, log: ReadingLog) -> str:
    found = from_path(file, cp_isolation=ENCODINGS, preemptive_behaviour=False).best()
    if found is None:
        raise CaseFileError("It is not text that we can read. Save it as CSV UTF-8, or give encoding.")
    if not found.encoding.startswith("utf"):
        log.doubt = f"{file.name} is not UTF-8 and is read as {found.encoding}; if names look wrong, give encoding."
        log.warn(log.doubt)
    return found.encoding


def _lines(stream: TextIO) -> Iterator[str]:
    number = 0
    try:
        while line := stream.readline(limits.LINE_CHARACTERS + 1):
            number += 1
            if len(line) > limits.LINE_CHARACTERS:
                raise CaseFileError(
                    f"Line {number} is longer than the limit of {limits.LINE_CHARACTERS:,} characters. "
                    "Save the table as CSV with one row a line."
                )
            yield line.removeprefix("\ufeff")
    except UnicodeError:
        raise CaseFileError(
            f"The text from line {number + 1} on is not all {stream.encoding}. "
            "Save the file as CSV UTF-8, or give the right encoding."
        ) from None


def _find_separator(lines: list[str]) -> str:
    """The one that cuts most lines into the same number of cells."""
    if lines and (declared := re.fullmatch(r'"?sep=([,;\t|])"?\s*', lines[0])):
        return declared[1]
    unquoted = [re.sub(r'"[^"]*"', "", line) for line in lines]

    def regularity(separator: str) -> tuple[int, int]:
        widths = Counter(line.count(separator) for line in unquoted if separator in line)
        return max(((rows, width) for width, rows in widths.items()), default=(0, 0))

    return max("\t;,|", key=regularity)


def _rows(lines: Iterator[str], separator: str) -> Iterator[Row]:
    # Unless strict, an unclosed quote swallows the rest of the file without a word.
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    number = 1
    try:
        for cells in reader:
            yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        raise CaseFileError(
            f"Line {number} is not valid CSV ({error}). Look there for a stray quotation mark."
        ) from None
