"""Rule 3: only `make publish` makes values published. notebooks/baseline.json is their one home.

A user may type other values into a parameters cell. The build runs the same cell with the published ones put back.
"""

import ast
import json
import re
from collections.abc import Mapping
from pathlib import Path

from compendium.project.cells import as_document, as_text, parameters_cell, tags_of
from compendium.project.declaration import CONVERTERS, Value, same_value
from compendium.project.errors import CompendiumError
from compendium.project.paths import BASELINE
from compendium.project.published import Record

# It matches a line that is no valid Python too, which is when a reset is needed most.
LINE = re.compile(
    r"""^(?P<name>\w+)[ ]*(?::[ ]*(?P<type>\w+)[ ]*)?=[ ]*"""
    r"""(?P<value>(?:"[^"\n]*"|'[^'\n]*'|[^#\n])*?)(?P<comment>[ ]*(?:#.*)?)$\n?""",
    re.M,
)


def read_baseline(root: Path) -> dict[str, dict[str, Value]]:
    path = root / BASELINE
    try:
        return json.loads(path.read_text(encoding="utf-8-sig")) if path.exists() else {}
    except ValueError as error:
        raise CompendiumError(f"{path} is not valid JSON: {error}.") from None


def published_values(record: Record) -> dict[str, Value]:
    """The published values of a notebook, which has none until it is published. A lost line leaves the record's."""
    return record.values | read_baseline(record.root).get(record.name, {}) if record.is_published else {}


def written_values(text: str) -> dict[str, str]:
    return {line["name"]: line["value"] for line in LINE.finditer(parameters_cell(text))}


def edited_values(text: str, values: Mapping[str, Value]) -> dict[str, str]:
    """Each parameter that the notebook `text` sets to something else than `values` has, as typed."""
    typed = written_values(text)
    return {name: each for name, each in typed.items() if name in values and not _means(each, values[name])}


def with_values(text: str, values: Mapping[str, Value], published: str) -> str:
    """Put `values` into the parameters cell of the notebook `text`, as the `published` text spells them."""
    cell = parameters_cell(text)
    declared = {line["name"] for line in LINE.finditer(cell) if "|" in line["comment"]}

    def restored(line: re.Match[str]) -> str:
        name = line["name"]
        if name in values and name in declared and "|" not in line["comment"]:
            return ""  # a second line that overrides the first
        if name not in values or _means(line["value"], values[name]):
            return line[0]
        written = written_values(published).get(name, "")  # as 1 / 4 for 0.25
        written = written if _means(written, values[name]) else _spelling(values[name])
        begin, end = (place - line.start() for place in line.span("value"))
        return line[0][:begin] + written + line[0][end:]

    if (source := LINE.sub(restored, cell)) == cell:
        return text
    document = as_document(text)
    next(each for each in document.cells if "parameters" in tags_of(each)).source = source.rstrip("\n")
    return as_text(document)


def _spelling(value: Value) -> str:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else repr(value).replace("inf", "1e999")


def _means(text: str, value: Value) -> bool:
    try:
        node = ast.parse(text, mode="eval").body
        if isinstance(node, ast.Constant):
            return same_value(CONVERTERS[type(value).__name__](node.value), value)
        return same_value(CONVERTERS["float"](text), value)
    except (SyntaxError, ValueError, KeyError):
        return False
