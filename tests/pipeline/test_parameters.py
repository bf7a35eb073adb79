"""Parameter lines, the values given for them, and where a notebook's files go."""

import datetime
import json
import sys

import jupytext
import pytest

from compendium.project.declaration import parse_cell
from compendium.project.errors import ParameterError
from compendium.project.parameters import check_parameters
from compendium.project.paths import is_interactive, output_folder, project_root
from compendium.run.assignments import by_name, split_assignments, split_values, unquote
from toy_project import call, compendium, edit

CELL = """\
# A heading
mu: float = 1 / (70 * 365)  # death rate, |per head| | 1/day | (0, 1] | Table 1
cap: float = 1e5  # most doses a day | - | [0, inf] | ours
shift: float = -2  # a shift | - | - | ours
n: int = 3  # terms | - | [1, inf) | setting
mend: bool = True  # use the errata | - | - | ours
reading: str = "daily"  # how counts are read | - | {daily, active} | ours
day: str = "2020-04-13"  # a day | - | date | ours
until: str = ""  # a day, or none | - | date | ours
label: str = "a # b | c"  # a label | - | - | ours
data: str = ""  # counts | - | file | ours
"""
DECLARED = parse_cell(CELL)
DEFAULTS = {"beta": 0.25, "days": 10, "region": "Iraq", "data": "", "seed": 1}
RAN = "beta: float = 0.25  # transmission rate | 1/day | [0, inf) | Table 1"


def test_a_line_gives_default_meaning_unit_and_source():
    mu = DECLARED["mu"]
    assert (mu.default, mu.meaning, mu.unit) == (1 / 25550, "death rate, |per head|", "1/day")
    assert DECLARED["label"].default == "a # b | c"
    assert [name for name, parameter in DECLARED.items() if parameter.is_setting] == ["n"]


@pytest.mark.parametrize(
    ("name", "given", "value"),
    [
        ("mu", "1/14", 1 / 14),
        ("mu", "1e-3", 0.001),
        ("mu", 1, 1.0),
        ("cap", "inf", float("inf")),
        ("n", "11e6", 11_000_000),
        ("n", "007", 7),
        ("n", 4.0, 4),
        ("mend", "false", False),
        ("mend", "True", True),
        ("label", 2020, "2020"),
        ("day", datetime.date(2021, 7, 17), "2021-07-17"),
        ("until", "", ""),
    ],
)
def test_values_are_converted(name, given, value):
    checked = DECLARED[name].check(given)
    assert (checked, type(checked)) == (value, type(value))


@pytest.mark.parametrize(
    ("name", "given"),
    [
        *(("mu", bad) for bad in (0, 1.5, "nan", float("nan"), True, "fast", "", "1/0", None, [1], "0,5")),
        *(("n", bad) for bad in (2.5, "inf", 0, "9**9**9", "len('a')", "9" * 400)),
        ("shift", "inf"),
        ("mend", "perhaps"),
        ("reading", "weekly"),
        ("day", "13/04/2020"),
        ("day", "2020-02-30"),
        ("day", ""),
        ("label", ["a"]),
        ("data", "no such file.csv"),
    ],
)
def test_bad_values_are_refused_by_name(name, given):
    with pytest.raises(ParameterError, match=f"Parameter {name} "):
        DECLARED[name].check(given)


def test_each_of_several_files_must_exist(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("a b.csv", "c;d.csv"):
        (tmp_path / name).touch()
    assert DECLARED["data"].check("a b.csv;a b.csv") == "a b.csv;a b.csv"
    assert DECLARED["data"].check("c;d.csv") == "c;d.csv"
    with pytest.raises(ParameterError, match="e.csv"):
        DECLARED["data"].check("a b.csv;e.csv")


@pytest.mark.parametrize(
    "line",
    [
        "beta = 0.4  # rate | - | - | ours",
        "beta: float = 0.4  # rate",
        "beta: list = 0.4  # rate | - | - | ours",
        "beta: float = 2 * gamma  # rate | - | - | ours",
        "beta: float = 2  # rate | - | [0, 1] | ours",
        "beta: float = 2  # rate | - | positive | ours",
        "beta: float = 2  # rate | - | [0, many] | ours",
    ],
)
def test_a_malformed_line_is_named(line):
    with pytest.raises(ParameterError, match="beta"):
        parse_cell(line)


def test_only_changes_to_the_papers_values_are_reported(project, monkeypatch):
    monkeypatch.chdir(project / "notebooks")
    namespace = DEFAULTS | {"beta": "1/4", "days": "20", "seed": 2}
    assert check_parameters("01_toy", namespace) == {"days": 20}
    assert namespace == DEFAULTS | {"days": 20, "seed": 2}


def test_an_edited_parameters_cell_is_still_a_change(built, monkeypatch):
    edit(built / "notebooks" / "01_toy.py", "= 1 / 4", "= 0.5")
    compendium(built, "run", "01", "--out", "out")
    assert "changed: {'beta': 0.5}" in (built / "out" / "01_toy.ipynb").read_text()
    assert json.loads((built / "notebooks" / "baseline.json").read_text())["01_toy"]["beta"] == 0.25


def test_later_cells_variables_are_not_misspellings(project, monkeypatch):
    monkeypatch.chdir(project)
    history = ["", RAN, "start()", "# Parameters\nbetas = [1, 2]", "start()"]
    assert check_parameters("01_toy", DEFAULTS | {"In": history, "betas": [1, 2]}) == {}
    with pytest.raises(ParameterError, match="'Beta'. Did you mean beta"):
        check_parameters("01_toy", DEFAULTS | {"In": [*history, f"{RAN}\nBeta = 2"]})


@pytest.mark.long
def test_plain_papermill_stops_at_a_misspelt_name_and_spares_figures(project):
    jupytext.write(jupytext.read(project / "notebooks" / "01_toy.py"), project / "in.ipynb")
    spec = {"argv": [sys.executable, "-m", "ipykernel", "-f", "{connection_file}"], "language": "python"}
    (project / "kernels" / "python3").mkdir(parents=True)
    (project / "kernels" / "python3" / "kernel.json").write_text(json.dumps(spec))
    papermill = [sys.executable, "-m", "papermill", "in.ipynb", "out.ipynb", "-p"]

    printed = call([*papermill, "betta", "1"], project, status=1, JUPYTER_PATH=str(project))
    assert "no parameter 'betta'. Did you mean beta?" in printed
    call([*papermill, "beta", "1/2"], project, JUPYTER_PATH=str(project))
    assert "changed: {'beta': 0.5} interactive: False" in (project / "out.ipynb").read_text()
    assert (project / "runs" / "latest" / "01_toy" / "fig_10.csv").exists()
    assert not (project / "figures").exists()


def test_folders_follow_the_working_folder_then_the_environment(project, tmp_path, monkeypatch):
    monkeypatch.chdir(project / "data")
    assert project_root() == project
    assert output_folder("01_toy") == project / "runs" / "latest" / "01_toy"
    monkeypatch.setenv("COMPENDIUM_HOME", str(tmp_path))
    monkeypatch.setenv("COMPENDIUM_OUT", str(tmp_path / "out"))
    assert (project_root(), output_folder("01_toy")) == (tmp_path, tmp_path / "out")
    assert not is_interactive()


@pytest.mark.parametrize(
    ("text", "values"),
    [
        (" a=1  b=1/14 ", {"a": "1", "b": "1/14"}),
        ("data=my file.csv region=Cote d'Ivoire", {"data": "my file.csv", "region": "Cote d'Ivoire"}),
        ("data='a b=c.csv' region=\"x\"", {"data": "a b=c.csv", "region": "x"}),
        (r"data=C:\new\t.csv region==1+1 until=", {"data": r"C:\new\t.csv", "region": "=1+1", "until": ""}),
    ],
)
def test_assignments_are_read_as_typed(text, values):
    assert {name: unquote(value) for name, value in by_name(split_assignments(text)).items()} == values


@pytest.mark.parametrize("text", ["beta", "beta = 1", "=1", "a=1 a=2"])
def test_what_is_no_assignment_is_refused(text):
    with pytest.raises(ParameterError):
        by_name(split_assignments(text))


def test_a_sweeps_values_part_at_commas_outside_quotes():
    assert split_values('"Korea, South", Cote d\'Ivoire,,x') == ["Korea, South", "Cote d'Ivoire", "", "x"]
