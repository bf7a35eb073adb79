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
from compendium.project.cells import as_document
from compendium.project.files import files_by_name
from compendium.run import document
from compendium.run.execute import execute
from compendium.run.kernel import REPEATABLE
from compendium.run.writer import project_writer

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


def cells_of(notebook):
    return [(cell.cell_type, cell.source.strip()) for cell in notebook.cells if cell.source.strip()]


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
    if source.exists() and cells_of(notebook) != cells_of(as_document(source.read_text("utf-8"))):
        problems.append(f"{executed.name} has other cells than {source.name}")
    return problems


def folder_differences(made, committed):
    """How the folder `made` differs from `committed`, by the build's own measure."""
    found = differences.file_differences(files_by_name(made), files_by_name(committed))
    return [f"{name} {each.where}" for name, each in found.items() if each.matters or each.is_extended]


def _variables(root, out):
    path = os.pathsep.join(filter(None, [str(TESTS), os.environ.get("PYTHONPATH")]))
    return {"COMPENDIUM_HOME": str(root), "COMPENDIUM_OUT": str(out), "PYTHONPATH": path}


def build_solver_notebooks(root):
    """A save in JupyterLab reaches the .py, and a copy is kept of any .ipynb that is replaced."""
    with project_writer(root) as writer:
        for source in sorted(root.glob("tests/solvers/*.py")):
            executed, draft = source.with_suffix(".ipynb"), writer.draft("")
            document.write(run_notebook(source, writer.scratch(), root=root), draft)
            copies = writer.replace({executed: draft}, asked=[executed])
            print(f"{source.stem} built.", *(f"The earlier one is kept in {copy}." for copy in copies))


if __name__ == "__main__":
    build_solver_notebooks(ROOT)
