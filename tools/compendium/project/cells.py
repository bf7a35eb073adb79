"""The code cells of a notebook's .py, and how those in use differ from the published ones.

Importing jupytext would cost every kernel more than all of this package.
"""

import ast
import difflib
import functools
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

CELL = re.compile(r"^# %%(?P<options>[^\n]*)\n(?P<source>.*?)(?=^# %%|\Z)", re.M | re.S)
OPENING = re.compile(r"""^\w+ = (?:compendium\.)?start\(\s*["']([^"']+)["']""", re.M)
CLOSING = re.compile(r"^\w+\.(judge|compare|conclude)\(", re.M)
LESSON, AUDIT = "## The lesson", "## The paper, checked"


def parts_of(cells: Iterable[Any]) -> list[str]:
    """For each cell of an .ipynb, the last heading of the second level that stands in it or above it."""
    parts = [""]
    for cell in cells:
        text = "".join(cell["source"]) if cell["cell_type"] == "markdown" else ""
        parts.append([parts[-1], *re.findall(r"^## .*", text, re.M)][-1])
    return parts[1:]


class Cell(NamedTuple):
    source: str
    tags: frozenset[str]


class Edit(NamedTuple):
    """A published cell that is no longer in use: the first of its lines that is gone, and the line most like it."""

    is_of_the_model: bool
    before: str
    after: str

    @property
    def subject(self) -> str:
        return "the model" if self.is_of_the_model else "the code"


def code_cells(text: str) -> list[Cell]:
    found = [cell for cell in CELL.finditer(text) if not re.search(r"\[(markdown|md|raw)\]", cell["options"])]
    return [Cell(cell["source"].strip(), frozenset(re.findall(r'"([^"]+)"', cell["options"]))) for cell in found]


@functools.lru_cache(maxsize=1024)
def meaning(source: str) -> str:
    """The same for two cells that differ only in their comments and layout."""
    try:
        return ast.dump(ast.parse(source))
    except (SyntaxError, ValueError):
        return source.strip()


def working_cells(text: str) -> list[Cell]:
    """Those that make the results: after the report is opened, and before it is closed."""
    cells = code_cells(text)
    opening = next((k for k, cell in enumerate(cells) if OPENING.search(cell.source)), len(cells))
    closings = [k for k, cell in enumerate(cells) if CLOSING.search(cell.source)]
    return cells[opening + 1 : max(closings, default=len(cells))]


def edits(published: str, in_use: Iterable[str]) -> list[Edit]:
    """Of the `published` text, given the sources of the cells `in_use`. A cell that was only added is no edit."""
    sources = list(in_use)
    meanings = set(map(meaning, sources))
    known = {line.strip() for line in published.splitlines()}
    lines = [line.strip() for source in sources for line in source.splitlines()]
    new_lines = [line for line in lines if line not in known]
    found = []
    for cell in working_cells(published):
        if meaning(cell.source) not in meanings:
            own = [line.strip() for line in cell.source.splitlines()] or [""]
            before = next((line for line in own if line not in lines), own[0])
            after = difflib.get_close_matches(before, new_lines, n=1)
            found.append(Edit("model" in cell.tags, before, after[0] if after else ""))
    return sorted(found, key=lambda edit: not edit.is_of_the_model)
