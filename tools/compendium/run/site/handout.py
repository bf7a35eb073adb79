"""A lesson as a notebook that can be handed to a class: no audit, no solutions, and no link to any other file."""

import base64
import re
from pathlib import Path
from typing import Any

import nbformat

from compendium.project.cells import EXERCISES, LESSON, as_document, parts_of, tags_of
from compendium.project.declaration import parse_cell
from compendium.project.notebooks import Notebook
from compendium.project.own_section import keep_parameters

LEFT_OUT = {"solution", "not-in-handout"}
PICTURE, LINK = re.compile(r"(!\[[^\]]*\])\(([^)]+)\)"), re.compile(r"(?<!!)\[([^\]]+)\]\((?!https?:)[^)\s]+\)")
HOW_TO_RUN = """This handout has the lesson and its exercises. Choose Run ▸ Run All Cells to see the results.
It runs in any folder, once the compendium is installed with `pip install .` in the project's folder.
Where the text speaks of a second part, or of another notebook, those are in the project."""


def has_handout(notebook: Notebook) -> bool:
    return {LESSON, EXERCISES} <= {*parts_of(as_document(notebook.text).cells)}


def handout(notebook: Notebook) -> Any:
    """The `notebook`'s opening, lesson and exercises, not yet run, with an empty cell under each exercise."""
    document, cells = as_document(notebook.baseline_text), []
    for cell, part in zip(document.cells, parts_of(document.cells), strict=True):
        tags = tags_of(cell)
        if part not in ("", LESSON, EXERCISES) or tags & LEFT_OUT:
            continue
        if cell.cell_type == "markdown":
            _make_whole(cell, notebook.source.parent)
        if "parameters" in tags:
            keep_parameters(cell, [name for name, each in parse_cell(cell.source).items() if not each.is_for_counts])
        cell.metadata = {"tags": sorted(tags)} | ({"jupyter": {"source_hidden": True}} if "folded" in tags else {})
        cells += [cell, nbformat.v4.new_code_cell()] if "exercise" in tags else [cell]
    cells.insert(1, nbformat.v4.new_markdown_cell(HOW_TO_RUN))
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"
    return nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": document.metadata["kernelspec"]})


def _make_whole(cell: Any, folder: Path) -> None:
    """Put a picture into the cell itself, and keep only the words of a link that would break."""

    def attached(found: re.Match[str]) -> str:
        file = folder / found[2]
        if not (file.suffix == ".png" and file.is_file()):
            return found[0]
        cell.setdefault("attachments", {})[file.name] = {"image/png": base64.b64encode(file.read_bytes()).decode()}
        return f"{found[1]}(attachment:{file.name})"

    cell.source = LINK.sub(r"\1", PICTURE.sub(attached, cell.source))
