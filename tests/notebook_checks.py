"""Run a notebook away from the tree, and compare what it gives with what is committed.

As a script, this executes tests/solvers/*.py into their .ipynb files.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import nbformat

from compendium.project import differences
from compendium.project.provenance import files_by_name
from compendium.run import document
from compendium.run.execute import execute
from compendium.run.kernel import REPEATABLE

TESTS = Path(__file__).resolve().parent
ROOT = TESTS.parent
# As in the `compendium` command, jsonschema goes without a grammar that takes seconds to load.
QUICK_PYTEST = "import sys, pytest; sys.modules['rfc3987_syntax'] = None; sys.exit(pytest.main())"


def run_notebook(source, out, *, root=ROOT, engine=None, **parameters):
    """Execute the .py `source` with its files going to `out`; return the executed notebook."""
    variables = _variables(root, out) | ({"COMPENDIUM_ENGINE": engine} if engine else {})
    return execute(source, out, root=root, folder=source.parent, parameters=parameters, variables=variables)


def run_nbval(executed, out, *, root=ROOT, engine=None):
    """Run nbval on the .ipynb `executed`, its files going to `out`; return the finished process."""
    command = [sys.executable, "-c", QUICK_PYTEST, "-p", "nbval.plugin", "--disable-plugin-autoload"]
    command += ["--nbval", "--nbval-current-env", "--color=no", "-q", "-x"]
    command += [f"--nbval-sanitize-with={TESTS / 'nbval.cfg'}", "--nbval-kernel-startup-timeout=300"]
    command += ["--noconftest", "-p", "no:cacheprovider", str(executed)]
    variables = _variables(root, out) | ({"COMPENDIUM_ENGINE": engine} if engine else {})
    with tempfile.TemporaryDirectory() as private:
        environment = {**os.environ, **REPEATABLE, **variables, "IPYTHONDIR": private}
        return subprocess.run(command, env=environment, capture_output=True, text=True, errors="replace")


def notebook_problems(executed):
    """Why a committed .ipynb is not a whole run of its .py. nbval passes one that never ran."""
    if not executed.exists():
        return [f"{executed.name} is missing"]
    notebook = nbformat.read(executed, as_version=4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code" and cell.source.strip()]
    problems = []
    if not code or [cell.execution_count for cell in code] != list(range(1, len(code) + 1)):
        problems.append(f"{executed.name} was not executed once from top to bottom")
    if any(output.output_type == "error" for cell in code for output in cell.outputs):
        problems.append(f"{executed.name} holds an error")
    source = executed.with_suffix(".py")
    if source.exists() and document.cells_of(notebook) != document.cells_of(document.read_source(source)):
        problems.append(f"{executed.name} has other cells than {source.name}")
    return problems


def folder_differences(made, committed):
    """How the folder `made` differs from `committed`, by the build's own measure."""
    found = differences.file_differences(files_by_name(made), files_by_name(committed))
    return [f"{name} {each.where}" for name, each in found.items() if each.matters or each.is_extended]


def _variables(root, out):
    path = os.pathsep.join(filter(None, [str(TESTS), os.environ.get("PYTHONPATH")]))
    return {"COMPENDIUM_HOME": str(root), "COMPENDIUM_OUT": str(out), "PYTHONPATH": path}


if __name__ == "__main__":
    for path in sorted((TESTS / "solvers").glob("*.py")):
        if path.read_text(encoding="utf-8").startswith("# ---"):  # a jupytext header
            with tempfile.TemporaryDirectory() as folder:
                document.write(run_notebook(path, Path(folder)), path.with_suffix(".ipynb"))
            print(f"{path.stem} built")
