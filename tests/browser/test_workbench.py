"""What a student does next in JupyterLab: copies, own files, slips, edits of a model, and all the exercises."""

import json
import re
import subprocess
import sys
import textwrap

import numpy as np
import pandas as pd
import pytest

from browser.lab import Lab
from compendium.project.cells import code_cells
from compendium.project.notebooks import all_notebooks, find_notebook
from toy_project import ROOT, call, compendium, environment, snapshot

PAPERS = [notebook.name for notebook in all_notebooks(ROOT) if notebook.role == "paper"]


def test_your_own_file_survives_make_and_a_slip_gives_its_cause_and_no_result(page, address, copy, screenshots):
    cases = np.random.default_rng(0).poisson(50 * 2 ** (np.arange(70) / 20))
    pd.DataFrame({"date": pd.date_range("2023-01-01", periods=70), "new_cases": cases}).to_csv(copy / "my.csv")
    notebook = find_notebook(copy, "06")
    lab = Lab(page, address, notebook)
    lab.change('data: str = ""', 'data: str = "my.csv"')
    slips = {'"mi.csv"': "there is no file", '"my.csv': "unterminated string", "my.csv": "name 'my' is not defined"}
    for slip, cause in [*slips.items()] * 2:
        assert "they are **rising**" in lab.run_all()
        lab.change('= "my.csv"', f"= {slip}")
        shown = lab.run_all()
        page.screenshot(path=screenshots / "lab-slip.png")
        assert cause in shown
        assert "**rising**" not in shown
        lab.change(f"= {slip}", '= "my.csv"')
    lab.run_all()
    lab.command("docmanager:save")

    compendium(copy, "build", "--file", notebook.executed)
    shown = Lab(page, address, notebook).outputs()
    assert "they are **rising**" in shown
    assert "made with data = 'my.csv'" in shown.replace("&#x27;", "'")

    compendium(copy, "publish")
    compendium(copy, "reset", "06")
    for executed in (notebook.executed, copy / "figures/.published" / notebook.executed.name):
        assert "**rising**" not in executed.read_text("utf-8")
    assert "**rising**" in next(copy.glob("runs/rescued/06*.ipynb")).read_text("utf-8")


def test_a_student_in_the_lesson_and_the_exercises(page, address, copy, screenshots):
    notebook = find_notebook(copy, "03")
    lab = Lab(page, address, notebook)
    lab.go_to("## The paper, checked")
    lab.command("notebook:run-all-above")
    lab.add_below("## Exercises", "alpha_s, terms, radius = 0.05, None, 400")
    lab.run("alpha_s, terms, radius")
    lab.change("Lambda: float = 52", "Lambda: float = 520")
    for _ in range(2):
        shown = lab.run_all()
        assert "The main results" in shown
        assert "another value" not in shown
        assert "edited" not in shown

    lab.add_below("**3. ", "def mine():\n    raise ValueError('my slip')\nmine()")
    assert "in mine" in re.sub(r"\\u001b\[[\d;]*m", "", lab.run("def mine()"))
    lab.add_below("**2. ", "simulate(wasit, {}, initial, 5)")
    assert len(json.loads(lab.run("simulate(wasit, {}"))[0]["traceback"]) == 1
    page.screenshot(path=screenshots / "lab-one-line.png")
    lab.paste_picture("**1. ")

    with subprocess.Popen(
        [sys.executable, "-m", "compendium", "build", "-B", "--file", notebook.executed],
        cwd=copy,
        env=environment(),
        stderr=subprocess.PIPE,
        text=True,
    ) as make:
        assert "started" in make.stderr.readline()
        lab.command("docmanager:save")
        saved = notebook.executed.read_bytes()
        said = make.stderr.read()
    assert make.returncode == 0, said
    assert notebook.executed.read_bytes() == saved
    assert b"attachments" in saved
    assert "my slip" in Lab(page, address, notebook).outputs()
    compendium(copy, "restore", "03")
    assert saved in snapshot(copy, "runs/rescued").values()


def test_an_experiment_in_a_copy_is_named_there_and_is_never_published(page, address, copy):
    notebook, figures = find_notebook(copy, "04"), snapshot(copy, "figures/.published")
    lab = Lab(page, address, notebook)
    page.evaluate("() => { window.jupyterapp.commands.execute('docmanager:save-as') }")
    page.locator(".jp-Dialog input").fill("notebooks/04_my_experiment.ipynb")
    page.locator(".jp-Dialog .jp-mod-accept").click()
    page.locator(".jp-Dialog button", has_text="Discard").click()  # of the original, as it closes
    page.locator(".lm-DockPanel-tabBar .lm-TabBar-tab", has_text="04_my_experiment").click()
    lab.wait()
    lab.change("u1: float = 0.0045", "u1: float = 0.009")
    lab.change('"u3 * V"', '"u3 * V * (I + U) / N"')
    assert "the model was edited" in lab.run_all()

    lab.run("= start(")
    assert "Run All Cells" in lab.run("report.judge()")

    lab.command("docmanager:save")
    lab.command("docmanager:duplicate")
    printed = compendium(copy, "build", "--file", notebook.executed)
    assert re.search("left alone.*04_my_experiment-Copy1.py, 04_my_experiment.py", printed)
    assert find_notebook(copy, "04") == notebook
    assert snapshot(copy, "figures/.published") == figures


@pytest.mark.parametrize("name", PAPERS)
def test_the_exercises_can_be_answered_in_the_notebook(page, address, copy, name):
    """Each answer is the solution's own code, typed at the top level, where its names replace the notebook's."""
    notebook = find_notebook(copy, name)
    lab = Lab(page, address, notebook)
    solutions = [cell.source for cell in code_cells(notebook.source.read_text("utf-8")) if "solution" in cell.tags]
    for number, solution in enumerate(solutions, start=1):
        body = "\n".join(line.removeprefix("    ") for line in solution.splitlines()[2:])
        answer = textwrap.dedent(body).replace("\nreturn ", "\nforecast = ")
        lab.add_below(f"**{number}. ", f"d1 = beta = isolation = tau = 1 / (365 * 70)\n{answer}")
    shown = lab.run_all()
    assert shown.count("<b>The answer</b>") == 3
    assert not re.search('"error"|cannot be shown', shown)
    lab.command("docmanager:save")
    assert "forecast = " in notebook.source.read_text("utf-8")


def test_after_all_that_make_agrees_and_the_tests_pass(copy):
    command = [sys.executable, "-m", "pytest", "-q", "-n2", "-m", "not long", "tests/papers", "tests/released"]
    command += ["tests/test_committed_notebooks.py", "tests/test_lessons.py", "tests/test_docs.py"]
    call(command, copy, CI="")
    assert "45 figures, 18 tables and 200 verdicts agree" in compendium(copy, "build")
    call(command, copy, CI="")
    assert "not the published ones" in call([*command, "-x"], copy, status=2, CI="true")
