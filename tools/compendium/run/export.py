"""Copy the notebooks, the data and the record into a folder of the user's, never over their changes."""

from pathlib import Path

from compendium.project.errors import CompendiumError
from compendium.project.files import files_in
from compendium.project.notebooks import all_notebooks
from compendium.project.paths import BASELINE, LIST, MANIFEST, PRIVATE
from compendium.project.published import all_records
from compendium.project.sharing import listed_files, record_files
from compendium.run.writer import project_writer

REMEDY = "To build with your changes, run `compendium build` inside it. For a fresh copy, name another folder."


def export(root: Path, target: Path) -> None:
    """Make `target` a project like `root`. Files that an earlier export left untouched are updated."""
    if any(target.is_relative_to(root / name) for name in ("notebooks", "data", "docs", "figures")):
        raise CompendiumError(f"{target} is inside the project that it would be a copy of.")
    manual = {name: file for name, file in listed_files(root).items() if name.startswith(("docs/", MANIFEST))}
    files = sources_of(root) | record_of(root) | manual
    drafts = {target / name: file for name, file in files.items() if not name.startswith(PRIVATE)}
    with project_writer(target) as writer:
        writer.refuse_users(drafts, f"So nothing was written. {REMEDY}")
        writer.replace(drafts)


def sources_of(root: Path) -> dict[str, Path]:
    """All that a build needs of a project, by its path there."""
    files = [*(notebook.source for notebook in all_notebooks(root)), *files_in(root / "data")]
    return {file.relative_to(root).as_posix(): file for file in [*files, *root.glob("notebooks/jupytext.toml")]}


def record_of(root: Path) -> dict[str, Path]:
    """The files that say what was published, by their paths in the project."""
    files = {name: root / name for name in (BASELINE, LIST) if (root / name).exists()}
    return files | {name: file for record in all_records(root) for name, file in record_files(record).items()}
