"""Recorded runs as a Bokeh plot whose sliders choose among them. The page computes nothing."""

from typing import Any

import numpy as np
from bokeh.document import Document
from bokeh.embed import components
from bokeh.layouts import column
from bokeh.models import ColumnDataSource, CustomJS, DataRange1d
from bokeh.models.annotations import Legend
from bokeh.models.widgets import Button, CategoricalSlider, Div
from bokeh.plotting import figure

CHOOSE = """
const run = sliders.reduce((n, each) => n * each.categories.length + each.categories.indexOf(each.value), 0)
message.visible = failed[run]
for (const [shown, all] of curves) {
    const {x} = shown.data
    shown.data = {x, y: all.data.y.slice(run * x.length, (run + 1) * x.length)}
}
"""
RESET = "sliders.forEach((each, k) => { each.value = values[k] })"
# Bokeh gives a slider's handle no name for a screen reader.
NAME = """
for (const each of sliders) {
    Bokeh.index.find_one(each).shadow_el.querySelector(".noUi-handle").ariaLabel = each.title
}
"""
WIDE: Any = {"sizing_mode": "stretch_width"}


def embedded(runs: dict[str, Any]) -> str:
    controls = runs["sliders"]
    sliders = [
        CategoricalSlider(
            title=each["title"],
            categories=[_label(each, stop) for stop in each["stops"]],
            value=_label(each, each["value"]),
            **WIDE,
        )
        for each in controls
    ]
    shape = [len(each["stops"]) for each in controls]
    first = int(np.ravel_multi_index([each["stops"].index(each["value"]) for each in controls], shape))
    curves: list[Any] = []
    plots = [_plot(panel, first, curves) for panel in runs["panels"]]
    message = Div(text="<b>Not drawn:</b> the run failed at these values.", visible=False)
    arguments: Any = {"sliders": sliders, "curves": curves, "message": message, "failed": runs["failed"]}
    choose = CustomJS(args=arguments, code=CHOOSE)
    for slider in sliders:
        slider.js_on_change("value", choose)
    button = Button(label="Reset to the paper's values")
    papers = [_label(each, each["value"] if each["paper"] is None else each["paper"]) for each in controls]
    button.js_on_click(CustomJS(args={"sliders": sliders, "values": papers}, code=RESET))
    document, layout = Document(), column([*sliders, button, message, *plots], **WIDE)
    document.add_root(layout)
    document.js_on_event("document_ready", CustomJS(args={"sliders": sliders}, code=NAME))
    script, place = components(layout)
    note = f"<small>The sliders choose among {len(runs['failed'])} runs, made when this site was built.</small>"
    return f'<div class="sliders">{place}{note}</div>{script}'


def _label(control: dict[str, Any], stop: float) -> str:
    return f"{stop:.4g} (paper)" if stop == control["paper"] else f"{stop:.4g}"


def _plot(panel: dict[str, Any], first: int, varying: list[Any]) -> Any:
    """Each curve that moves with the sliders is added to `varying`, beside all its runs."""
    dated = any(curve["dated"] for curve in panel["curves"])
    scales: Any = {"x_axis_type": "datetime" if dated else "linear", "y_axis_type": "log" if panel["log"] else "linear"}
    plot: Any = figure(height=340, toolbar_location=None, tools="", **scales, **WIDE)
    plot.xaxis.axis_label, plot.yaxis.axis_label = panel["x"], panel["y"]
    plot.xaxis.ticker.desired_num_ticks = 4  # or dates overlap on a phone
    if panel["least"] is not None:
        plot.y_range = DataRange1d(start=panel["least"])
    entries = []
    for curve in panel["curves"]:
        x, ys = np.array(curve["x"], "datetime64[ms]" if dated else float), np.array(curve["y"], np.float32)
        ys = np.where(ys > 0, ys, np.nan) if panel["log"] else ys
        shown = ColumnDataSource({"x": x, "y": ys[first if len(ys) > 1 else 0]})
        if len(ys) > 1:
            varying.append([shown, ColumnDataSource({"y": ys.ravel()})])
        look: Any = {"source": shown, "color": curve["colour"]}
        if curve["kind"] == "points":
            drawn = plot.scatter("x", "y", size=3, **look)
        else:
            drawn = plot.line("x", "y", line_width=2, line_dash="dashed" if curve["kind"] == "dashed" else [], **look)
        entries.append((curve["label"], [drawn]))
    plot.add_layout(Legend(items=entries, ncols=2 if len(entries) > 4 else 1, spacing=6, padding=2), "below")
    return plot
