"""How long a lesson takes to run again after a change, beside its whole notebook, in a warm kernel."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.building import ROOT
from benchmarks.measure import Row, span

from compendium.project.cells import AUDIT, code_cells
from compendium.project.notebooks import Notebook, find_notebook
from compendium.run.execute import execute

CHANGES = {"01": "Td_3 = 20", "02": "isolation = 0.1", "03": "Lambda = 26", "04": "efficacy = 0.5", "05": "tau = 28"}
TIMED = """
# %%
def timed(sources, lesson_cells):
    import time
    laps = [time.perf_counter()]
    for source in sources:
        get_ipython().run_cell(source).raise_error()
        laps.append(time.perf_counter())
    print(laps[lesson_cells] - laps[0], laps[-1] - laps[0])

timed({sources!r}, {lesson_cells})
"""


def rerun_seconds(notebook: Notebook, change: str) -> tuple[float, float]:
    text = notebook.source.read_text(encoding="utf-8")
    sources = [f"{cell.source}\n{change}" if "parameters" in cell.tags else cell.source for cell in code_cells(text)]
    text += TIMED.format(sources=sources, lesson_cells=len(code_cells(text.partition(f"# {AUDIT}")[0])))
    with tempfile.TemporaryDirectory() as out:
        done = execute(notebook.source, Path(out), root=ROOT, folder=ROOT, text=text)
    (timed,) = (cell for cell in done.cells if "def timed(" in cell.source)
    lesson, whole = map(float, timed.outputs[-1].text.split()[-2:])
    return lesson, whole


def lessons() -> Iterator[Row]:
    times = {number: rerun_seconds(find_notebook(ROOT, number), change) for number, change in CHANGES.items()}
    listed = [f"{number}: {span(lesson)}, {lesson / whole:.0%}" for number, (lesson, whole) in times.items()]
    yield Row("a lesson run again, and its share of the whole notebook's time", "; ".join(listed))
