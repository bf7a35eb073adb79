"""The .ipynb of a notebook whose parameters cell holds a user's values, while the build runs it at the paper's."""

import json
import shutil
from pathlib import Path

from compendium.project.edits import edited_values
from compendium.project.errors import CompendiumError
from compendium.project.notebooks import Notebook
from compendium.project.parameters import departures
from compendium.project.paths import VALUES_KEY

NOTICE = (
    '<div class="alert alert-warning">The outputs below were not made with the values above.'
    " <code>make</code> made them with the published {}. Choose Run ▸ Run All Cells for your own.</div>"
)


def as_built(notebook: Notebook) -> Path:
    """The notebook as the last build executed it, with nothing of the user's."""
    return _aside(notebook) if edited_values(notebook.source) else notebook.executed


def _aside(notebook: Notebook) -> Path:
    return notebook.root / ".build" / "executed" / notebook.executed.name


def values_behind(executed: Path) -> dict[str, str]:
    """The values, other than the published ones, that made the outputs of an .ipynb. `start` notes them there."""
    try:
        cells = json.loads(executed.read_text(encoding="utf-8"))["cells"]
    except (OSError, ValueError, KeyError):
        return {}
    notes = (output.get("metadata", {}).get(VALUES_KEY) for cell in cells for output in cell.get("outputs", []))
    return next(filter(None, notes), {})


def is_users_own_run(notebook: Notebook) -> bool:
    """Whether the saved outputs are of the very cells and values that the .py has now."""
    from compendium.run import document

    if not (behind := values_behind(notebook.executed)):
        return False
    try:
        now = {name: each.default for name, each in notebook.parameters.items()}
    except CompendiumError:
        return False
    own = departures(now, {name: each.default for name, each in notebook.baseline_parameters.items()})
    is_paired = document.cells_of(document.read(notebook.executed)) == document.cells_of(
        document.read_source(notebook.source)
    )
    return is_paired and behind == {name: str(value) for name, value in own.items()}


def set_aside_and_mark(notebook: Notebook, draft: Path) -> None:
    """JupyterLab will show the outputs of `draft` under the user's values, so they begin with a notice."""
    from nbformat.v4 import new_output

    from compendium.run import document

    _aside(notebook).parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(draft, _aside(notebook))
    executed = document.read(draft)
    code = [cell for cell in executed.cells if cell.cell_type == "code"]
    place = next(k for k, cell in enumerate(code) if "parameters" in cell.metadata.get("tags", []))
    notice = NOTICE.format(", ".join(edited_values(notebook.source)))
    code[min(place + 1, len(code) - 1)].outputs.insert(0, new_output("display_data", {"text/html": notice}))
    document.write(executed, draft)
