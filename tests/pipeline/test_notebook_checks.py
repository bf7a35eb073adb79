"""The checks of committed notebooks fail when they should."""

import shutil

import jupytext
import pytest

from notebook_checks import TESTS, build_solver_notebooks, folder_differences, notebook_problems, run_nbval
from toy_project import add_notebook, compendium, edit


@pytest.mark.long
def test_nbval_ignores_the_engine_and_sees_a_changed_result(project, tmp_path):
    engine = "print('Engine:', os.getpid())\n"
    add_notebook(project, "01_toy", engine + "print((project_root() / 'data' / 'start.csv').read_text())\n")
    compendium(project, "build")
    executed = project / "notebooks" / "01_toy.ipynb"
    result = run_nbval(executed, tmp_path / "out", root=project)
    assert result.returncode == 0, result.stdout
    edit(project / "data" / "start.csv", "100", "101")
    result = run_nbval(executed, tmp_path / "out", root=project)
    assert result.returncode == 1
    assert "101" in result.stdout


def test_a_notebook_must_be_a_run_of_its_source(built):
    source, executed = built / "notebooks" / "01_toy.py", built / "notebooks" / "01_toy.ipynb"
    assert notebook_problems(executed) == []
    edit(source, "# # 01_toy", "# # Title")
    assert "other cells" in notebook_problems(executed)[0]
    jupytext.write(jupytext.read(source), executed)
    assert "not executed" in notebook_problems(executed)[0]


@pytest.mark.parametrize(
    ("name", "committed", "made", "agree"),
    [
        ("fig_01.csv", "I\n1000\n", "I\n1000.001\n", True),
        ("fig_01.csv", "I\n1000\n", "I\n1001\n", False),
        ("fig_01.csv", "panel,series,y\na,I,1e6\na,I,1e-3\n", "panel,series,y\na,I,1e6\na,I,2e-3\n", True),
        ("table_01.csv", "I\n1e6\n1e-3\n", "I\n1e6\n1.001e-3\n", False),
        ("fig_01.csv", "I,u\n1e6,1e-3\n", "I,u\n1e6,2e-3\n", False),
        ("fig_01.csv", "panel,series,y\na,S,1e6\nb,u,1e-3\n", "panel,series,y\na,S,1e6\nb,u,2e-3\n", False),
        ("fig_01.csv", "I,u\n1,\n", "I,u\n1,0\n", False),
        ("fig_01.csv", "I\n1\n", "I\nnan\n", False),
        ("fig_01.csv", "I\n1\n", "I\n1\n2\n", False),
        ("fig_01.csv", "I\n1\n", "S\n1\n", False),
        ("fig_01.csv", "day\n2020-04-13\n", "day\n2020-04-14\n", False),
        ("claims.csv", "recomputed\n1e6\n1e-3\n", "recomputed\n1e6\n2e-3\n", False),
        ("claims.csv", "note\nR0 is 1.2345678.\n", "note\nR0 is 1.2345679.\n", True),
        ("claims.csv", "note\nR0 is 1.23.\n", "note\nR0 is 1.24.\n", False),
        ("claims.csv", "note\nR0 is 1.23.\n", "note\nR1 is 1.23.\n", False),
        ("claims.csv", "verdict\nreproduced\n", "verdict\ndiffers\n", False),
    ],
)
def test_csv_cells_are_compared_at_a_tolerance(tmp_path, name, committed, made, agree):
    for folder, text in (("committed", committed), ("made", made)):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / name).write_text(text)
    assert (folder_differences(tmp_path / "made", tmp_path / "committed") == []) == agree


def test_a_missing_or_new_file_is_a_difference(tmp_path):
    for folder, name in (("committed", "fig_01.png"), ("made", "fig_02.png")):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / name).touch()
    differences = folder_differences(tmp_path / "made", tmp_path / "committed")
    assert differences == ["fig_01.png is no longer made", "fig_02.png is new"]


@pytest.mark.long
def test_an_edit_of_a_solver_notebook_is_kept(project):
    solvers = shutil.copytree(TESTS / "solvers", project / "tests/solvers", ignore=shutil.ignore_patterns("[!jc]*"))
    lab = jupytext.TextFileContentsManager(root_dir=str(project))
    model = lab.get("tests/solvers/closed_forms.ipynb")
    model["content"].cells[0].source = "# My title"
    model["content"].cells[0].attachments = {"image.png": {"image/png": "my picture"}}
    lab.save(model, "tests/solvers/closed_forms.ipynb")
    build_solver_notebooks(project)
    assert "My title" in (solvers / "closed_forms.ipynb").read_text("utf-8")
    assert "my picture" in next(project.glob("runs/rescued/*")).read_text("utf-8")
