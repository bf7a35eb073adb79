"""Rule 2: what is shared comes only from the record, and from the project's own files that manifest.txt lists.

The site, its zip, the wheel and the sdist are all made from this. Building a package imports it with no dependency.
"""

import shutil
from collections.abc import Mapping
from pathlib import Path

from compendium.project.files import as_json, is_inside
from compendium.project.paths import BASELINE, LIST, MANIFEST
from compendium.project.published import FORMAT, Record, all_records, as_list

Contents = Mapping[str, Path | str]  # for each path in a project, the file or the text that it is to hold


def listed_files(root: Path) -> dict[str, Path]:
    names = (root / MANIFEST).read_text(encoding="utf-8-sig").splitlines() if (root / MANIFEST).exists() else []
    return {name: root / name for name in names if is_inside(name) and (root / name).is_file()}


def obstacle(record: Record) -> str:
    """Why a record cannot be shared, or nothing if it can."""
    if record.exists and record.format != FORMAT:
        return f"{record.name} was published by an earlier release. Run `make publish` once."
    return "" if record.exists and all(map(record.intact, record.made | record.data)) else record.problem


def record_files(record: Record) -> dict[str, Path]:
    """The record itself, as far as it is intact."""
    found = {record.copy_of(name): record.intact(name) for name in record.made | record.data}
    found[record.file] = record.file if record.file.exists() else None
    return {place.relative_to(record.root).as_posix(): file for place, file in found.items() if file}


def shared_files(root: Path) -> Contents:
    """The project as it was published, without the notebooks whose records have an obstacle."""
    records = [record for record in all_records(root) if not obstacle(record)]
    files: dict[str, Path | str] = {**listed_files(root)}
    for record in records:
        files |= {name: file for name in record.made | record.data if (file := record.intact(name))}
        files |= record.texts
        files |= record_files(record)
    files[BASELINE] = as_json({record.name: record.values for record in records})
    files[LIST] = as_list(record.name for record in records)
    return files


def lay_out(files: Contents, folder: Path) -> Path:
    """Write the `files` into a new `folder`, and return it."""
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, str):
            (folder / name).write_text(content, encoding="utf-8", newline="\n")
        else:
            shutil.copy(content, folder / name)
    return folder
