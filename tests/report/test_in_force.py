"""A notebook run cell by cell, in any order, as in JupyterLab."""

import json
import re
import sys

import pytest
from IPython.core.interactiveshell import InteractiveShell

from compendium.report import closing, in_force, opening
from compendium.run.document import read_source
from test_docs import examples


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs the cells of the manual's skeleton by number, or any code, and returns what was shown."""
    for folder in ("notebooks", "data/claims"):
        (tmp_path / folder).mkdir(parents=True)
    source = tmp_path / "notebooks/07_my_paper.py"
    source.write_text(examples("adding-a-paper.md")[0], encoding="utf-8")
    (tmp_path / "data/claims/07.toml").write_text(examples("adding-a-paper.md", "toml")[0], encoding="utf-8")
    (tmp_path / "notebooks/baseline.json").write_text('{"07_my_paper": {"beta": 0.3, "gamma": 0.1}}')
    (tmp_path / "figures/.published").mkdir(parents=True)
    record = {"outputs": {}, "files": {"notebooks/07_my_paper.py": source.read_text("utf-8").split("\n")}}
    (tmp_path / "figures/.published/07_my_paper.json").write_text(json.dumps(record))
    cells = [cell.source for cell in read_source(source).cells if cell.cell_type == "code"]
    monkeypatch.setenv("COMPENDIUM_HOME", str(tmp_path))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])  # the shell replaces it
    monkeypatch.setattr(opening, "is_interactive", lambda: True)
    monkeypatch.setattr(closing, "is_interactive", lambda: True)
    monkeypatch.setattr(in_force.LiveParameters, "latest", None)
    shell, shown = InteractiveShell.instance(colors="nocolor"), []
    monkeypatch.setattr(shell.display_formatter, "active_types", shell.display_formatter.format_types)
    monkeypatch.setattr(shell.display_pub, "publish", lambda data, **_: shown.append(data.get("text/html", "")))

    def run(*numbers, edit=("", "")):
        shown.clear()
        for number in numbers:
            code = cells[number].replace(*edit) if isinstance(number, int) else number
            shell.run_cell(code, store_history=True, cell_id=str(number))
        return re.sub(r"<[^>]+>", "", "".join(shown)) + capsys.readouterr().out

    run(*range(len(cells)))
    yield run
    InteractiveShell.clear_instance()


def test_a_value_changed_without_start_gives_no_verdict_until_all_is_rerun(run):
    assert "reproduced" in run(4)
    shown = run(1, 4, 5, edit=("beta: float = 0.3", "beta: float = 0.5"))
    assert "another value of beta" in shown
    assert "differs" not in shown
    assert "another value of beta" in run(2, 4)  # the model's cell is still of the old value
    shown = run(2, 3, 4, 5)
    assert "Does not test the paper: beta changed" in shown
    assert re.search(r"parameter\s+beta\s+1/day\s+0.3\s+0.5\s+\+66.67%", shown)


@pytest.mark.parametrize(
    ("line", "message"),
    [("beta: float = -1", "Parameter beta"), ("bta: float = 0.5\nbeta: float = 0.3", "'bta'. Did you mean beta?")],
)
def test_a_wrong_value_is_one_line(run, line, message):
    (shown,) = run(1, 2, edit=("beta: float = 0.3", line)).strip().splitlines()
    assert message in shown


def test_a_fault_in_a_users_own_code_keeps_its_traceback(run):
    assert "Traceback" in run("int('x')")


EDIT = ('"gamma * I"', '"2 * gamma * I"')


def test_an_edited_model_is_named_beside_a_changed_value_though_it_was_never_saved(run):
    run(1, 2, edit=("beta: float = 0.3", "beta: float = 0.5"))
    assert "edited" not in run(3, 4, 5)
    shown = run(3, 4, 5, edit=EDIT)
    assert re.search(r"edit\s+the model was edited.*?2 \* gamma", shown, re.S)
    assert "You have edited the model" in shown


def test_an_edit_that_later_cells_have_not_seen_gives_no_verdict(run):
    shown = run(3, 5, edit=EDIT)
    assert "not all cells below it have run since" in shown
    assert "You have edited the model" in shown
    assert "The main results" not in shown
    assert "The main results" not in run(3, 5)  # undone, but the claims' cell is still behind
    assert "The main results" in run(4, 5)


def test_a_cell_that_never_ran_as_published_is_watched_too(run):
    in_force.LiveParameters.latest = None  # as in a new kernel
    assert "The main results" in run(*range(6), edit=EDIT)
    assert "not all cells below it have run since" in run(3, 5, edit=(EDIT[0], '"3 * gamma * I"'))


def test_start_and_then_judge_says_to_run_all_cells(run):
    assert "Run All Cells" in run(2, 5).splitlines()[-1].partition("Not every claim")[2]


@pytest.mark.parametrize(
    ("slip", "cause"), [('"auto', "SyntaxError"), ("auto", "NameError"), ('"rk4"', "must be one of")]
)
def test_cells_that_arrive_after_a_failure_repeat_its_cause_once(run, slip, cause):
    run(0, 1, 2, edit=('= "auto"', f"= {slip}"))
    shown = run(4, 5)
    assert shown.count("Not run, because a cell above stopped") == 2
    assert cause in shown
    assert "reproduced" not in shown
    assert "42" in run("print(6 * 7)")
    assert "reproduced" in run(*range(6))


def test_a_slip_below_the_verdicts_stops_nothing(run):
    run("1 / 0")
    assert "reproduced" in run(4)


SOLUTION = """
@report.solution
def worked():
    from math import e
    assert {}
    return f"It is {{max(e, 2):.2f}}."
"""


def test_a_solution_reads_nothing_that_a_student_sets_and_stops_nothing(run):
    assert "It is 2.72" in run("beta, e, max = 5, 1, None", SOLUTION.format("e > 2"))
    assert "That says nothing about your answer" in run(SOLUTION.format("e > 3"))
    assert "published notebook only" in run(SOLUTION.format("gamma"))
