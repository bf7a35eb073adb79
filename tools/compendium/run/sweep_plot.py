"""A sweep's picture: a panel for each quantity, a line for each setting of the other parameters."""

import math
import textwrap
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

from compendium.project.declaration import Parameter, Value

TEXT = {"text.parse_math": False, "font.family": "DejaVu Sans"}  # a `$` in a name is not mathematics
STYLE: Any = ["default", "seaborn-v0_8-whitegrid", "seaborn-v0_8-colorblind", TEXT]
MARKERS = "osD^v<>"  # seven against six colours, so 42 lines look different
PANELS_ACROSS = 3
LONGEST_LEGEND = 42


def draw(
    results: Sequence[tuple[Mapping[str, Value], Mapping[str, str]]],
    grid: Mapping[str, Sequence[Value]],
    declared: Mapping[str, Parameter],
    files: Sequence[Path],
) -> bool:
    """Plot `results`, each a point's parameters and a row of its summary. False if none is a number."""
    numeric = [name for name in grid if declared[name].type in ("float", "int")]
    across = max(grid, key=lambda name: (len(grid[name]) > 1, name in numeric, len(grid[name])))
    others = [name for name in grid if name != across and len(grid[name]) > 1]

    panels: dict[str, dict[str, dict[Any, float]]] = defaultdict(lambda: defaultdict(dict))
    for values, row in results:
        if math.isfinite(y := _number(row.get("value"))):
            line = ", ".join(f"{name} = {_short(values[name])}" for name in others)
            x = values[across] if across in numeric else _short(values[across])
            panels[_with_unit(row.get("quantity", ""), row.get("unit", ""))][line][x] = y
    if not panels:
        return False
    lines = list(dict.fromkeys(line for panel in panels.values() for line in panel))

    with matplotlib.style.context(STYLE):
        columns = min(len(panels), PANELS_ACROSS)
        rows = math.ceil(len(panels) / columns)
        legend_rows = math.ceil(len(lines) / columns) if others and len(lines) <= LONGEST_LEGEND else 0
        figure = Figure(figsize=(4.2 * columns, 3.1 * rows + 0.25 * legend_rows), layout="constrained")
        handles = {}
        for index, (title, panel) in enumerate(panels.items(), start=1):
            axes = figure.add_subplot(rows, columns, index)
            for line, points in panel.items():
                xs = sorted(points) if across in numeric else list(points)
                number = lines.index(line)
                look: Any = {"color": f"C{number}", "marker": MARKERS[number % len(MARKERS)]}
                (handles[line],) = axes.plot(xs, [points[x] for x in xs], ls="-" if across in numeric else "", **look)
            paper = math.nan if declared[across].is_for_counts else _number(str(declared[across].default))
            if across in numeric and math.isfinite(paper):
                handles["the paper's value"] = axes.axvline(paper, color="black", linestyle=":", linewidth=1)
            axes.set_title(textwrap.fill(title, 42), fontsize="medium")
            axes.set_xlabel(_with_unit(across, declared[across].unit))
            axes.ticklabel_format(axis="y", useOffset=False)
            if across not in numeric:
                axes.tick_params(axis="x", labelrotation=30)
        if len(lines) <= LONGEST_LEGEND and (handles := {label: line for label, line in handles.items() if label}):
            figure.legend(handles.values(), handles.keys(), loc="outside lower center", ncols=columns)
        for file in files:
            figure.savefig(file, dpi=150, metadata={"CreationDate": None} if file.suffix == ".pdf" else None)
    return True


def _number(text: str | None) -> float:
    try:
        return float(text or "nan")
    except ValueError:
        return math.nan


def _short(value: Value) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit and unit != "-" else name
