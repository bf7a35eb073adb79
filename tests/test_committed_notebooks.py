"""The committed notebooks and figures/ are what the sources give today. Nothing is rebuilt first."""

import ast
import re
import subprocess

import pytest

from compendium.project.baseline import read_baseline
from compendium.project.cells import code_cells
from compendium.project.files import checksum
from compendium.project.notebooks import all_notebooks, copies
from compendium.project.paths import LIST
from compendium.project.published import published_names
from compendium.project.sharing import shared_files
from episolve import infer, solve
from episolve.solve import current_engine
from models import PUBLISHED
from notebook_checks import ROOT, TESTS, folder_differences, notebook_problems, run_nbval
from untouched import IN_CI, require_untouched

NOTEBOOKS = all_notebooks(ROOT)
WITH_FLOWS = [notebook for notebook in NOTEBOOKS if "Flow(" in notebook.source.read_text("utf-8")]
# The committed outputs are heyoka's, so a run on LSODA checks both them and the engines' agreement.
# tests/papers runs the other notebooks on the default engine.
RUNS = [(notebook, "lsoda") for notebook in NOTEBOOKS]
if current_engine() == "heyoka":
    RUNS += [pytest.param(nb, "heyoka", marks=pytest.mark.long) for nb in NOTEBOOKS if nb.name[:2] in ("00", "03")]
SOLVER_NOTEBOOKS = sorted(TESTS.glob("solvers/*.ipynb"))


@pytest.mark.parametrize(("notebook", "engine"), RUNS, ids=lambda value: getattr(value, "name", value))
def test_nbval_and_csv_files(notebook, engine, tmp_path):
    require_untouched(notebook)
    assert notebook_problems(notebook.executed) == [], "run `make`"
    result = run_nbval(notebook.executed, tmp_path, engine="lsoda" if engine == "lsoda" else None)
    assert result.returncode == 0, result.stdout + result.stderr
    differences = folder_differences(tmp_path, PUBLISHED / notebook.name)
    assert not differences, "\n".join(differences)


@pytest.mark.parametrize("executed", SOLVER_NOTEBOOKS, ids=lambda path: path.stem)
def test_nbval_of_solver_notebook(executed, tmp_path):
    assert notebook_problems(executed) == [], "run `make solver-notebooks`"
    result = run_nbval(executed, tmp_path)
    assert result.returncode == 0, result.stdout + result.stderr


def test_the_solver_notebooks_use_every_public_function():
    code = "".join(
        re.sub("#.*|.*import .*", "", file.with_suffix(".py").read_text("utf-8")) for file in SOLVER_NOTEBOOKS
    )
    functions = {name for module in (solve, infer) for name in module.__all__ if name.islower()}
    assert functions - set(re.findall(r"\w+", code)) == set()


@pytest.mark.parametrize("notebook", NOTEBOOKS, ids=lambda notebook: notebook.name)
def test_defaults_are_the_papers_values(notebook):
    require_untouched(notebook)
    defaults = {name: p.default for name, p in notebook.parameters.items()}
    assert defaults == read_baseline(ROOT).get(notebook.name), "run `make reset`, or see notebooks/baseline.json"


@pytest.mark.parametrize("notebook", NOTEBOOKS, ids=lambda notebook: notebook.name)
def test_the_outputs_are_the_published_ones(notebook):
    require_untouched(notebook)
    copies = notebook.record.copies()
    assert {file: checksum(file) for file in copies} == copies
    if IN_CI:  # a user may delete figures/, or change data/
        assert folder_differences(notebook.figures, PUBLISHED / notebook.name) == []
    assert notebook.name in (ROOT / LIST).read_text().split()


@pytest.mark.parametrize("notebook", WITH_FLOWS, ids=lambda notebook: notebook.name)
def test_no_flow_is_spelt_twice(notebook):
    """Or an edit of the flow would leave its copy behind."""
    require_untouched(notebook)
    cells = [cell.source for cell in code_cells(notebook.source.read_text("utf-8")) if "solution" not in cell.tags]
    nodes = list(ast.walk(ast.parse("\n".join(cells))))
    flows = [node for node in nodes if isinstance(node, ast.Call) and ast.unparse(node.func) == "Flow"]
    rates = [flow.args[2].value for flow in flows if isinstance(flow.args[2], ast.Constant)]
    texts = [node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)]
    assert rates
    assert [rate for rate in rates if "*" in rate and texts.count(rate) > 1] == []


@pytest.mark.skipif(not IN_CI, reason="a user's own files are theirs")
def test_nothing_is_committed_that_is_not_ours():
    assert copies(ROOT) == []
    assert [notebook.name for notebook in NOTEBOOKS] == published_names(ROOT) == list(read_baseline(ROOT))
    names = {notebook.name for notebook in NOTEBOOKS}
    assert {path.stem for path in ROOT.glob("notebooks/[0-9][0-9]_*.ipynb")} <= names
    assert {path.name for path in ROOT.glob("figures/[!.]*") if path.is_dir()} <= names


@pytest.mark.skipif(not (IN_CI and (ROOT / ".git").exists()), reason="a user's own files are theirs")
def test_what_is_shared_is_what_is_committed():
    committed = subprocess.check_output(["git", "ls-files", "-z"], cwd=ROOT, text=True).split("\0")[:-1]
    assert set(committed) ^ shared_files(ROOT).keys() == set(), "bring manifest.txt into step"
