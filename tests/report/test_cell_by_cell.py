"""A notebook run cell by cell, in any order, as in JupyterLab."""

import json
import random
import re
import sys

import pytest
from IPython.core.interactiveshell import InteractiveShell

from compendium.project.cells import code_cells
from compendium.project.sharing import lay_out
from compendium.report import closing, live_parameters, opening
from test_docs import examples
from toy_project import call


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
    cells = [cell.source for cell in code_cells(source.read_text("utf-8"))]
    monkeypatch.setenv("COMPENDIUM_HOME", str(tmp_path))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])  # the shell replaces it
    for module in (opening, closing, live_parameters):
        monkeypatch.setattr(module, "is_interactive", lambda: True)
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


def test_a_value_changed_without_start_gives_no_verdict_until_start_has_run(run):
    assert "reproduced" in run(4)
    shown = run("beta = 0.5", 4, "beta = 0.3", 5)
    assert shown.count("given beta another value") == 2
    assert "differs" not in shown
    shown = run(1, 2, 3, 4, 5, edit=("beta: float = 0.3", "beta: float = 0.5"))
    assert "Does not test the paper: beta changed" in shown
    assert re.search(r"parameter\s+beta\s+1/day\s+0.3\s+0.5\s+\+66.67%", shown)


ACTS = [0, 1, 2, 3, 4, 5, "beta = 0.7", "gamma = [1, 2]", "del beta", "sir = None", "1 / 0", "path = 3"]


@pytest.mark.parametrize("seed", range(8))
def test_whatever_ran_before_run_all_gives_the_same(run, seed):
    edit = ("beta: float = 0.3", "beta: float = 0.5") if seed % 2 else ("", "")
    expected = run(*range(6), edit=edit)
    assert "The main results" in expected
    run(*random.Random(seed).choices(ACTS, k=8), edit=('"gamma * I"', '"2 * gamma * I"'))
    assert run(*range(6), edit=edit) == expected


def test_nothing_is_installed_in_the_kernel(tmp_path):
    script = """
import gc, sys
from IPython.core.interactiveshell import InteractiveShell
import compendium.project.paths
compendium.project.paths.is_interactive = lambda: True
shell = InteractiveShell.instance()
def hooks():
    events = {name: list(each) for name, each in shell.events.callbacks.items()}
    return events, list(shell.ast_transformers), shell.custom_exceptions, sys.excepthook, gc.get_freeze_count()
before = hooks()
shell.run_cell(sys.argv[1]).raise_error()
assert hooks() == before
assert not [finder for finder in sys.meta_path if "compendium" in repr(finder)]
"""
    source = tmp_path / "notebooks/07_my_paper.py"
    lay_out({source.relative_to(tmp_path): examples("adding-a-paper.md")[0]}, tmp_path)
    opening = "\n".join(cell.source for cell in code_cells(source.read_text("utf-8"))[:3])
    call([sys.executable, "-c", script, opening], tmp_path, COMPENDIUM_HOME=str(tmp_path), IPYTHONDIR=str(tmp_path))


def test_a_notebook_that_is_not_published_runs_as_it_is_written(run, tmp_path):
    (tmp_path / "figures/.published/07_my_paper.json").unlink()
    shown = run(*range(6), edit=("beta: float = 0.3", "beta: float = 0.5"))
    assert "made with beta = 0.5" in shown
    assert "Does not test" not in shown


def test_the_folder_holds_one_runs_files_and_all_of_the_users(run, tmp_path):
    folder = tmp_path / "runs/latest/07_my_paper"
    run("report.table('first', path)")
    for name in ("table_01.csv", "fig_02_mine.png", "errata.md"):
        (folder / name).write_text(f"my {name}")
    assert "We did not write" in run(*range(6))
    assert not (folder / "extra_first.csv").exists()
    assert (folder / "fig_02_mine.png").read_text() == "my fig_02_mine.png"
    assert sorted(file.read_text() for file in tmp_path.glob("runs/rescued/*")) == ["my errata.md", "my table_01.csv"]


@pytest.mark.parametrize(
    ("line", "message"),
    [("beta: float = -1", "Parameter beta"), ("bta: float = 0.5\nbeta: float = 0.3", "'bta'. Did you mean beta?")],
)
def test_a_wrong_value_is_one_line(run, line, message):
    (shown,) = run(1, 2, edit=("beta: float = 0.3", line)).strip().splitlines()
    assert message in shown


@pytest.mark.parametrize("code", ["int('x')", "def mine():\n    raise ValueError('no')\nmine()", "raise RuntimeError"])
def test_a_fault_in_a_users_own_code_keeps_its_traceback(run, code):
    assert "Traceback" in run(code)


@pytest.mark.parametrize(
    ("code", "kind"),
    [
        ("simulate(sir, {}, {'S': 1}, 5)", "InputError"),
        ("simulate(Model(Flow(None, 'x', 'x**2')), {}, {'x': 1}, 5)", "SolverError"),
        ("from compendium import read_cases; read_cases('none.csv')", "CaseFileError"),
        ("report.claims.test(none=1)", "CompendiumError"),
    ],
)
def test_an_error_of_ours_is_one_line(run, code, kind):
    (shown,) = run(code).strip().splitlines()
    assert shown.startswith(f"{kind}: ")


EDIT = ('"gamma * I"', '"2 * gamma * I"')


def test_an_edited_model_is_named_beside_a_changed_value_though_it_was_never_saved(run):
    run(1, 2, edit=("beta: float = 0.3", "beta: float = 0.5"))
    assert "edited" not in run(3, 4, 5)
    shown = run(2, 3, 4, 5, edit=EDIT)
    assert re.search(r"edit\s+the model was edited.*?2 \* gamma", shown, re.S)
    assert "You have edited the model" in shown


def test_start_and_then_judge_says_to_run_all_cells(run):
    assert "Run All Cells" in run(2, 5).splitlines()[-1].partition("Not every claim")[2]


@pytest.mark.parametrize("late", [(2, 3, 4, 5), (4, 5)])
@pytest.mark.parametrize("slip", ['"auto', "auto", '"rk4"'])
def test_cells_that_arrive_after_a_failed_parameters_cell_give_no_result(run, slip, late):
    run(0, 1, edit=('= "auto"', f"= {slip}"))
    shown = run(*late)
    assert shown.count("The parameters cell, near the top, has changed") >= 2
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
