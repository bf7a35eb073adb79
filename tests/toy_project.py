"""A project of tiny notebooks, for testing the pipeline without any numerics."""

import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]

HEADER = """\
# ---
# jupyter:
{role}#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # {name}

# %%
import csv
import os
import sys
import time

from compendium.project.parameters import check_parameters
from compendium.project.paths import is_interactive, output_folder, project_root

# %% tags=["parameters"]
beta: float = 1 / 4  # transmission rate | 1/day | [0, inf) | Table 1
days: int = 10  # length of the run | day | [1, 1000] | Section 2
region: str = "Iraq"  # the place | - | - | our reading
data: str = ""  # a file of counts | - | file | our reading
seed: int = 1  # seed of the bootstrap | - | [0, inf) | setting

# %%
changed = check_parameters("{name}", globals())
out = output_folder("{name}")
print("changed:", changed, "interactive:", is_interactive(), "in", out.is_dir())
with (project_root() / "executions.log").open("a") as log:
    print("{name}", file=log)

# %%
"""
PAPER = """\
cases = beta * days * int((project_root() / "data" / "start.csv").read_text())
with (out / "extra_summary.csv").open("w", newline="") as stream:
    csv.writer(stream).writerows([["quantity", "value", "unit"], ["cases in $ of x^$", cases, "people"]])
(out / f"fig_{days:02}.csv").write_text(f"x\\n{cases}\\n")
print("cases", cases)

# %%
if os.environ.get("TOY_FAIL") or beta == 13:
    raise ArithmeticError("the solver blew up")
if os.environ.get("TOY_HANG") == str(days):
    (project_root() / "hanging").write_text(str(os.getpid()))
    time.sleep(120)
"""
NOISY = """\
value = 1000 * (1 + float(os.environ.get("NOISE", 0)))
(out / "fig_01.csv").write_text(f"y\\n{value}\\n")
(out / "fig_01.png").write_text(f"red {value}")
(out / "claims.csv").write_text("id,verdict\\na,differs\\nb,reproduced\\n")
print(value)
"""
OVERVIEW = """\
summaries = sorted((project_root() / "figures").glob("*/extra_summary.csv"))
size = (out / "extra_all.csv").write_text("".join(path.read_text() for path in summaries))
"""


def make_project(root):
    """A project with one paper, 01_toy."""
    (root / "data").mkdir(parents=True)
    (root / "data" / "start.csv").write_text("100\n")
    (root / "notebooks").mkdir()
    shutil.copy(ROOT / "notebooks" / "jupytext.toml", root / "notebooks")
    add_notebook(root, "01_toy", PAPER)
    return root


def add_notebook(root, name, body, role=None):
    source = root / "notebooks" / f"{name}.py"
    role = f"#   compendium: {{role: {role}}}\n" if role else ""
    source.write_text(HEADER.format(name=name, role=role) + body, encoding="utf-8")
    return source


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def environment(**variables):
    """This process's environment as a user's shell would have it."""
    ours = ("MAKE", "MFLAGS", "COMPENDIUM_", "CONDA_")
    return {key: value for key, value in os.environ.items() if not key.startswith(ours)} | variables


def compendium(folder, *arguments, status=0, **variables):
    """Run the command in `folder`, check its exit status, and return all that it printed."""
    return call([sys.executable, "-m", "compendium", *arguments], folder, status, **variables)


def call(command, folder, status=0, **variables):
    result = subprocess.run(
        list(map(str, command)), cwd=folder, env=environment(**variables), capture_output=True, text=True
    )
    assert result.returncode == status, result.stdout + result.stderr
    return result.stdout + result.stderr


def make(root, *arguments, status=0, **variables):
    if not shutil.which("make"):
        pytest.skip("needs make")
    (root / "tools").mkdir(exist_ok=True)
    for name in ("Makefile", "tools/bootstrap.py"):
        shutil.copy(ROOT / name, root / name)
    return call(
        ["make", *arguments], root, status, COMPENDIUM_PYTHON=sys.executable, PYTHON=sys.executable, **variables
    )


def interrupted(root, *arguments, days):
    """Run the command, stop it once the toy paper hangs at that value of `days`; return what it printed."""
    command = [sys.executable, "-m", "compendium", *arguments]
    variables = environment(TOY_HANG=str(days))
    with subprocess.Popen(command, cwd=root, env=variables, stderr=subprocess.PIPE, text=True) as process:
        while not (root / "hanging").exists():
            assert process.poll() is None, process.stderr.read()
            time.sleep(0.05)
        process.send_signal(signal.SIGTERM)
        printed = process.communicate(timeout=60)[1]
    assert process.returncode == 130, printed
    return printed


def executions(root):
    """The notebooks executed since the last call."""
    log = root / "executions.log"
    names = log.read_text().split() if log.exists() else []
    log.unlink(missing_ok=True)
    return names


def snapshot(root, *folders):
    files = (file for folder in folders or ("notebooks", "figures") for file in (root / folder).rglob("*"))
    return {file.relative_to(root).as_posix(): file.read_bytes() for file in files if file.is_file()}
