"""A drawing run at a grid of its sliders' values, for a page that has no kernel."""

import itertools
import json
from typing import Any

import numpy as np
import pandas as pd

from compendium.project.paths import RUNS_TYPE
from compendium.report.drawing import Drawing, Slider, panels_of
from compendium.report.panels import Plot
from compendium.report.theme import colours

MOST_RUNS = 400
MOST_POINTS = 130  # of a curve


def stops(slider: Slider, count: int) -> list[float]:
    """About `count` values on the slider's steps, with its first value, the paper's and any 0 among them."""
    even = np.round(np.linspace(0, (slider.high - slider.low) / slider.step, count)) * slider.step + slider.low
    near = (slider.high - slider.low) / count / 2
    apart = [round(value, 10) for value in even if all(abs(value - mark) > near for mark in slider.marks)]
    zero = [0] if slider.low < 0 < slider.high else []
    return sorted(set(map(int if slider.is_whole else float, [*apart, *zero, *slider.marks])))


def recorded_runs(draw: Drawing, sliders: dict[str, Slider]) -> dict[str, str]:
    """An output for the site to read, or none if the drawing holds anything but plots of curves."""
    first = panels_of(draw, {name: slider.value for name, slider in sliders.items()})
    plots = [panel for panel in first if isinstance(panel, Plot) and not (panel.bands or panel.stems)]
    if len(plots) < len(first):
        return {}
    grid = {name: stops(slider, int(MOST_RUNS ** (1 / len(sliders)))) for name, slider in sliders.items()}
    runs = [_run(draw, dict(zip(grid, values, strict=True))) for values in itertools.product(*grid.values())]
    colour = colours(label for plot in plots for label in plot.labels())
    controls = [
        {"title": slider.title(name), "stops": grid[name], "value": slider.value, "paper": slider.paper}
        for name, slider in sliders.items()
    ]
    panels = [_panel(plot, [run and run[k] for run in runs], colour) for k, plot in enumerate(plots)]
    return {RUNS_TYPE: json.dumps({"sliders": controls, "panels": panels, "failed": [not run for run in runs]})}


def _run(draw: Drawing, values: dict[str, float]) -> list[dict[str, pd.Series]]:
    try:
        run = [dict(panel.numbers()) for panel in panels_of(draw, values)]
    except (ArithmeticError, ValueError):
        return []
    return run if all(curve.notna().any() for curves in run for curve in curves.values()) else []


def _panel(plot: Plot, runs: list[Any], colour: dict[str, str]) -> dict[str, Any]:
    curves = []
    for kind, group in {"points": plot.points, "dashed": plot.dashed, "line": plot.lines}.items():
        for label, series in group.items():
            x = series.index[:: 1 if kind == "points" else -(-len(series) // MOST_POINTS)]
            ys = np.array([run[str(label)].reindex(x) if run else np.full(len(x), np.nan) for run in runs], float)
            drawn = ys[[bool(run) for run in runs]]
            is_fixed = np.array_equal(drawn, np.broadcast_to(drawn[:1], drawn.shape), equal_nan=True)
            ys = drawn[:1] if is_fixed else ys
            dated = isinstance(x, pd.DatetimeIndex)
            curve = {"label": str(label), "kind": kind, "colour": colour[str(label)], "dated": dated}
            curves.append(curve | {"x": (x.astype(str) if dated else x).tolist(), "y": ys.tolist()})
    return {"x": plot.x, "y": plot.y, "log": plot.log, "least": plot.limits[0], "curves": curves}
