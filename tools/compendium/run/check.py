"""Recompute everything from nothing in a scratch folder, and compare it with the record. No file changes."""

import tempfile
from pathlib import Path

from compendium.project.differences import table_difference
from compendium.project.errors import CompendiumError
from compendium.project.notebooks import Notebook, all_notebooks
from compendium.project.published import published_names
from compendium.project.sharing import lay_out
from compendium.run import account
from compendium.run.agreement import Agreement
from compendium.run.build import update
from compendium.run.export import record_of, sources_of


def check(root: Path, jobs: int | None = None) -> None:
    """Raises unless all that was published comes out again. What was added since is named, and is no fault."""
    notebooks = all_notebooks(root)
    _require_records(root, notebooks)
    with tempfile.TemporaryDirectory(prefix="compendium-check-", ignore_cleanup_errors=True) as folder:
        scratch = lay_out({**sources_of(root), **record_of(root)}, Path(folder).resolve())
        assessed = update(all_notebooks(scratch), jobs=jobs)
    for notebook in notebooks:
        if assessed[notebook.name].differing and any(assessed[paper.name].differing for paper in notebook.needs):
            del assessed[notebook.name]  # it reads their outputs
    print(*account.of_project(assessed), sep="\n", flush=True)
    if failed := [name for name, found in assessed.items() if found.differing or found.fault]:
        raise CompendiumError(f"Not in agreement: {', '.join(failed)}. No file was changed.")
    if altered := [file for notebook in notebooks for file in _altered(notebook)]:
        raise CompendiumError(
            f"The rerun agrees, but figures/ holds other numbers, in {account.listed(altered)}."
            " Move those files away, and `make` writes them again."
        )


def _require_records(root: Path, notebooks: list[Notebook]) -> None:
    if not published_names(root):
        raise CompendiumError(
            "Nothing has been published here, so there is no record to compare with. See `make publish`."
        )
    faults = {notebook.name: Agreement(fault=notebook.record.fault) for notebook in notebooks}
    if lines := account.of_project({name: found for name, found in faults.items() if found.fault}):
        raise CompendiumError("\n".join(lines))
    if gone := sorted(set(published_names(root)) - faults.keys()):
        raise CompendiumError(
            f"notebooks/{gone[0]}.py was published, and is gone. `make restore NB={gone[0][:2]}` brings it back."
        )


def _altered(notebook: Notebook) -> list[str]:
    """The tables of figures/ that say something else than the record. One that is absent says nothing."""
    altered = []
    for name, original in notebook.record.intact_outputs().items():
        file = notebook.figures / name
        if name.endswith(".csv") and file.exists() and table_difference(file, original).matters:
            altered.append(f"{notebook.name}/{name}")
    return altered
