"""The first `make` of a new copy, beside the same build after a plain `pip install` of the lock."""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from benchmarks.building import ROOT
from benchmarks.measure import Row, watched, within

FOLDERS = "data", "docs", "figures", "lib", "notebooks", "tools"
FILES = "LICENSE", "Makefile", "manifest.txt", "pyproject.toml", "requirements.lock", "requirements-extras.lock"
OURS = [["make", f"PYTHON={sys.executable}"]]
PLAIN = [
    [sys.executable, "-m", "venv", ".venv"],
    [".venv/bin/pip", "install", "--only-binary=:all:", "--no-deps", "--requirement=requirements.lock"],
    [".venv/bin/pip", "install", "--no-deps", "--editable", "."],
    [".venv/bin/python", "-m", "compendium", "build"],
]


def in_a_new_copy(commands: list[list[str]]) -> float:
    inherited = ("COMPENDIUM_", "CONDA_", "MAKE", "PYTHON")
    variables = {name: value for name, value in os.environ.items() if not name.startswith(inherited)}
    with tempfile.TemporaryDirectory() as name:
        for folder in FOLDERS:
            shutil.copytree(ROOT / folder, Path(name, folder), ignore=shutil.ignore_patterns("__pycache__"))
        for file in FILES:
            shutil.copy(ROOT / file, name)
        variables["HEYOKA_CACHE_DIR"] = str(Path(name, "cache"))
        return sum(watched(command, cwd=name, env=variables)[0] for command in commands)


def first_make() -> Iterator[Row]:
    ours, plain = np.mean([[in_a_new_copy(commands) for commands in (OURS, PLAIN)] for _ in range(2)], axis=0)
    yield within("the first `make`, with its install", ours, "a plain `pip install` and the same build", plain)
