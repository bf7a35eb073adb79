"""Checksums of files, and small JSON files that are whole or absent, never half written."""

import hashlib
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any


def files_in(folder: Path) -> Iterator[Path]:
    """The files under `folder`, in order, without those that editors and systems hide there."""
    for file in sorted(folder.rglob("*")):
        if file.is_file() and not any(part.startswith(".") for part in file.relative_to(folder).parts):
            yield file


def files_by_name(folder: Path) -> dict[str, Path]:
    return {file.relative_to(folder).as_posix(): file for file in files_in(folder)}


def is_inside(name: str) -> bool:
    """Whether a name that was read from a file stays within the folder that it is joined to."""
    return not Path(name).anchor and ".." not in Path(name).parts


def checksum(file: Path) -> str | None:
    """The SHA-256 of a file, or None if there is no such file."""
    if not file.is_file():
        return None
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def checksums(folder: Path) -> dict[str, str | None]:
    return {name: checksum(file) for name, file in files_by_name(folder).items()}


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def read_json(path: Path) -> dict[str, Any]:
    """Read a JSON object. It is empty if the file is missing or holds something else."""
    try:
        found = json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {}
    return found if isinstance(found, dict) else {}


def as_json(value: object) -> str:
    return json.dumps(value, indent=2) + "\n"


def write_json(path: Path, value: object) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.draft")
    draft.write_text(as_json(value), encoding="utf-8", newline="\n")
    draft.replace(path)
