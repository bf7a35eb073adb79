"""A notebook's parameters: what it declares, what it was given, and what the paper has."""

import ast
import re
from collections.abc import Iterable, Mapping, MutableMapping
from pathlib import Path
from typing import Any

from compendium.project.cells import OPENING
from compendium.project.declaration import Parameter, Value, parse_cell, same_value
from compendium.project.edits import parameters_cell, read_baseline, source_at_baseline, written_values
from compendium.project.errors import CompendiumError, ParameterError, suggestion
from compendium.project.paths import project_root

# The library reads these from a notebook's variables, so no cell need name them.
FILE_OPTIONS = (
    "region",
    "columns",
    "date_order",
    "cumulative",
    "encoding",
    "sheet",
    "decimal",
    "weeks",
    "gaps",
    "line_list",
)
READ_BY_LIBRARY = ("engine", "data", *FILE_OPTIONS)


def check_parameters(name: str, namespace: MutableMapping[str, Any]) -> dict[str, object]:
    """Check and convert notebook `name`'s parameters in place; return those that differ from the paper's."""
    root = project_root()
    declared = baseline_parameters(root / "notebooks" / f"{name}.py")
    assigned = _assigned_names(namespace.get("In", []), declared)
    check_names([key for key in assigned if key in declared or not _is_added_in_a_copy(key, root, name)], declared)
    if missing := [key for key in declared if key not in namespace]:
        raise ParameterError(f"Parameter {missing[0]} has no value: run the parameters cell first.")
    values = check_values({key: namespace[key] for key in declared}, declared)
    namespace.update(values)
    return departures(values, paper_values(root, name, declared))


def _is_added_in_a_copy(key: str, root: Path, name: str) -> bool:
    """A copy opens its report under the original's `name`, and may have more parameters."""
    for source in (root / "notebooks").glob("*.py"):
        text = source.read_text(encoding="utf-8", errors="replace")
        if (
            source.stem != name
            and name in OPENING.findall(text)
            and key in written_values(text)
            and _is_read(key, text)
        ):
            return True
    return False


def paper_values(root: Path, name: str, declared: Mapping[str, Parameter]) -> dict[str, Value]:
    """Of the parameters that are not settings."""
    recorded = read_baseline(root).get(name, {})
    return {key: recorded.get(key, each.default) for key, each in declared.items() if not each.is_setting}


def departures(values: Mapping[str, Any], paper: Mapping[str, Value]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if key in paper and not same_value(value, paper[key])}


def blame(changed: Mapping[str, Any], declared: Mapping[str, Parameter]) -> str:
    """For the end of an error. It ran with the `declared` defaults, so what was changed is the likely cause."""
    told = [
        f"{name} ({declared[name].meaning}) from {_briefly(declared[name].default)} to {_briefly(value)}"
        for name, value in changed.items()
        if name not in READ_BY_LIBRARY
    ]
    return f"You changed {'; '.join(told)}." if told else ""


def _briefly(value: Any) -> str:
    return f"{value:,.7g}" if isinstance(value, float) else repr(value)


def declared_parameters(source: Path) -> dict[str, Parameter]:
    """The parameters in the cell tagged "parameters" of a notebook's .py, with the values that it has now."""
    return _parameters_in(source, as_published=False)


def baseline_parameters(source: Path) -> dict[str, Parameter]:
    """The same, with the published values whatever was edited."""
    return _parameters_in(source, as_published=True)


def _parameters_in(source: Path, as_published: bool) -> dict[str, Parameter]:
    if not source.is_file():
        raise CompendiumError(f"There is no notebook source {source}.")
    text = source_at_baseline(source) if as_published else source.read_text(encoding="utf-8")
    recorded = read_baseline(source.parents[1]).get(source.stem)
    for name in written_values(text):
        if recorded and name not in (*recorded, *READ_BY_LIBRARY) and not _is_read(name, text):
            raise ParameterError(
                f"There is no parameter {name!r}: no cell of the saved notebook uses it. {suggestion(name, recorded)}"
            )
    return parameters_in(text)


def parameters_in(text: str) -> dict[str, Parameter]:
    return parse_cell(parameters_cell(text))


def _is_read(name: str, text: str) -> bool:
    try:
        nodes = ast.walk(ast.parse(text))
    except SyntaxError:  # the notebook's run will say where
        return True
    return any(isinstance(node, ast.Name) and node.id == name and isinstance(node.ctx, ast.Load) for node in nodes)


def check_values(given: Mapping[str, object], declared: Mapping[str, Parameter]) -> dict[str, Value]:
    """`given`, each value converted to its declared type."""
    check_names(given, declared)
    return {key: declared[key].check(value) for key, value in given.items()}


def check_names(names: Iterable[str], declared: Mapping[str, Parameter]) -> None:
    for name in names:
        if name not in declared:
            raise ParameterError(f"There is no parameter {name!r}. {suggestion(name, declared)}")


def _assigned_names(history: list[str], declared: Mapping[str, Parameter]) -> list[str]:
    """Names set in the parameters cell as last run, and in papermill's cell after it.

    The namespace cannot tell a misspelt name from a variable of a later cell; IPython's history can.
    """
    declaration = re.compile(rf"^({'|'.join(declared)}): \w+ = .*#.*\|", re.M)
    found = [index for index, cell in enumerate(history) if declaration.search(cell)]
    if not found:
        return []
    cell, *following = history[found[-1] : found[-1] + 2]
    cells = [cell, *(after for after in following if after.startswith("# Parameters\n"))]
    statements = [statement for source in cells for statement in ast.parse(source).body]
    plain = [ast.unparse(each.targets[0]) for each in statements if isinstance(each, ast.Assign)]
    return plain + [ast.unparse(each.target) for each in statements if isinstance(each, ast.AnnAssign)]
