"""The section of a notebook that runs on a user's counts. No other reads them, and it has no result of the paper's."""

import ast
import symtable
from collections.abc import Iterable, Iterator
from typing import Any

from compendium.project.cells import OPENING, YOUR_COUNTS, as_document, as_text, parts_of, tags_of, without_magics
from compendium.project.declaration import parse_cell, statements_of

METHOD = "method"  # the tag of an earlier cell that the section needs


def on_your_counts(text: str, name: str) -> str:
    """Cut the notebook `name` down to its first cells, those tagged `method`, and the section, if it has one."""
    document = as_document(text)
    parts = parts_of(document.cells)
    if YOUR_COUNTS not in parts:
        return text
    title, *_ = cells = document.cells
    opening = next(k for k, cell in enumerate(cells) if OPENING.search(cell.source))
    first = [cell for cell in cells[: opening + 1] if cell.cell_type == "code"]
    introduction, *section = [cell for cell, part in zip(cells, parts, strict=True) if part == YOUR_COUNTS]
    method = [cell for cell in cells[: parts.index(YOUR_COUNTS)] if METHOD in tags_of(cell)]
    title.source = f"# The method of notebook {name[:2]}"
    document.cells = [title, *first, introduction, *method, *section]
    document.metadata["compendium"] = {"role": "tool"}
    # A copy opens its report under the original's name, so `start` asks it for all of the original's parameters.
    if OPENING.findall(text) == [name]:
        _keep_parameters_in_use(document.cells)
    return as_text(document)


def _keep_parameters_in_use(cells: list[Any]) -> None:
    cell = next(cell for cell in cells if "parameters" in tags_of(cell))
    code = "\n".join(without_magics(each.source) for each in cells if each.cell_type == "code")
    read = {*_names_read([symtable.symtable(code, "notebook", "exec")]), "engine"}
    keep_parameters(
        cell, [name for name, each in parse_cell(cell.source).items() if name in read or each.is_for_counts]
    )


def keep_parameters(cell: Any, kept: list[str]) -> None:
    """Take every other line out of a parameters `cell`."""
    lines = cell.source.splitlines()
    cell.source = "\n".join(
        "\n".join(lines[each.lineno - 1 : each.end_lineno])
        for each in statements_of(cell.source)
        if isinstance(each, ast.AnnAssign) and ast.unparse(each.target) in kept
    )


def _names_read(scopes: Iterable[symtable.SymbolTable]) -> Iterator[str]:
    for scope in scopes:
        yield from (each.get_name() for each in scope.get_symbols() if each.is_global() and each.is_referenced())
        yield from _names_read(scope.get_children())
