"""The .py and the .ipynb as JupyterLab opens and saves them. tests/browser drives the real thing."""

import os

import jupytext
import pytest

from compendium.project.notebooks import Notebook
from compendium.run import lab
from compendium.run.writer import project_writer
from toy_project import edit

PATH = "notebooks/01_toy.ipynb"


@pytest.fixture
def contents(built):
    os.utime(built / "notebooks" / "01_toy.py", (1e9, 1e9))  # long before the build
    return jupytext.TextFileContentsManager(root_dir=str(built))


def test_saving_after_a_build_changes_only_the_edit(built, contents):
    source = built / "notebooks" / "01_toy.py"
    before = source.read_text()
    model = contents.get(PATH)
    assert model["content"].cells[3].outputs
    model["content"].cells[0].source = "# My title"
    model["content"].cells[3].metadata["scrolled"] = True
    model["content"].metadata.language_info["version"] = "3.99"
    contents.save(model, PATH)
    assert source.read_text() == before.replace("# # 01_toy", "# # My title")


def test_an_edit_of_the_source_is_what_opens(built, contents):
    edit(built / "notebooks" / "01_toy.py", "# # 01_toy", "# # My title")
    assert contents.get(PATH)["content"].cells[0].source == "# My title"


def test_a_role_survives_saving(built, contents):
    source = built / "notebooks" / "01_toy.py"
    edit(source, "# jupyter:\n", "# jupyter:\n#   compendium: {role: tool}\n")
    contents.save(contents.get(PATH), PATH)
    assert Notebook(source).role == "tool"


def test_a_newer_ipynb_with_its_own_edits_is_kept_and_the_source_opens(built, contents, capsys):
    edit(built / PATH, "# 01_toy", "# Edited elsewhere")
    with project_writer(built) as writer:
        lab._prepare(Notebook(built / "notebooks" / "01_toy.py"), writer)
    (kept,) = (built / "runs" / "rescued").iterdir()
    assert "Edited elsewhere" in kept.read_text()
    assert str(kept) in capsys.readouterr().err
    assert contents.get(PATH)["content"].cells[0].source == "# 01_toy"
