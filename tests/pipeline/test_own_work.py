"""A copy is the user's, a removed paper leaves nothing behind, and saved outputs never mislead."""

import json
import shutil

import jupytext
import pytest

from compendium.project.notebooks import all_notebooks, find_notebook
from compendium.run import document
from compendium.run.execute import execute
from toy_project import PAPER, add_notebook, compendium, edit, executions, snapshot


def opening(name):
    return f'from compendium import start\n\nreport = start("{name}", globals())\n\n# %%\n{PAPER}'


@pytest.fixture
def source(project):
    return add_notebook(project, "01_toy", opening("01_toy"))


@pytest.mark.long
def test_a_copy_runs_and_nothing_of_ours_builds_it(project, source):
    compendium(project, "build")
    names = ["01_my_experiment", "01_toy-Copy1", "07_mine", "scratch"]
    for name in names:
        shutil.copy(source, source.with_stem(name))
    edit(source.with_stem("01_my_experiment"), '"01_toy"', '"01_my_experiment"')
    edit(source.with_stem("07_mine"), "| setting\n", "| setting\nmore: int = 2  # my own | - | - | mine\n")
    edit(source.with_stem("07_mine"), "cases = beta", "cases = more * beta")
    before = snapshot(project)
    (line,) = (line for line in compendium(project, "publish").splitlines() if "copies" in line)
    assert all(name in line for name in names)
    assert snapshot(project) == before
    assert all_notebooks(project) == [find_notebook(project, "01")]
    assert "1,000" in compendium(project, "run", "07_mine", "days=20")


@pytest.mark.long
@pytest.mark.parametrize("was_published", [False, True])
def test_a_removed_paper_leaves_nothing_behind(built, was_published):
    before = snapshot(built)
    added = add_notebook(built, "07_new", opening("07_new"))
    compendium(built, "publish" if was_published else "build")
    assert "07_new" in executions(built)
    added.unlink()
    printed = compendium(built, "build")
    if was_published:
        assert "`make restore NB=07` brings it back" in printed
        assert "published notebook again" in compendium(built, "restore", "07")
        added.unlink()
        compendium(built, "publish")
    assert snapshot(built) == before
    assert not list(built.glob("**/07_new*/"))
    assert list(built.glob("runs/rescued/07_new*.ipynb"))


def opened(project):
    cells = jupytext.TextFileContentsManager(root_dir=str(project)).get("notebooks/01_toy.ipynb")["content"].cells
    return json.dumps([cell.get("outputs") for cell in cells], ensure_ascii=False)


@pytest.mark.long
def test_outputs_under_a_users_values_are_theirs_or_say_that_they_are_not(project, source, tmp_path):
    compendium(project, "build")
    assert "made with the published values" in opened(project)
    edit(source, "seed: int = 1", "seed: int = 2")
    compendium(project, "build")
    assert "were not made with the values above" in opened(project)

    document.write(execute(source, tmp_path, root=project, folder=project), source.with_suffix(".ipynb"))
    own = source.with_suffix(".ipynb").read_bytes()
    compendium(project, "build")
    assert source.with_suffix(".ipynb").read_bytes() == own
    assert "made with seed = 2" in opened(project)

    edit(source, "seed: int = 2", "seed: int = 3")
    assert "outputs of your own values" in compendium(project, "build")
    assert "were not made with the values above" in opened(project)
    assert [file.read_bytes() for file in project.glob("runs/rescued/*")] == [own]


@pytest.mark.long
def test_a_run_and_a_sweep_name_an_edit_whatever_else_has_changed(project):
    body = opening("01_toy").replace("# %%\ncases", '# %% tags=["model"]\ncases') + "\n# %%\nreport.compare()\n"
    source = add_notebook(project, "01_toy", body)
    compendium(project, "build")
    edit(source, "cases = beta * days", "# a comment\ncases = beta * days")
    assert "edited" not in compendium(project, "run", "01", "beta=0.5")
    edit(source, "beta * days", "beta**2 * days")
    assert "The model was edited" in compendium(project, "sweep", "01", "beta=0.25,0.5")
    assert "+ cases = beta**2 * days" in compendium(project, "run", "01", "beta=0.5", "--out", "out")
    assert "You have edited the model" in (project / "out" / "01_toy.ipynb").read_text("utf-8")
