"""Checksums and versions of everything that a notebook's results depend on."""

import functools
import hashlib
import json
import os
import platform
import re
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path
from typing import Any

from compendium.project.edits import read_baseline, source_at_baseline
from compendium.project.notebooks import Notebook
from compendium.project.paths import PACKAGE, SOLVERS

DISTRIBUTION = "iraq-covid-compendium"
INDIRECT = ("ipython", "mpmath", "pillow")  # not our dependencies, but they shape the outputs
# No result rests on the code of the commands, other than what executes a notebook.
COMMANDS, EXECUTING = ("compendium/run/", "compendium/bundled/"), ("/execute.py", "/kernel.py", "/document.py")


def provenance(notebook: Notebook) -> dict[str, Any]:
    """What a run of `notebook` rests on. While this stays the same, so do the results."""
    root = notebook.root
    folders = [root / "data", *(other.figures for other in notebook.needs)]
    inputs = [notebook.source, *(file for folder in folders for file in files_in(folder))]
    return {
        "inputs": {file.relative_to(root).as_posix(): checksum(file) for file in inputs},
        "baseline": digest(read_baseline(root).get(notebook.name)),
        "library": _library(),
        "packages": _packages(),
        "python": platform.python_version(),
        "COMPENDIUM_ENGINE": os.environ.get("COMPENDIUM_ENGINE", ""),
    }


def baseline_provenance(notebook: Notebook) -> dict[str, Any]:
    """The same for the build, which a user's values in the parameters cell do not reach."""
    record = provenance(notebook)
    record["inputs"][f"notebooks/{notebook.source.name}"] = digest(source_at_baseline(notebook.source))
    return record


def files_in(folder: Path) -> Iterator[Path]:
    """The files under `folder`, in order, without those that editors and systems hide there."""
    for file in sorted(folder.rglob("*")):
        if file.is_file() and not any(part.startswith(".") for part in file.relative_to(folder).parts):
            yield file


def checksum(file: Path) -> str | None:
    """The SHA-256 of a file, or None if there is no such file."""
    if not file.is_file():
        return None
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def files_by_name(folder: Path) -> dict[str, Path]:
    return {file.relative_to(folder).as_posix(): file for file in files_in(folder)}


def checksums(folder: Path) -> dict[str, str | None]:
    return {name: checksum(file) for name, file in files_by_name(folder).items()}


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def _library() -> str:
    return digest(code_checksums())


@functools.cache
def code_checksums() -> dict[str, str | None]:
    files = {file.relative_to(code.parent).as_posix(): file for code in (PACKAGE, SOLVERS) for file in files_in(code)}
    used = [name for name in files if not name.startswith(COMMANDS) or name.endswith(EXECUTING)]
    return {name: checksum(files[name]) for name in used if name.endswith(".py")}


@functools.cache
def _packages() -> dict[str, str | None]:
    try:
        required = [line for line in metadata.requires(DISTRIBUTION) or [] if "extra ==" not in line]
    except metadata.PackageNotFoundError:  # run from a checkout on PYTHONPATH
        required = ["numpy", "scipy", "pandas", "matplotlib"]
    names = {DISTRIBUTION, *INDIRECT, *(re.split(r"[^\w.-]", line)[0] for line in required)}
    return {name: _version(name) for name in sorted(names)}


def _version(name: str) -> str | None:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return None
