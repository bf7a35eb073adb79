"""A notebook's .py as jupytext reads and writes it. Rule 4: among the exercises, only tagged cells are ours."""

import copy
import functools
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from compendium.project.errors import CompendiumError

OPENING = re.compile(r"""^\w+ = (?:compendium\.)?start\(\s*["']([^"']+)["']""", re.M)
LESSON, AUDIT, EXERCISES = "## The lesson", "## The paper, checked", "## Exercises"
YOUR_COUNTS = "## On your counts"
OURS = frozenset({"exercise", "solution"})
KERNELSPEC = {"display_name": "Python 3", "language": "python", "name": "python3"}
# As in notebooks/jupytext.toml. Jupytext would add them to a notebook that lacks them.
PAIRING = {"cell_metadata_filter": "tags,-all", "notebook_metadata_filter": "kernelspec,compendium,-all"}


class Cell(NamedTuple):
    source: str
    tags: frozenset[str]


@functools.lru_cache(maxsize=64)
def _parsed(text: str) -> Any:
    import jupytext  # slow to load, and the command's help needs none of it

    try:
        document = jupytext.reads(text, fmt="py:percent")
    except Exception as error:  # YAML's, and jupytext's own
        raise CompendiumError(f"It cannot be read as a notebook: {error}") from None
    document.metadata.update({"jupytext": PAIRING, "kernelspec": document.metadata.get("kernelspec", KERNELSPEC)})
    return document


def as_document(text: str) -> Any:
    """The notebook that `text` stands for, which the caller may change."""
    return copy.deepcopy(_parsed(text))


def as_text(document: Any) -> str:
    import jupytext

    return jupytext.writes(document, fmt="py:percent")


def role_in(text: str) -> str:
    declared = _parsed(text).metadata.get("compendium", {})
    return str(declared.get("role", "paper") if isinstance(declared, dict) else declared)


def tags_of(cell: Any) -> frozenset[str]:
    return frozenset(cell["metadata"].get("tags", []))


def code_cells(text: str) -> list[Cell]:
    return [Cell(cell.source, tags_of(cell)) for cell in _parsed(text).cells if cell.cell_type == "code"]


def parameters_cell(text: str) -> str:
    return next((cell.source for cell in code_cells(text) if "parameters" in cell.tags), "")


def without_magics(source: str) -> str:
    """Turn IPython's `%%time` and the like into comments, which leaves plain Python."""
    from jupytext.magics import comment_magic

    return "\n".join(comment_magic(source.splitlines()))


def parts_of(cells: Iterable[Any]) -> list[str]:
    """For each cell of an .ipynb, the last heading of the second level that stands in it or above it."""
    parts = [""]
    for cell in cells:
        text = "".join(cell["source"]) if cell["cell_type"] == "markdown" else ""
        parts.append([parts[-1], *re.findall(r"^## .*", text, re.M)][-1])
    return parts[1:]


@functools.lru_cache(maxsize=64)
def without_students_cells(text: str) -> str:
    """Leave out every cell below the heading of the exercises that is not tagged as ours."""
    document = as_document(text)
    parts = parts_of(document.cells)
    below = parts.index(EXERCISES) + 1 if EXERCISES in parts else len(parts)
    document.cells[below:] = [cell for cell in document.cells[below:] if tags_of(cell) & OURS]
    return as_text(document)
