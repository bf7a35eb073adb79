"""`compendium build`: what is stale, what a failure leaves, and whose work is kept."""

import json
import os
import shutil
import sys
from pathlib import Path

import psutil
import pytest

from compendium.project import provenance
from compendium.project.notebooks import Notebook
from compendium.run import staleness
from compendium.run.writer import project_writer
from toy_project import OVERVIEW, add_notebook, compendium, edit, executions, interrupted, snapshot

pytestmark = pytest.mark.long

NOISY = """\
import warnings

warnings.warn("a warning names the cell's file")
for word in ("slow", "text"):
    print(word, flush=True)
print(out, project_root(), object(), list({"a", "b", "c", "d", "e"}), os.environ["OPENBLAS_NUM_THREADS"])
"""


def is_current(root):
    with project_writer(root) as writer:
        return staleness.is_current(Notebook(root / "notebooks" / "01_toy.py"), writer.ledger)


def test_nothing_stale_starts_no_kernel_whatever_the_dates(built):
    os.utime(built / "notebooks" / "01_toy.py", (2e9, 2e9))
    assert "up to date" in compendium(built, "build")
    assert executions(built) == []


def test_a_clone_executes_and_gives_the_same_bytes_elsewhere(project, tmp_path):
    add_notebook(project, "01_toy", NOISY)
    compendium(project, "build")
    clone = shutil.copytree(project, tmp_path / "clone", ignore=shutil.ignore_patterns(".build", "*.log"))
    compendium(clone, "build")
    assert executions(clone) == ["01_toy"]
    assert snapshot(clone) == snapshot(project)
    assert str(tmp_path) not in (clone / "notebooks" / "01_toy.ipynb").read_text()


@pytest.mark.parametrize(
    "change",
    [
        lambda root, _: edit(root / "notebooks" / "01_toy.py", "# # 01_toy", "# # Title"),
        lambda root, _: edit(root / "notebooks" / "baseline.json", "0.25", "0.3"),
        lambda root, _: (root / "data" / "start.csv").write_text("7"),
        lambda root, _: (root / "notebooks" / "01_toy.ipynb").unlink(),
        lambda root, _: (root / "figures" / "01_toy" / "fig_10.csv").unlink(),
        lambda _, patch: patch.setattr(provenance, "code_checksums", lambda: {"lib": "edited"}),
        lambda _, patch: patch.setattr(provenance, "_packages", lambda: {"numpy": "9"}),
        lambda _, patch: patch.setenv("COMPENDIUM_ENGINE", "lsoda"),
    ],
    ids=["source", "baseline", "data", "ipynb", "lost", "library", "packages", "engine"],
)
def test_what_makes_a_notebook_stale(built, change, monkeypatch):
    monkeypatch.delenv("COMPENDIUM_ENGINE", raising=False)
    assert is_current(built)
    change(built, monkeypatch)
    assert not is_current(built)


def test_the_overview_follows_the_papers_outputs(project):
    add_notebook(project, "00_all", OVERVIEW, role="overview")
    add_notebook(project, "06_tool", "pass\n", role="tool")
    compendium(project, "build")
    order = executions(project)
    assert order.index("01_toy") < order.index("00_all")

    edit(project / "notebooks" / "01_toy.py", "# # 01_toy", "# # Only the prose")
    compendium(project, "build")
    assert executions(project) == ["01_toy"]

    edit(project / "notebooks" / "01_toy.py", "days: int = 10", "days: int = 20")
    compendium(project, "build")
    assert executions(project) == ["01_toy", "00_all"]
    assert "500.0" in (project / "figures" / "00_all" / "extra_all.csv").read_text()
    assert not (project / "figures" / "01_toy" / "fig_10.csv").exists()


def test_a_failure_names_the_cell_keeps_the_outputs_and_stays_stale(built):
    add_notebook(built, "00_all", OVERVIEW, role="overview")
    before = snapshot(built, "figures"), (built / "notebooks" / "01_toy.ipynb").read_bytes()
    printed = compendium(built, "build", "--force", status=1, TOY_FAIL="1")
    lines = (built / "notebooks" / "01_toy.py").read_text().splitlines()
    line = next(number for number, text in enumerate(lines, start=1) if "TOY_FAIL" in text)
    assert f"01_toy failed in cell 5 (01_toy.py, line {line})" in printed
    assert "ArithmeticError: the solver blew up" in printed
    assert "00_all is skipped" in printed
    assert (snapshot(built, "figures"), (built / "notebooks" / "01_toy.ipynb").read_bytes()) == before
    assert not is_current(built)


@pytest.mark.parametrize("call", ["os._exit(1)", "sys.exit()", "sys.exit(3)", "exit()"])
def test_a_cell_that_exits_is_a_failure(project, call):
    add_notebook(project, "01_toy", f"(out / 'fig_01.csv').touch()\n{call}\n\n# %%\ntime.sleep(5)\n")
    assert "01_toy failed in cell" in compendium(project, "build", status=1)
    assert not (project / "figures").exists()


@pytest.mark.skipif(os.name == "nt", reason="sends a signal")
def test_an_interruption_names_the_cell_and_leaves_no_kernel(built):
    before = snapshot(built)
    assert "01_toy was interrupted in cell 5" in interrupted(built, "build", "--force", days=10)
    assert snapshot(built) == before
    assert not psutil.pid_exists(int((built / "hanging").read_text()))
    assert not is_current(built)


def test_the_kernel_is_this_python_whatever_is_registered(project, tmp_path):
    (tmp_path / "kernels" / "python3").mkdir(parents=True)
    (tmp_path / "kernels" / "python3" / "kernel.json").write_text(json.dumps({"argv": ["another-python"]}))
    add_notebook(project, "01_toy", "(out / 'extra_python.csv').write_text(sys.executable)\n")
    compendium(project, "build", JUPYTER_PATH=str(tmp_path))
    assert (project / "figures" / "01_toy" / "extra_python.csv").read_text() == sys.executable


def test_an_edit_of_the_source_alone_rescues_nothing(built):
    edit(built / "notebooks" / "01_toy.py", "# # 01_toy", "# # Title")
    compendium(built, "build")
    assert not (built / "runs").exists()


def test_building_into_a_folder_never_overwrites_changes(project, tmp_path):
    copy = tmp_path / "a copy"
    copy.mkdir()
    (copy / "mine.txt").write_text("mine")
    (project / "data" / "private").mkdir()
    (project / "data" / "private" / "ward.csv").touch()
    compendium(project, "build", copy)
    assert not (copy / "data" / "private").exists()
    assert (copy / "figures" / "01_toy" / "fig_10.csv").exists()
    assert not (project / "figures").exists()
    assert "up to date" in compendium(project, "build", copy)
    edit(project / "data" / "start.csv", "100", "1000")
    compendium(project, "build", copy)
    assert "2500" in (copy / "figures" / "01_toy" / "fig_10.csv").read_text()

    changes = {"notebooks/01_toy.py": "01_toy", "data/start.csv": "100"}
    for name, text in changes.items():
        edit(copy / name, text, f"{text} changed")
    before = snapshot(copy, ".")
    printed = compendium(project, "build", copy, status=1)
    assert all(name in printed for name in changes)
    assert snapshot(copy, ".") == before
    assert before["mine.txt"] == b"mine"


WITH_WORKERS = """\
import joblib
import psutil

joblib.Parallel(2)(joblib.delayed(abs)(number) for number in range(4))
(project_root() / "children").write_text(" ".join(str(child.pid) for child in psutil.Process().children()))
(project_root() / "kernel").write_text(str(os.getpid()))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="looks into /dev/shm")
def test_a_notebooks_workers_end_with_it_and_free_their_shared_memory(project):
    add_notebook(project, "01_toy", WITH_WORKERS)
    compendium(project, "build")  # returns once every process that holds its stderr has closed it
    children = {int(pid) for pid in (project / "children").read_text().split()}
    assert len(children) >= 2
    assert not [each for each in psutil.process_iter(["cmdline"]) if each.pid in children and each.info["cmdline"]]
    assert not list(Path("/dev/shm").glob(f"*loky-{(project / 'kernel').read_text()}-*"))
