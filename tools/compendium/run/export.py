"""Copy the notebooks and data into a folder of the user's, never over their changes."""

import shutil
from pathlib import Path

from compendium.project import published
from compendium.project.edits import BASELINE
from compendium.project.errors import CompendiumError
from compendium.project.notebooks import Notebook, all_notebooks
from compendium.project.paths import BUNDLED, RECORDS
from compendium.project.provenance import checksum, checksums, files_in
from compendium.project.records import read_record, write_record
from compendium.run.baseline import record_baseline
from compendium.run.staleness import read_stamp

SHOWN = 10


def export(root: Path, target: Path) -> None:
    """Make `target` a project like `root`. Files that an earlier export left untouched are updated."""
    if any(target.is_relative_to(root / name) for name in ("notebooks", "data", "docs", "figures")):
        raise CompendiumError(f"{target} is inside the project that it would be a copy of.")
    notebooks = all_notebooks(root)
    files = [*sources_of(root), *files_in(root / "docs")]
    wanted = {file.relative_to(root).as_posix(): checksum(file) for file in files}

    record = target / ".build" / "exported.json"
    earlier = read_record(record)
    present = {name: checksum(target / name) for name in wanted if (target / name).exists()}
    changed = [name for name, sum_ in present.items() if sum_ not in (wanted[name], earlier.get(name, ""))]
    for notebook in notebooks:
        changed += _changed_outputs(Notebook(target / "notebooks" / notebook.source.name), notebook.source)
    if changed:
        listed = "".join(f"\n    {name}" for name in changed[:SHOWN]) + ("\n    ..." if changed[SHOWN:] else "")
        raise CompendiumError(
            f"{target} has changes that this would overwrite, so nothing was written:{listed}\n"
            "To build with your changes, run `compendium build` inside it. "
            "For a fresh copy, name another folder."
        )

    for name, sum_ in wanted.items():
        if present.get(name) != sum_:
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(root / name, target / name)
    if root != BUNDLED and not published.names(target):
        copy_record(root, target)
    record_baseline(target)  # now, so that it is not taken for a change of the user's
    write_record(record, {name: checksum(target / name) for name in wanted})


def sources_of(root: Path) -> list[Path]:
    """All that a build needs of a project."""
    files = [notebook.source for notebook in all_notebooks(root)]
    files += [root / "notebooks" / name for name in (BASELINE, "jupytext.toml")]
    return [file for file in [*files, *files_in(root / "data")] if file.exists()]


def copy_sources(root: Path, target: Path) -> Path:
    """A new project in `target`, with no outputs and no record."""
    for file in sources_of(root):
        copy = target / file.relative_to(root)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, copy)
    return target


def copy_record(root: Path, target: Path) -> None:
    """Without it, the copy's first build would publish whatever has been edited."""
    if not (names := published.names(root)):
        return
    published.write_names(target, names)
    for notebook in all_notebooks(root):
        if not published.record_file(notebook).exists():
            continue
        copies = target / RECORDS / notebook.name
        copies.mkdir(parents=True, exist_ok=True)
        shutil.copy(published.record_file(notebook), target / RECORDS)
        for name, file in published.intact_outputs(notebook).items():
            (copies / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, copies / name)


def _changed_outputs(copy: Notebook, source: Path) -> list[str]:
    stamp = read_stamp(copy)
    built = stamp.get("outputs", {})
    changed = [
        f"figures/{copy.name}/{name}" for name, sum_ in checksums(copy.figures).items() if sum_ != built.get(name)
    ]
    if checksum(copy.executed) not in (None, stamp.get("executed")):
        from compendium.run.document import has_own_edits  # slow to load, and seldom needed

        if has_own_edits(copy.executed, source):
            changed.append(f"notebooks/{copy.executed.name}")
    return changed
