"""The parameters, files, columns and claim ids of release 78fe589 are still there, and a user's notebook of it runs."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest

from compendium.project.baseline import written_values
from compendium.project.notebooks import find_notebook
from models import PUBLISHED, ROOT
from notebook_checks import run_notebook
from toy_project import compendium

HERE = Path(__file__).parent
CHANGELOG = (ROOT / "CHANGELOG.md").read_text(encoding="utf-8")
RELEASED = json.loads((HERE / "notebooks.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", RELEASED)
def test_a_notebook_keeps_what_it_offered(name):
    notebook, released = find_notebook(ROOT, name), RELEASED[name]
    assert set(released["parameters"].split()) <= written_values(notebook.record.source).keys()
    # Notebook 06's own counts are falling, so a schedule is drawn only for others: tests/papers/test_other_runs.py.
    released = released | {"tables": {k: v for k, v in released["tables"].items() if k != "extra_schedule.csv"}}
    assert {name for name in released["pictures"].split() if "extra_schedule" not in name} <= {
        file.name for file in (PUBLISHED / notebook.name).iterdir()
    }
    for table, header in released["tables"].items():
        columns = ",".join(pd.read_csv(PUBLISHED / notebook.name / table, nrows=0))
        assert set(header.split(",")) <= set(columns.split(",")), table
    if ids := released["claims"].split():
        assert set(ids) <= set(pd.read_csv(PUBLISHED / notebook.name / "claims.csv")["id"])


@pytest.mark.long
def test_a_users_notebook_and_baseline_of_that_release_build_after_the_changelogs_step(tmp_path):
    for folder in ("notebooks", "data/claims"):
        (tmp_path / folder).mkdir(parents=True)
    source = (HERE / "own_notebook.txt").read_text(encoding="utf-8")
    source = source.replace("compendium.infer", "episolve.infer")
    source = source.replace("compendium import Flow, Model, simulate, start", "episolve import Flow, Model, simulate")
    source = source.replace("from compendium.report", "from compendium import start\nfrom compendium.report")
    source = (
        source.partition("report.claims.check")[0] + "report.claims.test(R0=R0, peak=path['I'].max())\nreport.judge()\n"
    )
    (tmp_path / "data/claims/07.toml").write_text(re.search(r"```toml\n(.*?)```", CHANGELOG, re.S)[1])
    (tmp_path / "notebooks/07_my_paper.py").write_text(source, encoding="utf-8")
    (tmp_path / "notebooks/baseline.json").write_text('{"07_my_paper": {"beta": 0.3, "gamma": 0.1}}')
    compendium(tmp_path, "build")
    assert pd.read_csv(tmp_path / "figures/07_my_paper/claims.csv")["verdict"].tolist() == ["reproduced", "differs"]


@pytest.mark.long
def test_a_copy_whose_audit_reads_its_data_runs_and_judges_no_claim(tmp_path):
    """Copies made before the section "On your counts" have `data`, no `since`, and a variable named `population`."""
    text = find_notebook(ROOT, "01").text.partition("# %% [markdown]\n# ## On your counts")[0]
    text = re.sub(r"^(population|since|until|period_days|mean_si): .*\n", "", text, flags=re.M)
    (copy := tmp_path / "mine.py").write_text(text.replace("at_risk", "population"), encoding="utf-8")
    run_notebook(copy, tmp_path / "as_published")
    assert (tmp_path / "as_published/report.md").exists()
    run_notebook(copy, tmp_path / "mine", data=str(ROOT / "data/mohammed_appendix.csv"))
    assert not (tmp_path / "mine/claims.csv").exists()
