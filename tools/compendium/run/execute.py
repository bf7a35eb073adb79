"""Execute one notebook with papermill."""

import logging
import re
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import papermill
from nbformat import NotebookNode

from compendium.project.cells import as_document
from compendium.project.errors import NotebookError
from compendium.project.paths import SOURCE
from compendium.run.document import tidy
from compendium.run.kernel import started_kernel
from compendium.run.workers import Job

COLOUR = re.compile(r"\x1b\[[0-9;]*m")
SHOWN_LINES = 6
PATIENCE = 300  # seconds for a kernel to start, or for its output to arrive, on a busy machine

# It warns of "unknown" parameters that it merely cannot parse. Ours are checked before it sees them.
logging.getLogger("papermill").setLevel(logging.CRITICAL)


def execute(
    source: Path,
    out: Path,
    *,
    root: Path,
    folder: Path,
    shown_as: str = "OUT",
    parameters: Mapping[str, object] | None = None,
    variables: Mapping[str, str] | None = None,
    job: Job | None = None,
    text: str | None = None,
) -> NotebookNode:
    """Run `source` of project `root`, or `text` in its stead, in `folder`. Files go to `out`, shown as `shown_as`."""
    job = job or Job()
    text = text or source.read_text(encoding="utf-8")
    document = as_document(text)
    current, code_cells = None, [cell.id for cell in document.cells if cell.cell_type == "code"]

    def on_cell_execute(cell: NotebookNode, **_: Any) -> None:
        nonlocal current
        current = cell
        job.progress(code_cells.index(cell.id) / len(code_cells) if cell.id in code_cells else None)

    environment = {"COMPENDIUM_HOME": str(root), "COMPENDIUM_OUT": str(out), **(variables or {})}
    with (
        tempfile.TemporaryDirectory() as private,
        started_kernel(folder, environment | {SOURCE: str(Path(private, source.name))}) as kernel,
        job.on_stop(kernel.kill),
    ):
        Path(private, source.name).write_text(text, encoding="utf-8")
        try:
            executed = papermill.execute_notebook(
                document,
                None,
                parameters=dict(parameters or {}),
                km=kernel,
                progress_bar=False,
                record_timing=False,
                request_save_on_cell_execute=False,
                start_timeout=PATIENCE,
                iopub_timeout=PATIENCE,
                on_cell_execute=on_cell_execute,
            )
        except papermill.PapermillExecutionError as error:
            place = f"{source.stem} failed {_place(source, document, current)}"
            traceback = COLOUR.sub("", "\n".join(error.traceback))
            raise NotebookError(place, _beginning(current), f"{error.ename}: {error.evalue}", traceback) from None
        except RuntimeError as error:  # nbclient's word for a kernel that is gone
            what, cause = ("was interrupted", "") if job.stopped else ("failed", str(error))
            place = f"{source.stem} {what} {_place(source, document, current)}"
            raise NotebookError(place, _beginning(current), cause) from None
    if cell := _exited(executed):
        place = f"{source.stem} failed {_place(source, document, cell)}"
        raise NotebookError(place, _beginning(cell), "The cell exits, so the rest of the notebook did not run.")
    return tidy(executed, {out: shown_as, root: "."})


def _exited(executed: NotebookNode) -> NotebookNode | None:
    """The cell that called sys.exit, which papermill takes for a success."""
    return next((c for c in executed.cells if any(o.get("ename") == "SystemExit" for o in c.get("outputs", []))), None)


def _place(source: Path, document: NotebookNode, cell: NotebookNode | None) -> str:
    """The cell's number among the code cells, and its line in the .py."""
    if cell is None:
        return "before its first cell."
    text, offset = source.read_text(encoding="utf-8"), 0
    for number, other in enumerate((c for c in document.cells if c.cell_type == "code"), start=1):
        offset = max(offset, text.find(f"\n{other.source}", offset) + 1)
        if other.id == cell.id:
            line = text.count("\n", 0, offset) + 1
            return f"in cell {number} ({source.name}, line {line}):"
    return "in the cell of injected parameters:"


def _beginning(cell: NotebookNode | None) -> str:
    return "\n".join(cell.source.splitlines()[:SHOWN_LINES]) if cell else ""
