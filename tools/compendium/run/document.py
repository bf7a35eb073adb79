"""The .ipynb of a source: converted one way, and the same bytes on every build."""

import itertools
import re
import sys
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from compendium.project.cells import AUDIT, PAIRING, parts_of
from compendium.project.files import digest
from compendium.project.paths import PACKAGE, SOLVERS

STYLER_ID = re.compile(r"\bT_[0-9a-f]{5}(?![0-9a-z])")
CELL_FILE = re.compile(r"\S*ipykernel_\d+[/\\]\d+\.py")
ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+(?=>)")


def figures_in(document: Any) -> dict[str, dict[str, Any]]:
    """The title, caption and axes of each figure that an executed notebook shows, by its name."""
    outputs = (output for cell in document["cells"] for output in cell.get("outputs", []))
    return {about["name"]: about for output in outputs if (about := output.get("metadata", {}).get("compendium"))}


def tidy(document: NotebookNode, paths: Mapping[Path, str]) -> NotebookNode:
    """Remove what changes from run to run. `paths` gives the text that stands in for each folder."""
    stand_ins = {Path(sys.prefix): "<environment>", PACKAGE: "compendium", SOLVERS: "episolve", **paths}
    longest_first = sorted(stand_ins.items(), key=lambda item: -len(str(item[0])))
    stylers: dict[str, str] = {}

    def scrub(text: str) -> str:
        for path, stand_in in longest_first:
            text = text.replace(str(path), stand_in)
        text = ADDRESS.sub("", CELL_FILE.sub("<cell>", text))
        return STYLER_ID.sub(lambda found: stylers.setdefault(found[0], f"T_{len(stylers):05}"), text)

    kept = {key: document.metadata[key] for key in ("kernelspec", "compendium") if key in document.metadata}
    language = {"name": "python", "file_extension": ".py", "pygments_lexer": "ipython3"}
    metadata = {**kept, "jupytext": PAIRING, "language_info": language}
    document.metadata = nbformat.from_dict(metadata)
    seen: Counter[str] = Counter()
    for cell, part in zip(document.cells, parts_of(document.cells), strict=True):
        seen[cell.source] += 1
        cell.id = digest([cell.source, seen[cell.source]])[:12]  # editing one cell leaves the others' ids
        cell.metadata = {k: v for k, v in cell.metadata.items() if v != [] and k not in ("papermill", "execution")}
        if {"folded", "solution"} & {*cell.metadata.get("tags", [])} or (part == AUDIT and cell.cell_type == "code"):
            cell.metadata["jupyter"] = {"source_hidden": True}
        if cell.cell_type == "code":
            cell.outputs = _joined_streams(cell.outputs)
            for output in cell.outputs:
                if "text" in output:
                    output.text = scrub(output.text)
                for kind in [kind for kind in output.get("data", {}) if kind.startswith("text/")]:
                    output.data[kind] = scrub(output.data[kind])
    return document


def write(document: NotebookNode, path: Path) -> None:
    path.write_text(nbformat.writes(document) + "\n", encoding="utf-8", newline="\n")


def _joined_streams(outputs: list[Any]) -> list[Any]:
    """A timer flushes printed text, so where it is cut, and which stream comes first, varies."""
    joined = []
    for is_stream, run in itertools.groupby(outputs, key=lambda output: output.output_type == "stream"):
        if not is_stream:
            joined += list(run)
            continue
        parts = list(run)
        for name in ("stdout", "stderr"):
            if text := "".join(part.text for part in parts if part.name == name):
                joined.append(nbformat.v4.new_output("stream", name=name, text=text))
    return joined
