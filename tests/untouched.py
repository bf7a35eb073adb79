"""A user's saved work is theirs, and fails no test. In CI, what is committed must be what was published."""

import json
import os

import pytest

from compendium.project import published
from compendium.project.cells import code_cells, meaning
from compendium.project.edits import recorded_source
from compendium.run import document

IN_CI = os.environ.get("CI", "").lower() in ("true", "1")


def own_work(notebook):
    """Why the notebook is not as it was published and built, if it is not. Prose and comments need no publishing."""
    source = notebook.source.read_text(encoding="utf-8")
    if not published.record(notebook):
        return "it is not published"
    then, now = (
        [meaning(cell.source) for cell in code_cells(text)] for text in (recorded_source(notebook.source), source)
    )
    if then != now:
        return "its code or its values are not the published ones"
    if not notebook.executed.exists():
        return "its .ipynb is not built"
    if "version" in json.loads(notebook.executed.read_text(encoding="utf-8"))["metadata"].get("language_info", {}):
        return "its .ipynb was saved by JupyterLab"
    if document.cells_of(document.read(notebook.executed)) != document.cells_of(document.read_source(notebook.source)):
        return "it has been edited since it was built"
    return ""


def require_untouched(notebook):
    """An overview shows a notice of any paper that has been changed, so those count for it too."""
    for each in (notebook, *notebook.needs):
        if reason := own_work(each):
            stop = pytest.fail if IN_CI else pytest.skip
            stop(f"{each.name}: {reason}. To commit it, run `make` and `make publish`.")
