"""Whether a notebook's outputs are current, judged by content: after a clone, dates say nothing."""

from pathlib import Path
from typing import Any

from compendium.project import published
from compendium.project.edits import edited_values
from compendium.project.notebooks import Notebook
from compendium.project.provenance import baseline_provenance, checksum, checksums, digest
from compendium.project.records import read_record, write_record


def is_current(notebook: Notebook) -> bool:
    return _state(notebook, baseline_provenance(notebook)).items() <= read_stamp(notebook).items()


def mark_started(notebook: Notebook) -> None:
    """From here until `mark_built` the notebook is stale, so a failed or killed run is tried again."""
    write_record(stamp_file(notebook), {**read_stamp(notebook), "fingerprint": None})


def mark_built(notebook: Notebook, provenance_at_start: dict[str, Any], **findings: Any) -> None:
    write_record(stamp_file(notebook), _state(notebook, provenance_at_start) | findings)


def read_stamp(notebook: Notebook) -> dict[str, Any]:
    return read_record(stamp_file(notebook))


def stamp_file(notebook: Notebook) -> Path:
    return notebook.root / ".build" / f"{notebook.name}.json"


def _state(notebook: Notebook, provenance: dict[str, Any]) -> dict[str, Any]:
    return {
        "fingerprint": digest(provenance),
        "edited": edited_values(notebook.source),
        "record": checksum(published.record_file(notebook)),
        "copies": digest(checksums(published.copies_folder(notebook))),
        "executed": checksum(notebook.executed),
        "outputs": checksums(notebook.figures),
    }
