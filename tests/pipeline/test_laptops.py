"""Conditions of other people's machines, made here."""

import ast
import inspect
import os
import re
import shutil
import stat
import sys
from pathlib import Path

import pytest
import zmq.asyncio

from compendium.run.writer import writer_at
from toy_project import ROOT, add_notebook, call, compendium

pytestmark = pytest.mark.long

on_posix = pytest.mark.skipif(os.name != "posix", reason="needs a POSIX system")


def test_make_finds_the_code_without_the_installs_pth_file(tmp_path):
    script = "import sys; sys.path = [p for p in sys.path if 'site-packages' not in p]; import compendium"
    command = [sys.executable, ROOT / "tools" / "bootstrap.py", "-S", "-c", script]
    call(command, tmp_path, COMPENDIUM_PYTHON=sys.executable, PYTHONPATH="")


def test_the_set_up_script_is_python_3_7():
    ast.parse((ROOT / "tools" / "bootstrap.py").read_text("utf-8"), feature_version=(3, 7))


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
def test_on_windows_make_calls_python():
    assert call(["make", "--dry-run"], ROOT, OS="Windows_NT").startswith('"python" ')


@on_posix
def test_a_sweep_on_many_cores_keeps_within_few_open_files(project):
    sweep = f'ulimit -n 110 && "{sys.executable}" -m compendium sweep 01 days=1,2,3,4,5 -j 12 --out out'
    printed = call(["sh", "-c", sweep], project)
    assert "Traceback" not in printed
    assert (project / "out" / "sweep.csv").read_text().count("done") == 5


SLOW_TO_SHUT_DOWN = """\
def slow_down(kernel, marker):  # a closure, since IPython empties the notebook's variables as it ends
    answer, sender = kernel.control_handlers["shutdown_request"], kernel.iopub_thread.thread

    async def answer_slowly(*arguments):
        await answer(*arguments)
        sender.join(0.4)
        if not sender.is_alive():
            marker.touch()

    kernel.control_handlers["shutdown_request"] = answer_slowly


slow_down(get_ipython().kernel, project_root() / "closed_too_soon")
"""


def test_on_a_busy_machine_a_kernel_keeps_its_sockets_until_it_has_answered(project):
    """Otherwise a run that succeeded can end with a traceback of ipykernel's."""
    add_notebook(project, "07_slow", SLOW_TO_SHUT_DOWN)
    assert "Traceback" not in compendium(project, "run", "07", "--out", "out")
    assert not (project / "closed_too_soon").exists()


def test_a_kernel_on_tcp_as_on_windows_gives_no_warning(project, tmp_path):
    (too_long_for_a_socket := tmp_path / ("x" * 80)).mkdir()
    printed = compendium(project, "build", TMPDIR=str(too_long_for_a_socket))
    assert "built in" in printed
    assert "TCP" not in printed


def test_the_warning_about_windows_event_loop_is_kept_quiet(tmp_path):
    """Its words are taken from pyzmq's source, so that a change of them is noticed."""
    (words,) = re.findall(r'warn\(\s*"(Proactor event loop[^"]*)"', inspect.getsource(zmq.asyncio))
    script = f"import compendium.run.kernel, warnings; warnings.warn({words!r}, RuntimeWarning)"
    assert call([sys.executable, "-c", script], tmp_path) == ""


def test_workers_start_under_a_folder_named_in_arabic(tmp_path):
    (folder := tmp_path / "مستخدم").mkdir()
    script = "from episolve.solve.processes import parallel; print(parallel(2)([(abs, [-3], {})] * 2))"
    assert "[3, 3]" in call(
        [sys.executable, "-c", script], tmp_path, JOBLIB_TEMP_FOLDER=str(folder), TMPDIR=str(folder)
    )


@on_posix
def test_drafts_are_as_readable_as_any_other_folder(tmp_path):
    (tmp_path / "plain").mkdir()
    with writer_at(tmp_path) as writer:
        assert len({stat.S_IMODE(folder.stat().st_mode) for folder in (writer.scratch(), tmp_path / "plain")}) == 1


def test_jupytext_finds_nothing_to_sync(tmp_path):
    copy = shutil.copytree(ROOT / "notebooks", tmp_path / "notebooks")
    for source in copy.glob("*.py"):
        source.touch()
    call([sys.executable, "-m", "jupytext", "--sync", *copy.glob("*.py")], tmp_path)
    for file in ROOT.glob("notebooks/0*.*"):
        assert (copy / file.name).read_bytes() == file.read_bytes(), file.name


def test_heyoka_is_quiet_about_a_damaged_cache(tmp_path):
    pytest.importorskip("heyoka")
    script = "from episolve import *; simulate(Model(Flow('I', 'R', 'I')), {}, {'I': 1}, 2, engine='heyoka')"
    call([sys.executable, "-c", script], tmp_path, HEYOKA_CACHE_DIR=str(tmp_path))
    for file in filter(Path.is_file, tmp_path.rglob("*")):
        file.write_text("damaged" * 1000)
    assert call([sys.executable, "-c", script], tmp_path, HEYOKA_CACHE_DIR=str(tmp_path)) == ""
