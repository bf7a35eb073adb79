"""A student copies "A better model", and puts one cell of their own in place of those tagged `yours`."""

import json
import re
import shutil
import subprocess

import jupytext
import nbformat
import pandas as pd
import pytest

from compendium.project.errors import NotebookError
from compendium.project.sharing import lay_out, shared_files
from notebook_checks import run_notebook
from papers.shapes import SHAPES, cell_of
from toy_project import ROOT

OUR_EXAMPLE = r"Iraq|July.s|[Vv]accin|doses?\b|[Ii]solation|[Pp]aper 0"


def run_copy(tmp_path, cell):
    lay_out(shared_files(ROOT), tmp_path)
    text = (ROOT / "notebooks/99_a_better_model.py").read_text("utf-8").replace("99_a_better_model", "07_my_model")
    notebook = jupytext.reads(text, "py:percent")
    ours = [k for k, each in enumerate(notebook.cells) if "yours" in each.metadata.get("tags", ())]
    notebook.cells[ours[0] : ours[-1] + 1] = [nbformat.v4.new_code_cell(cell)]
    jupytext.write(notebook, source := tmp_path / "notebooks/07_my_model.py", fmt="py:percent")
    return run_notebook(source, tmp_path / "out", root=tmp_path, thesis_folder=str(tmp_path / "thesis"))


def headline(tmp_path):
    return pd.read_csv(tmp_path / "out/extra_summary.csv", index_col="quantity").loc["R0 in the first period"]


@pytest.mark.long
@pytest.mark.parametrize("name", SHAPES)
def test_another_model_recovers_its_R0_and_ends_in_a_chapter(tmp_path, name):
    shape = SHAPES[name]
    executed = run_copy(tmp_path, cell_of(shape))
    assert "SolverWarning" not in json.dumps(executed)
    assert headline(tmp_path)["value"] == pytest.approx(shape.R0, rel=0.02)

    chapter = (tmp_path / "thesis/chapter.tex").read_text("utf-8")
    low, high = map(float, re.search(r"interval from ([\d.]+) to ([\d.]+)\. ?", chapter).groups())
    assert low - 0.005 <= shape.R0 <= high + 0.005 < 1.1 * shape.R0
    assert [phrase for phrase in shape.says if phrase not in chapter] == []
    assert re.findall(OUR_EXAMPLE, chapter) == []
    assert ("Optimal control" in chapter) == ("controls = " in shape.cell)
    assert "fails" not in pd.read_csv(tmp_path / "out/extra_checks.csv")["result"].tolist()

    if not shutil.which("pdflatex"):
        pytest.skip("R0 is right, but pdflatex is not installed.")
    for _ in range(2):
        command = ["pdflatex", "-interaction=nonstopmode", "chapter.tex"]
        log = subprocess.run(command, cwd=tmp_path / "thesis", capture_output=True, text=True, errors="replace")
    assert log.returncode == 0, log.stdout
    assert re.findall(r"Overfull.*|.*undefined.*", log.stdout) == []


@pytest.mark.long
def test_R0_is_withheld_when_the_search_stops_at_a_bound(tmp_path):
    run_copy(tmp_path, cell_of(SHAPES["a backward bifurcation"]) + "free['beta'], values['beta'] = (0, 0.22), 0.2")
    assert pd.isna(headline(tmp_path)["value"])
    assert "stopped at its bound" in (tmp_path / "thesis/chapter.tex").read_text("utf-8")


@pytest.mark.long
def test_numbered_rows_that_skip_days_are_not_taken_for_daily_counts(tmp_path):
    with pytest.raises(NotebookError, match="a row for every day"):
        run_copy(tmp_path, cell_of(SHAPES["a backward bifurcation"]) + "counts = counts.reset_index(drop=True)[::2]")
