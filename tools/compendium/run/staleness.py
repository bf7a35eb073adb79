"""Whether a notebook's outputs are current, judged by content: after a clone, dates say nothing."""

from pathlib import Path
from typing import Any

from compendium.project.files import checksum, digest, read_json, write_json
from compendium.project.notebooks import Notebook
from compendium.project.ownership import Ledger
from compendium.project.provenance import environment
from compendium.project.published import Record
from compendium.run.causes import sources_now


def is_current(notebook: Notebook, ledger: Ledger) -> bool:
    """Whether the last build had today's sources, and each file that it made is there or is now the user's."""
    stamp = read_stamp(notebook)
    if stamp.get("fingerprint") != _fingerprint(notebook, sources_now(notebook)):
        return False
    made = {notebook.root / name: sum_ for name, sum_ in stamp["made"].items()}
    return all(checksum(file) == sum_ or ledger.is_users(file) for file, sum_ in made.items())


def held_back(notebook: Notebook) -> list[str]:
    """The files that are not as the last build made them. After a build, those are the user's."""
    return [name for name, sum_ in read_stamp(notebook)["made"].items() if checksum(notebook.root / name) != sum_]


def mark_started(notebook: Notebook) -> None:
    """From here until `mark_built` the notebook is stale, so a failed or killed run is tried again."""
    write_json(stamp_file(notebook), {**read_stamp(notebook), "fingerprint": None})


def mark_built(notebook: Notebook, sources: Record, **findings: Any) -> None:
    """Note the `sources` as they were at the start, so that a save in mid-build leaves the notebook stale."""
    write_json(stamp_file(notebook), {"fingerprint": _fingerprint(notebook, sources), **findings})


def read_stamp(notebook: Notebook) -> dict[str, Any]:
    return read_json(stamp_file(notebook))


def stamp_file(notebook: Notebook) -> Path:
    return notebook.root / ".build" / f"{notebook.name}.json"


def _fingerprint(notebook: Notebook, sources: Record) -> str:
    record = notebook.record
    on_record = [record.is_published, *map(checksum, [record.file, *record.copies()])]
    return digest([sources.files, sources.data, sources.papers, environment(), on_record])
