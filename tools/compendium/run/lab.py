"""Open a project in JupyterLab."""

import os
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote

from compendium.project.cells import as_document
from compendium.project.errors import BusyError
from compendium.project.files import write_json
from compendium.project.notebooks import Notebook, all_notebooks
from compendium.project.ownership import rescue
from compendium.run import document
from compendium.run.kernel import SPEC
from compendium.run.writer import Writer, dated_as, project_writer


def lab(root: Path, options: Sequence[str] = ()) -> int:
    """Serve `root`, opening on the overview. `options` go to JupyterLab."""
    notebooks = all_notebooks(root)
    if unready := [notebook for notebook in notebooks if not _is_sure_to_open(notebook)]:
        with suppress(BusyError), project_writer(root) as writer:  # JupyterLab starts even while a build runs
            for notebook in unready:
                _prepare(notebook, writer)
    first = next((notebook for notebook in notebooks if notebook.role == "overview"), notebooks[0])

    # First on Jupyter's path, so `python3` is this environment even if the user has registered another.
    jupyter = root / ".build" / "jupyter"
    write_json(jupyter / "kernels" / "python3" / "kernel.json", {**SPEC, "metadata": {"debugger": True}})
    path = os.pathsep.join(filter(None, [str(jupyter), os.environ.get("JUPYTER_PATH")]))
    environment = {**os.environ, "JUPYTER_PATH": path, "COMPENDIUM_HOME": str(root)}
    environment.pop("COMPENDIUM_OUT", None)

    command = [sys.executable, "-m", "jupyterlab", f"--ServerApp.root_dir={root}"]
    command.append(f"--LabApp.default_url=/lab/tree/notebooks/{quote(first.executed.name)}")
    if hasattr(os, "geteuid") and os.geteuid() == 0:  # as in a container
        command.append("--allow-root")
    if os.name == "nt":  # where exec returns to the shell at once
        return subprocess.call([*command, *options], env=environment)
    return os.execve(sys.executable, [*command, *options], environment)


def _is_sure_to_open(notebook: Notebook) -> bool:
    """Jupytext refuses an .ipynb that is newer than its .py and has other cells, as another editor leaves it."""
    return notebook.executed.exists() and notebook.executed.stat().st_mtime <= notebook.source.stat().st_mtime


def _prepare(notebook: Notebook, writer: Writer) -> None:
    """See that the notebook opens, with the cells of its .py."""
    if not notebook.executed.exists():
        document.write(document.tidy(as_document(notebook.text), {}), draft := writer.draft(""))
        writer.replace({notebook.executed: dated_as(notebook.source, draft)})
        return
    if writer.ledger.is_users(notebook.executed):
        copy = rescue(notebook.executed, notebook.root / "runs")
        print(
            f"{notebook.executed.name} is newer than its .py, whose cells open. It is kept in {copy}.", file=sys.stderr
        )
    notebook.source.touch()
