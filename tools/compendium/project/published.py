"""The record of what was last published. Only `make publish` changes what it says.

figures/.published/NAME.json has a notebook's sources and each output's checksum, and figures/.published/NAME/ has a
copy of each output. notebooks/published.txt names the notebooks on record, so that a lost record is noticed.
"""

from pathlib import Path
from typing import Any

from compendium.project.edits import LIST, source_at_baseline
from compendium.project.edits import published_names as names
from compendium.project.notebooks import Notebook
from compendium.project.paths import RECORDS
from compendium.project.provenance import checksum, files_by_name
from compendium.project.records import read_record

CHANGES = "changes.csv"  # among the outputs of a notebook whose results are not the published ones
REMEDY = f"`git restore {RECORDS}` brings it back, and so does copying that folder from a fresh download."


def write_names(root: Path, listed: list[str]) -> None:
    draft = root / "notebooks" / ".published.draft"
    draft.write_text("".join(f"{name}\n" for name in listed), encoding="utf-8", newline="\n")
    draft.replace(root / LIST)


def record_file(notebook: Notebook) -> Path:
    return notebook.root / RECORDS / f"{notebook.name}.json"


def copies_folder(notebook: Notebook) -> Path:
    return notebook.root / RECORDS / notebook.name


def record(notebook: Notebook) -> dict[str, Any]:
    """Empty if there is none, or it is damaged."""
    found = read_record(record_file(notebook))
    return found if isinstance(found.get("outputs"), dict) else {}


def fault(notebook: Notebook) -> str:
    """What is wrong with the record of a published notebook: it is missing, or damaged. Otherwise nothing."""
    if notebook.name not in names(notebook.root) or record(notebook):
        return ""
    return "damaged" if record_file(notebook).exists() else "missing"


def sources_now(notebook: Notebook) -> dict[str, list[str]]:
    """The notebook at the paper's values and its claims, line by line, as a record holds them."""
    texts = {notebook.source: source_at_baseline(notebook.source)}
    if notebook.claims.exists():
        texts[notebook.claims] = notebook.claims.read_text(encoding="utf-8")
    return {file.relative_to(notebook.root).as_posix(): text.split("\n") for file, text in texts.items()}


def is_edited(notebook: Notebook) -> bool:
    """Whether more than its parameters has changed. A record of the first format has no sources, and cannot tell."""
    return record(notebook).get("files") not in (None, sources_now(notebook))


def output(notebook: Notebook, name: str) -> Path:
    """The output as published, or as built if it never was."""
    copy = copies_folder(notebook) / name
    return copy if copy.exists() else notebook.figures / name


def has_outputs(notebook: Notebook) -> bool:
    return copies_folder(notebook).is_dir() or notebook.figures.is_dir()


def intact_outputs(notebook: Notebook) -> dict[str, Path]:
    """Each published output that is still as it was, in the record or else in figures/."""
    if not names(notebook.root):  # release 78fe589 kept no record, so there all count
        return files_by_name(notebook.figures)
    intact = {}
    for name, expected in record(notebook).get("outputs", {}).items():
        places = (copies_folder(notebook) / name, notebook.figures / name)
        if file := next((place for place in places if checksum(place) == expected), None):
            intact[name] = file
    return intact


def has_departed(notebook: Notebook) -> bool:
    """Whether the last build gave other results than the published ones."""
    return (notebook.figures / CHANGES).exists()
