"""The project as one zip file, for a reader of the site who wants to run it."""

from collections.abc import Iterator
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from compendium.project import published
from compendium.project.edits import source_at_baseline
from compendium.project.notebooks import Notebook
from compendium.project.paths import RECORDS
from compendium.run.own_values import as_built

NAME = "iraq-covid-compendium"
# Only what is listed goes in, so that a user's own counts and notes stay at home.
FILES = ["README.md", "LICENSE", "CITATION.cff", "Makefile", "environment.yml", "pyproject.toml", "requirements*.lock"]
FILES += [".ci/run", ".gitignore", ".gitattributes", "docs/*.md", "notebooks/jupytext.toml", "notebooks/baseline.json"]
FILES += ["notebooks/published.txt", f"{RECORDS}/**/*"]
FILES += [f"{folder}/**/*" for folder in ("lib", "tools", "tests", "benchmarks")]


def write_archive(root: Path, notebooks: list[Notebook], folder: Path) -> None:
    with ZipFile(folder / f"{NAME}.zip", "w", ZIP_DEFLATED, strict_timestamps=False) as archive:
        for file in sorted(set(_files(root, notebooks))):
            if file.is_file() and not any(part == "__pycache__" or part.endswith(".egg-info") for part in file.parts):
                archive.write(file, f"{NAME}/{file.relative_to(root).as_posix()}")
        for notebook in notebooks:
            archive.writestr(f"{NAME}/notebooks/{notebook.source.name}", source_at_baseline(notebook.source))
            archive.write(as_built(notebook), f"{NAME}/notebooks/{notebook.executed.name}")


def _files(root: Path, notebooks: list[Notebook]) -> Iterator[Path]:
    for pattern in FILES:
        yield from root.glob(pattern)
    for notebook in notebooks:
        yield notebook.claims
        yield from notebook.figures.glob("*")
        yield from (root / name for name in published.record(notebook).get("data", []))
