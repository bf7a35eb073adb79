"""A handout has a lesson and its exercises, and needs no other file."""

import json
import re

import nbformat
import pytest

from compendium import paper
from compendium.project.cells import as_text
from compendium.project.notebooks import all_notebooks
from compendium.run.execute import execute
from compendium.run.site.handout import handout, has_handout
from episolve import InputError
from models import ROOT
from untouched import require_untouched

of_each_lesson = pytest.mark.parametrize(
    "notebook", [*filter(has_handout, all_notebooks(ROOT))], ids=lambda nb: nb.name
)


@of_each_lesson
def test_a_handout_has_room_under_each_exercise_and_no_answer_or_broken_link(notebook):
    require_untouched(notebook)
    nbformat.validate(document := handout(notebook))
    cells, text = document.cells, "\n".join(cell.source for cell in document.cells)
    assert re.findall("^## .*", text, re.M) == ["## The lesson", "## Exercises"]
    below = [cells[k + 1] for k, cell in enumerate(cells) if "exercise" in cell.metadata.get("tags", [])]
    assert [(cell.cell_type, cell.source) for cell in below] == [("code", "")] * 3
    assert not re.findall(r"report\.solution|claims\.|assert |your counts|open its solution", text)
    (picture,) = cells[0]["attachments"]
    prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    assert re.findall(r"\]\((?!https:)(.*?)\)", prose) == [f"attachment:{picture}"]
    assert "jupytext" not in json.dumps(document.metadata)


@pytest.mark.long
@of_each_lesson
def test_a_handout_runs_alone_in_another_folder(notebook, tmp_path):
    source = tmp_path / f"{notebook.name}_handout.py"
    source.write_text(as_text(handout(notebook)), encoding="utf-8")
    executed = execute(source, tmp_path / "out", root=ROOT, folder=tmp_path)
    shown = json.dumps([cell.get("outputs") for cell in executed.cells])
    assert shown.count('"image/png"') >= 4
    assert not re.findall("alert-warning|stderr", shown)


def test_the_recursion_of_02_takes_a_list_whose_first_control_has_no_effect():
    recursion = paper("02").recursion
    assert recursion([-1] + [0.25] * 59).equals(recursion(0.25))
    with pytest.raises(InputError, match="each of the 60 days. It has 59"):
        recursion([0.25] * 59)
