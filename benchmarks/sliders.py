"""How long a moved slider takes to give a new picture, in each notebook and on each engine."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.building import ROOT
from benchmarks.measure import Row, span

from compendium.project.notebooks import all_notebooks
from compendium.run.execute import execute

SLIDERS = "report.explore("
TIMED = """
import statistics, timeit
from compendium.report.sliders import Picture

def timed(draw, on_release=False, **sliders):
    picture, values = Picture(draw), {name: slider[0] for name, slider in sliders.items()}
    picture(values)
    moves = [values | {name: slider[0] + k * slider[3]} for name, slider in sliders.items() for k in (1, 2, 3)]
    print(statistics.median(timeit.timeit(lambda: picture(move), number=1) for move in moves))

timed("""


def redraw_seconds(source: Path, engine: str) -> float:
    text, variables = source.read_text(encoding="utf-8").replace(SLIDERS, TIMED), {"COMPENDIUM_ENGINE": engine}
    with tempfile.TemporaryDirectory() as out:
        done = execute(source, Path(out), root=ROOT, folder=ROOT, text=text, variables=variables)
    (timed,) = (cell for cell in done.cells if "def timed(" in cell.source)
    return float(timed.outputs[-1].text)


def redraws() -> Iterator[Row]:
    notebooks = [each for each in all_notebooks(ROOT) if SLIDERS in each.source.read_text(encoding="utf-8")]
    for name, engine in {"heyoka": "", "LSODA": "lsoda"}.items():
        times = [f"{each.name[:2]}: {span(redraw_seconds(each.source, engine))}" for each in notebooks]
        yield Row(f"a slider's redraw with {name}, by notebook", ", ".join(times))
