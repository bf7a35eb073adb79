"""Checksums and versions of everything that a notebook's results depend on."""

import functools
import os
import platform
import re
from importlib import metadata
from typing import Any

from compendium.project.files import checksum, checksums, digest, files_in
from compendium.project.notebooks import Notebook
from compendium.project.paths import PACKAGE, SOLVERS

DISTRIBUTION = "iraq-covid-compendium"
INDIRECT = ("ipython", "mpmath", "pillow")  # not our dependencies, but they shape the outputs
# No result rests on the code of the commands, other than what executes a notebook.
COMMANDS, EXECUTING = (
    ("compendium/run/", "compendium/bundled/"),
    ("/execute.py", "/kernel.py", "/document.py", "/inside.py"),
)


def data_checksums(notebook: Notebook) -> dict[str, str | None]:
    """The checksums of all of data/. Any file there may matter, since a notebook can read it in another process."""
    return {f"data/{name}": sum_ for name, sum_ in checksums(notebook.root / "data").items()}


def papers_digest(notebook: Notebook) -> str:
    """One checksum of the papers' outputs, if the notebook reads them."""
    outputs = [paper.record.outputs or checksums(paper.figures) for paper in notebook.needs]
    return digest(outputs) if outputs else ""


def environment() -> dict[str, Any]:
    """The code and the packages that a run rests on."""
    return {
        "library": digest(code_checksums()),
        "packages": _packages(),
        "python": platform.python_version(),
        "COMPENDIUM_ENGINE": os.environ.get("COMPENDIUM_ENGINE", ""),
    }


@functools.cache
def code_checksums() -> dict[str, str | None]:
    files = {file.relative_to(code.parent).as_posix(): file for code in (PACKAGE, SOLVERS) for file in files_in(code)}
    used = [name for name in files if not name.startswith(COMMANDS) or name.endswith(EXECUTING)]
    return {name: checksum(files[name]) for name in used if name.endswith((".py", ".tex"))}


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
