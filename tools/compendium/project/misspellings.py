"""Tell a misspelt parameter from a new one, and find the parameters cell among the cells that have run."""

import ast
import re
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

from compendium.project.baseline import written_values
from compendium.project.cells import OPENING, code_cells, without_magics
from compendium.project.declaration import READ_BY_LIBRARY, statements_of
from compendium.project.errors import ParameterError, suggestion


def refuse_misspelt(text: str, published: Collection[str]) -> None:
    """Refuse a name in the parameters cell that was never `published`, and that no cell uses."""
    for name in written_values(text):
        if published and name not in (*published, *READ_BY_LIBRARY) and not _is_read(name, text):
            raise ParameterError(
                f"There is no parameter {name!r}: no cell of the saved notebook uses it. {suggestion(name, published)}"
            )


def is_added_in_a_copy(key: str, root: Path, name: str) -> bool:
    """Whether a copy declares and uses `key`. A copy opens its report under the original's `name`."""
    others = (source for source in (root / "notebooks").glob("*.py") if source.stem != name)
    texts = (source.read_text(encoding="utf-8", errors="replace") for source in others)
    return any(name in OPENING.findall(text) and key in written_values(text) and _is_read(key, text) for text in texts)


def _is_read(name: str, text: str) -> bool:
    try:
        nodes = ast.walk(ast.parse("\n".join(without_magics(cell.source) for cell in code_cells(text))))
    except SyntaxError:  # the notebook's run will say where
        return True
    return any(isinstance(node, ast.Name) and node.id == name and isinstance(node.ctx, ast.Load) for node in nodes)


def is_parameters_cell(source: str, declared: Iterable[str]) -> bool:
    return re.search(rf"^({'|'.join(declared)}): \w+ = .*#.*\|", source, re.M) is not None


def assigned_names(history: Sequence[str], declared: Collection[str]) -> list[str]:
    """The names set in the parameters cell as it last ran, and in papermill's cell after it.

    The namespace cannot tell a misspelt name from a variable of a later cell; IPython's history can.
    """
    found = [index for index, cell in enumerate(history) if is_parameters_cell(cell, declared)]
    if not found:
        return []
    cell, *following = history[found[-1] : found[-1] + 2]
    cells = [cell, *(after for after in following if after.startswith("# Parameters\n"))]
    statements = [statement for source in cells for statement in statements_of(source)]
    plain = [ast.unparse(each.targets[0]) for each in statements if isinstance(each, ast.Assign)]
    return plain + [ast.unparse(each.target) for each in statements if isinstance(each, ast.AnnAssign)]
