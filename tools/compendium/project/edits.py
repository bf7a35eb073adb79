"""A parameters cell that a user has edited, and the same cell with the paper's values put back."""

import ast
import json
import re
from pathlib import Path

from compendium.project.declaration import CONVERTERS, Value, same_value
from compendium.project.errors import CompendiumError
from compendium.project.paths import RECORDS
from compendium.project.records import read_record

# Importing jupytext would cost every kernel more than all of this package.
PARAMETERS_CELL = re.compile(r'^# %%[^\n]*tags=\[[^\]\n]*"parameters"[^\n]*\n(.*?)(?=^# %%|\Z)', re.M | re.S)
# It matches a line that is no valid Python too, which is when a reset is needed most.
LINE = re.compile(
    r"""^(?P<name>\w+)[ ]*(?::[ ]*(?P<type>\w+)[ ]*)?=[ ]*"""
    r"""(?P<value>(?:"[^"\n]*"|'[^'\n]*'|[^#\n])*?)(?P<comment>[ ]*(?:#.*)?)$\n?""",
    re.M,
)
BASELINE = "baseline.json"
SPELLINGS = "as_written.json"  # of earlier releases. It is still read, and no longer written.
LIST = "notebooks/published.txt"


def published_names(root: Path) -> list[str]:
    """The notebooks that have been published, whether or not their records are still there."""
    found = {file.stem for file in (root / RECORDS).glob("[!.]*.json")}
    if (root / LIST).exists():
        return sorted(found.union((root / LIST).read_text(encoding="utf-8").split()))
    # Earlier releases kept no list, but every one that kept records wrote this file as well.
    return sorted(found or read_record(root / "notebooks" / SPELLINGS))


def read_baseline(root: Path) -> dict[str, dict[str, Value]]:
    """The published value of every parameter, by notebook. They outlive an edit of the parameters cell."""
    path = root / "notebooks" / BASELINE
    try:
        return json.loads(path.read_text(encoding="utf-8")) if path.exists() else {}
    except ValueError as error:
        raise CompendiumError(f"{path} is not valid JSON: {error}.") from None


def parameters_cell(text: str) -> str:
    return cell[1] if (cell := PARAMETERS_CELL.search(text)) else ""


def written_values(text: str) -> dict[str, str]:
    return {line["name"]: line["value"] for line in LINE.finditer(parameters_cell(text))}


def spelling(value: Value) -> str:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else repr(value).replace("inf", "1e999")


def edited_values(source: Path) -> dict[str, str]:
    """Each parameter that the cell sets to something else than its published value, as typed."""
    recorded = read_baseline(source.parents[1]).get(source.stem, {})
    typed = written_values(source.read_text(encoding="utf-8"))
    return {name: text for name, text in typed.items() if name in recorded and not _means(text, recorded[name])}


def source_at_baseline(source: Path) -> str:
    """The text of `source` with the published values in its parameters cell. Every other edit stays."""
    text = source.read_text(encoding="utf-8")
    if not (cell := PARAMETERS_CELL.search(text)):
        return text
    recorded = read_baseline(source.parents[1]).get(source.stem, {})
    declared = {line["name"] for line in LINE.finditer(cell[1]) if "|" in line["comment"]}

    def restored(line: re.Match[str]) -> str:
        name = line["name"]
        if name in recorded and name in declared and "|" not in line["comment"]:
            return ""  # a second line that overrides the first
        if name not in recorded or _means(line["value"], recorded[name]):
            return line[0]
        written = _spellings(source).get(name, "")
        written = written if _means(written, recorded[name]) else spelling(recorded[name])
        begin, end = (place - line.start() for place in line.span("value"))
        return line[0][:begin] + written + line[0][end:]

    return text[: cell.start(1)] + LINE.sub(restored, cell[1]) + text[cell.end(1) :]


def recorded_source(source: Path) -> str:
    """The text of `source` as it was published, or nothing if no record has it."""
    files = read_record(source.parents[1] / RECORDS / f"{source.stem}.json").get("files", {})
    return "\n".join(files.get(f"notebooks/{source.name}", []))


def _spellings(source: Path) -> dict[str, str]:
    """How the published values were written, as 1 / 4 for 0.25."""
    return written_values(recorded_source(source)) or read_record(source.with_name(SPELLINGS)).get(source.stem, {})


def _means(text: str, value: Value) -> bool:
    try:
        node = ast.parse(text, mode="eval").body
        if isinstance(node, ast.Constant):
            return same_value(CONVERTERS[type(value).__name__](node.value), value)
        return same_value(CONVERTERS["float"](text), value)
    except (SyntaxError, ValueError, KeyError):
        return False
