"""A student makes the vaccinated of paper 04 need contact to fall ill. Nothing may pass that off as the paper's."""

import json
import shutil

import pandas as pd
import pytest

from compendium.project.notebooks import find_notebook
from compendium.report import read_outputs
from compendium.run.agreement import assess
from notebook_checks import run_notebook
from toy_project import ROOT, edit

NAME = "04_kurdistan_vaccination"


@pytest.fixture
def edited(tmp_path):
    for folder in ("notebooks", "data", "figures"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    source = tmp_path / "notebooks" / f"{NAME}.py"
    source.write_text(find_notebook(tmp_path, "04").record.source, encoding="utf-8")
    edit(source, 'Flow("V", "I", "u3 * V"', 'Flow("V", "I", "u3 * V * (I + U) / N"')
    return source


@pytest.mark.long
def test_its_verdicts_do_not_test_the_paper(edited, tmp_path):
    out = tmp_path / "out"
    executed = run_notebook(edited, out, root=tmp_path)
    (opening,) = (cell for cell in executed.cells if "= start(" in cell.source)
    assert "not the published ones" in json.dumps(opening.outputs)
    assert "The outputs that differ" in json.dumps(executed)
    assert not [*out.glob("*errata*")]
    assert "fig_05.csv" in set(pd.read_csv(out / "changes.csv")["output"])
    assert pd.read_csv(out / "results.csv")["reason"].str.startswith("Does not test the paper").all()
    assert pd.read_csv(out / "claims.csv")["note"].str.startswith("Does not test the paper").all()


@pytest.mark.long
def test_a_changed_verdict_is_named_and_not_the_caveat_that_it_puts_on_the_others(edited, tmp_path):
    edit(edited, "u3 * V * (I + U) / N", "u3 * V")
    edit(edited, "infected(u1=2 * u1, ", "infected(u1=3 * u1, ")
    run_notebook(edited, tmp_path / "out", root=tmp_path)
    first = assess(find_notebook(tmp_path, "04").record, tmp_path / "out", []).first
    line = pd.read_csv(tmp_path / "out" / "claims.csv")["id"].tolist().index("vaccinate_more") + 2
    assert first.startswith(f"claims.csv line {line} (vaccinate_more), recomputed")


def test_the_overview_reads_what_was_published(edited, tmp_path, monkeypatch):
    monkeypatch.setenv("COMPENDIUM_HOME", str(tmp_path))
    before, results = read_outputs("results"), tmp_path / "figures" / NAME / "results.csv"
    results.parent.mkdir(exist_ok=True)
    results.write_text("outcome\nstands\n")
    pd.testing.assert_frame_equal(read_outputs("results"), before)
