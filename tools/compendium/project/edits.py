"""How the code cells in use differ from the published ones."""

import ast
import difflib
import functools
import re
from collections.abc import Iterable
from typing import NamedTuple

from compendium.project.cells import OPENING, Cell, code_cells, without_magics

CLOSING = re.compile(r"^\w+\.(judge|compare)\(", re.M)


class Edit(NamedTuple):
    """A published cell that is no longer in use: the first of its lines that is gone, and the line most like it."""

    is_of_the_model: bool
    before: str
    after: str

    @property
    def subject(self) -> str:
        return "the model" if self.is_of_the_model else "the code"


@functools.lru_cache(maxsize=1024)
def ast_fingerprint(source: str) -> str:
    """A text that is the same for two cells that differ only in their comments, magics and layout."""
    try:
        return ast.dump(ast.parse(without_magics(source)))
    except (SyntaxError, ValueError):
        return source.strip()


def working_cells(text: str) -> list[Cell]:
    """The cells that make the results: after the report is opened, and before it is closed."""
    cells = code_cells(text)
    opening = next((k for k, cell in enumerate(cells) if OPENING.search(cell.source)), len(cells))
    closings = [k for k, cell in enumerate(cells) if CLOSING.search(cell.source)]
    return cells[opening + 1 : max(closings, default=len(cells))]


def edits(published: str, in_use: Iterable[str]) -> list[Edit]:
    """Find the cells of the `published` text that are not among the sources `in_use`. An added cell is no edit."""
    sources = list(in_use)
    fingerprints = set(map(ast_fingerprint, sources))
    known = {line.strip() for line in published.splitlines()}
    lines = [line.strip() for source in sources for line in source.splitlines()]
    new_lines = [line for line in lines if line not in known]
    found = []
    for cell in working_cells(published):
        if ast_fingerprint(cell.source) not in fingerprints:
            own = [line.strip() for line in cell.source.splitlines()] or [""]
            before = next((line for line in own if line not in lines), own[0])
            after = difflib.get_close_matches(before, new_lines, n=1)
            found.append(Edit("model" in cell.tags, before, after[0] if after else ""))
    return sorted(found, key=lambda edit: not edit.is_of_the_model)
