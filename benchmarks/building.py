"""The whole build on a scratch copy, beside its floor: the same kernels, imports and number of figures."""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import jupytext
import nbformat
import numpy as np
from benchmarks.measure import Row, span, watched, within

from compendium.project.notebooks import all_notebooks
from compendium.project.sharing import lay_out
from compendium.run.export import export, sources_of

ROOT = Path(__file__).resolve().parents[1]
RECORD = """
import cloudpickle as pickle  # it can save a panel that a notebook defines
from compendium.report import Report
def record(report, *arguments, **options):
    calls.append((arguments, options))
    with open({path!r}, "wb") as file:
        pickle.dump(calls, file)
    return draw_figure(report, *arguments, **options)
calls, draw_figure, Report.figure = [], Report.figure, record
"""
REPLAY = """
import pickle
import pandas as pd
from compendium.report import Plot
report = start({name!r}, globals())
with open({path!r}, "rb") as file:
    for arguments, options in pickle.load(file):
        {draw}
"""
SAME = "report.figure(*arguments, **options)"
PLAIN = 'report.figure(*arguments[:2], Plot("y", {"line": pd.Series(range(100))}))'


def copy_sources(root: Path, target: Path) -> Path:
    """A new project in `target`, with no record."""
    return lay_out(sources_of(root), target)


def after_imports(root: Path, code: str, recordings: Path, keep_rest: bool, draw: str = "") -> None:
    for notebook in all_notebooks(root):
        document = jupytext.read(notebook.source)
        place = 1 + [cell.cell_type for cell in document.cells].index("code")
        path = str(recordings / notebook.name)
        added = nbformat.v4.new_code_cell(code.format(name=notebook.name, path=path, draw=draw))
        document.cells[place:] = [added, *document.cells[place:]] if keep_rest else [added]
        jupytext.write(document, notebook.source, fmt="py:percent")


def floors(folder: Path, cache: Path) -> list[Path]:
    """Projects with no numerics: one saves the real figures from recorded numbers, one a single line for each."""
    recorded = copy_sources(ROOT, folder / "recorded")
    after_imports(recorded, RECORD, folder, keep_rest=True)
    build(recorded, cache)
    shutil.rmtree(recorded / "data" / "claims")  # or the build would ask for their verdicts
    # With no record, a floor spends no time on saying that its outputs differ.
    roots = [copy_sources(recorded, folder / name) for name in ("same", "plain")]
    for root, draw in zip(roots, (SAME, PLAIN), strict=True):
        after_imports(root, REPLAY, folder, keep_rest=False, draw=draw)
    return roots


def build(root: Path, cache: Path, *options: str, engine: str = "") -> tuple[float, float, int]:
    """`cache` holds heyoka's compiled code."""
    command = [sys.executable, "-m", "compendium", "build", *options]
    variables = os.environ | {"COMPENDIUM_HOME": str(root), "HEYOKA_CACHE_DIR": str(cache), "COMPENDIUM_ENGINE": engine}
    return watched(command, cwd=root, env=variables)


def builds() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        whole, cache = Path(name, "whole"), Path(name, "cache")
        export(ROOT, whole)
        first, first_size, _ = build(whole, cache)
        roots = [whole, *floors(Path(name), cache)]
        runs = [(whole, "lsoda"), *((root, "") for root in roots)]
        laps = np.array([[build(root, cache, "--force", engine=engine) for root, engine in runs] for _ in range(3)])
        seconds, _, kernels = build(whole, cache)
    portable, ours, same, plain = np.median(laps[:, :, 0], axis=0)
    largest = max(first_size, laps[:, :2, 1].max())
    yield within("`make -B`", ours, "the floor with the same figures", same)
    yield within("the same", ours, "the floor with one-line figures", plain)
    yield within("`make -B` without heyoka", portable, "the build with it", ours)
    yield Row("the first build, which also compiles", span(first))
    yield Row("their largest process", f"{largest:.0f} MB")
    yield Row("`make` with nothing stale", f"{span(seconds)}, {kernels} kernels")
