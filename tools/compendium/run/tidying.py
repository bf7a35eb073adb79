"""What a notebook leaves behind when its source is removed."""

import shutil
import sys
from pathlib import Path

from compendium.project import published
from compendium.project.edits import BASELINE, read_baseline
from compendium.project.notebooks import Notebook, all_notebooks
from compendium.project.provenance import files_in
from compendium.project.records import write_record
from compendium.run import staleness
from compendium.run.outputs import is_output_name, rescue


def tidy_up(root: Path, publish: bool) -> None:
    """A published notebook is forgotten only by `make publish`, since until then it can be restored."""
    baseline = read_baseline(root)
    on_record = published.names(root)
    present = {notebook.name for notebook in all_notebooks(root)}
    for name in sorted({*baseline, *on_record} - present):
        if Path(name).name != name or name.startswith("."):
            continue
        if name in on_record and not publish:
            print(
                f"notebooks/{name}.py was published, and is gone. `make restore NB={name[:2]}` brings it back,"
                " and `make publish` forgets it.",
                file=sys.stderr,
            )
            continue
        _remove(Notebook(root / "notebooks" / f"{name}.py"))
        if baseline.pop(name, None) is not None:
            write_record(root / "notebooks" / BASELINE, baseline)
        if name in on_record:
            on_record.remove(name)
            published.write_names(root, on_record)


def _remove(notebook: Notebook) -> None:
    """Whatever may be a person's work is kept in runs/rescued/. A source that is still there is a copy, and stays."""
    files = [file for file in files_in(notebook.figures) if not is_output_name(file.name)]
    if not notebook.source.exists():
        files += [file for file in (notebook.executed, published.record_file(notebook)) if file.exists()]
    kept = [str(rescue(file, notebook.root)) for file in files]
    for file in (*files, staleness.stamp_file(notebook)):
        file.unlink(missing_ok=True)
    for folder in (notebook.figures, published.copies_folder(notebook)):
        shutil.rmtree(folder, ignore_errors=True)
    where = f" We kept {', '.join(kept)}." if kept else ""
    print(f"{notebook.name} is no longer among the notebooks, so its outputs were removed.{where}", file=sys.stderr)
