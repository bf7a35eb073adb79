"""`compendium run` and `compendium sweep`, directly and through make."""

import csv
import hashlib
import json
import os
import re

import pytest

from compendium.project.notebooks import find_notebook
from compendium.run.single import folder_name
from toy_project import compendium, edit, executions, interrupted, make, snapshot

pytestmark = pytest.mark.long

COMPARISON = {"comparison.csv", "comparison.html"}
AWKWARD = '=a "b" $HOME $(shell touch made) `touch made` <c> d\'e; #f \\n {g} %'


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def test_a_run_records_itself_and_leaves_the_project_alone(built, tmp_path):
    before = snapshot(built)
    (tmp_path / "my.csv").write_text("1")
    (built / "data" / "unread.csv").touch()
    arguments = ["run", "1", "beta=1/2", "--out", "out", "data=my.csv"]
    compendium(tmp_path, *arguments, COMPENDIUM_HOME=str(built))
    assert snapshot(built) == before
    assert rows(tmp_path / "out" / "fig_10.csv") == [{"x": "500.0"}]
    record = json.loads((tmp_path / "out" / "run.json").read_text())
    assert record["format"] == 1
    assert record["parameters"] == {"beta": 0.5, "days": 10, "region": "Iraq", "data": "my.csv", "seed": 1}
    assert record["inputs"]["my.csv"] == hashlib.sha256(b"1").hexdigest()
    assert {"data/start.csv", "notebooks/01_toy.py", "my.csv"} == record["inputs"].keys()
    assert record["packages"]["papermill"]
    assert record["outputs"].keys() - COMPARISON == {"01_toy.ipynb", "extra_summary.csv", "fig_10.csv"}


def test_a_second_run_replaces_the_first_and_nothing_else(project):
    out = project / "out"
    compendium(project, "run", "01", "-o", out)
    (out / "notes.txt").write_text("mine")
    before = snapshot(out, ".")
    assert "blew up" in compendium(project, "run", "01", "beta=13", "-o", out, status=1)
    assert snapshot(out, ".") == before

    compendium(project, "run", "01", "days=20", "-o", out)
    assert snapshot(out, ".").keys() == before.keys() - {"fig_10.csv"} | {"fig_20.csv"}
    assert "its own input" in compendium(project, "run", "01", "data=out/fig_20.csv", "-o", out, status=1)
    edit(out / "fig_20.csv", "x", "edited")
    assert "fig_20.csv, which you added or changed" in compendium(project, "run", "01", "-o", out, status=1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "01", "betta=1"], "Did you mean beta?"),
        (["run", "01", "beta=-1"], "Parameter beta"),
        (["run", "07"], "01_toy"),
        (["run", "01", "-o", "figures/x"], "figures/"),
        (["run", "01", "-o", "runs/../notebooks"], "notebooks/"),
        (["run", "01", "-o", "mine/claims.csv/x"], "not a writable folder"),
        (["run", "01", "-o", "mine"], "01_toy.ipynb"),
        (["sweep", "01"], "needs values"),
        (["sweep", "01", "betta=1,2"], "Did you mean beta?"),
        (["sweep", "01", "beta=a,b"], "Parameter beta"),
        (["sweep", "01", "beta=1,2", "-o", "mine"], "sweep.csv"),
    ],
)
def test_bad_requests_are_refused_before_any_work(project, arguments, message):
    (project / "mine").mkdir()
    for name in ("claims.csv", "sweep.csv", "01_toy.ipynb"):
        (project / "mine" / name).write_text("mine")
    before = snapshot(project, ".")
    printed = compendium(project, *arguments, status=1)
    assert message in printed
    assert "Traceback" not in printed
    assert {name: file for name, file in snapshot(project, ".").items() if not name.endswith("/lock")} == before


def test_a_file_in_the_way_of_an_output_stops_the_run_and_stays(project):
    (project / "out").mkdir()
    (project / "out" / "fig_10.csv").write_text("mine")
    assert "fig_10.csv, which you added" in compendium(project, "run", "01", "-o", "out", status=1)
    assert [file.read_text() for file in project.glob("out/[!.]*")] == ["mine"]


def test_what_is_passed_on_names_no_folder_of_the_users(built, tmp_path):
    files = [tmp_path / "home of mine" / ward / "counts.csv" for ward in "abc"]
    for file in files[:2]:
        file.parent.mkdir(parents=True)
        file.touch()
    compendium(built, "run", "01", f"data={files[0]}")
    compendium(built, "sweep", "01", f"data={','.join(map(str, files))}", "-o", "runs/grid", status=1)
    assert [row["data"] for row in rows(built / "runs/grid/sweep.csv")] == [f"{ward}/counts.csv" for ward in "abc"]
    passed_on = {name: file for name, file in snapshot(built, "runs").items() if re.search("/(comp|sweep)", name)}
    assert any(b"counts.csv" in file for name, file in passed_on.items() if name.endswith("comparison.html"))
    assert [name for name, file in passed_on.items() if re.search(b"home.of.mine", name.encode() + file)] == []


def test_help_lists_parameters_with_defaults_and_units(project):
    assert "beta=0.25 [1/day]\n      transmission rate" in compendium(project, "run", "01", "--help")


def test_different_runs_get_different_plain_folders(project):
    names = [
        folder_name(find_notebook(project, "01").parameters, {"region": text})
        for text in ("a b", "a/b", "A b", "../a", "x" * 300, "x" * 301)
    ]
    assert len({name.lower() for name in names}) == len(names)
    assert all(len(name) < 100 and "/" not in name for name in names)


def test_text_stays_text_through_make(project):
    name = "a $b `c` <d> 'e' $(f).csv"
    (project / name).touch()
    make(project, "run", "NB=01", f"P=region={AWKWARD} data={name}", f"OUT={AWKWARD}")
    parameters = json.loads((project / AWKWARD / "run.json").read_text())["parameters"]
    assert (parameters["region"], parameters["data"]) == (AWKWARD, name)
    printed = json.loads((project / AWKWARD / "01_toy.ipynb").read_text())["cells"][4]["outputs"][0]["text"]
    assert repr(AWKWARD) in printed[0]
    assert not (project / "made").exists()


def test_only_make_b_forces_a_build(project):
    make(project)
    make(project, "--no-builtin-rules", "P=B")
    assert executions(project) == ["01_toy"]
    make(project, "-s", "-B")
    assert executions(project) == ["01_toy"]


def test_a_sweep_prints_its_results_and_marks_the_papers(project):
    printed = map(str.split, compendium(project, "sweep", "01", "beta=0.25,1").splitlines())
    results = [line for line in printed if line[:1] in (["beta=0.25"], ["beta=1.0"])]
    assert results == [["beta=0.25", "250", "<-", "the", "paper's", "values"], ["beta=1.0", "1,000"]]


def test_a_sweep_survives_failed_points_and_gathers_the_rest(project):
    printed = make(project, "sweep", "NB=01", "P=beta=1,13,-1,2 region==1+$x$", "OUT=grid", status=2)
    assert "2 of 4 points failed" in printed
    table = rows(project / "grid" / "sweep.csv")
    assert [(row["beta"], row["value"], row["status"]) for row in table] == [
        ("1.0", "1000.0", "done"),
        ("13.0", "", "failed"),
        ("-1", "", "failed"),
        ("2.0", "2000.0", "done"),
    ]
    assert "the solver blew up" in table[1]["error"]
    assert "Parameter beta" in table[2]["error"]
    assert {row["region"] for row in table} == {"'=1+$x$"}
    assert (project / "grid" / table[0]["folder"] / "run.json").exists()
    assert (project / "grid" / "sweep.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.skipif(os.name == "nt", reason="sends a signal")
def test_a_sweep_resumes_unless_its_inputs_changed(project):
    interrupted(project, "sweep", "01", "days=1,2", "--jobs=1", days=2)
    executions(project)
    assert "days=1: already done" in compendium(project, "sweep", "01", "days=1,2")
    assert len(executions(project)) == 1

    (project / "data" / "start.csv").write_text("200")
    compendium(project, "sweep", "01", "days=1,2")
    table = rows(project / "runs" / "01_toy" / "sweep-days" / "sweep.csv")
    assert [row["value"] for row in table] == ["50.0", "100.0"]
