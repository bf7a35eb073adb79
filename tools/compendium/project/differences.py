"""How far the numbers of one folder of outputs lie from those of another."""

import csv
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

TOLERANCE = 1e-5
SHARE = 0.01  # of a curve's largest value is added to each size, as a solver's error does not decay with it
MOST_SLACK = 9  # in a table, at most this many times a cell's own size is added: its neighbours may be far larger
LEAST = 1e-10  # is added too, so that rounding about 0 is no difference
NUMBER = re.compile(r"(?<![\w.])(-?(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d+)?(?:[eE][-+]?\d+)?)")
EXACT_COLUMNS = {"id", "verdict"}
Rows = list[list[str]]


class Difference(NamedTuple):
    """`size` is relative, and infinite where words differ or something is lost. An addition is no difference."""

    size: float
    where: str = ""
    is_extended: bool = False

    @property
    def matters(self) -> bool:
        return self.size > TOLERANCE


def read_rows(file: Path) -> Rows:
    with file.open(encoding="utf-8-sig", errors="replace", newline="") as stream:
        return list(csv.reader(stream))


def file_differences(made: Mapping[str, Path], published: Mapping[str, Path]) -> dict[str, Difference]:
    """For each file of either set, its largest difference. Pictures are compared by their CSV."""
    found = dict.fromkeys(made, Difference(0, "is new", is_extended=True))
    found |= dict.fromkeys(published, Difference(math.inf, "is no longer made"))
    for name in made.keys() & published.keys():
        found[name] = table_difference(made[name], published[name]) if name.endswith(".csv") else Difference(0)
    return dict(sorted(found.items()))


def table_difference(made: Path, published: Path) -> Difference:
    if made.read_bytes() == published.read_bytes():
        return Difference(0)
    return rows_difference(read_rows(made), read_rows(published))


def rows_difference(new: Rows, old: Rows) -> Difference:
    if new == old or not old:
        return Difference(0, is_extended=new != old)
    is_extended = new[:1] != old[:1] or len(new) != len(old)
    try:
        new = _as_laid_out(new, old) if is_extended else new
        largest = max(_cell_differences(new, old), default=Difference(0))
    except (LookupError, ValueError):
        return Difference(math.inf, "has lost rows or columns")
    return largest._replace(is_extended=is_extended)


def _as_laid_out(new: Rows, old: Rows) -> Rows:
    """The rows and columns of `new` that `old` has. A row is known by its first cell, or a point by its curve and x."""
    places, naming = [new[0].index(column) for column in old[0]], 3 if _is_figure(old) else 1
    rows = dict(_named([[row[place] for place in places] for row in new], naming))
    return [rows[name] for name, _ in _named(old, naming)]


def _named(rows: Rows, naming: int) -> Iterator[tuple[object, list[str]]]:
    seen = Counter[tuple[str, ...]]()
    for row in rows:
        seen[name := tuple(row[:naming])] += 1
        yield (name, seen[name]), row


def _is_figure(rows: Rows) -> bool:
    return rows[0][:2] == ["panel", "series"]


def _cell_differences(new: Rows, old: Rows) -> Iterator[Difference]:
    header, largest = old[0], defaultdict[tuple[object, ...], float](float)
    naming = 2 if _is_figure(old) else 0  # a figure's curves each have a scale of their own
    for row in old[1:]:
        for place, number in enumerate(map(_number, row)):
            if number and math.isfinite(number):
                curve = (place, *row[:naming])
                largest[curve] = max(largest[curve], abs(number))
    for line, (ours, theirs) in enumerate(zip(new, old, strict=True), start=1):
        for place, (column, a, b) in enumerate(zip(header, ours, theirs, strict=True) if ours != theirs else ()):
            if a != b:
                scale = SHARE * largest[place, *theirs[:naming]]
                scale = scale if naming else min(scale, MOST_SLACK * abs(_number(b) or scale))
                size = math.inf if column in EXACT_COLUMNS else _gap(a, b, scale)
                row_name = f" ({theirs[0]})" if header[0] in ("id", "quantity") else ""
                yield Difference(size, f"line {line}{row_name}, {column}: {a}, was {b}")


def _gap(new: str, old: str, scale: float) -> float:
    if (a := _number(new)) is not None and (b := _number(old)) is not None:
        return abs(a - b) / (max(abs(a), abs(b)) + scale + LEAST) if math.isfinite(a - b) else math.inf
    ours, theirs = NUMBER.split(new), NUMBER.split(old)  # words and numbers alternate
    if ours[::2] != theirs[::2]:
        return math.inf
    return max(_gap(a.replace(",", ""), b.replace(",", ""), 0) for a, b in zip(ours[1::2], theirs[1::2], strict=True))


def _number(text: str) -> float | None:
    try:
        return float(text)
    except ValueError:
        return None
