"""Sliders that redraw a figure, with a still picture for readers who have no kernel."""

import base64
import html
import os
from typing import Any

from IPython.display import display

from compendium.project.paths import FOR_SITE
from compendium.report.drawing import Drawing, Slider, panels_of
from compendium.report.figures import as_png, compose
from compendium.report.slider_runs import recorded_runs
from compendium.report.text import RUN_ALL, hint


class Picture:
    """Lays the figure out once: that is half the cost of a drawing, and the axes then stand still."""

    def __init__(self, draw: Drawing) -> None:
        self._draw, self._places = draw, list[Any]()

    def __call__(self, values: dict[str, Any]) -> bytes:
        figure = compose("", panels_of(self._draw, values), None, 3.3, dpi=96)
        if len(self._places) == len(figure.axes):
            figure.set_layout_engine(None)
            for axes, place in zip(figure.axes, self._places, strict=True):
                axes.set_position(place)
        else:
            figure.get_layout_engine().set(w_pad=0.2)  # type: ignore[union-attr, call-arg]  # room for longer ticks
        png = as_png(figure, compression=1)
        self._places = [axes.get_position() for axes in figure.axes]
        return png


def show_sliders(draw: Drawing, sliders: dict[str, Slider], on_release: bool, live: bool) -> None:
    values, picture = {name: slider.value for name, slider in sliders.items()}, Picture(draw)
    png = picture(values)
    caption = "Sliders in JupyterLab: " + ", ".join(f"{name} = {value:g}" for name, value in values.items())
    bundle: dict[str, Any] = {"image/png": base64.b64encode(png).decode(), "text/plain": caption}
    if live:
        bundle |= _widgets(picture, sliders, png, on_release)
    elif os.environ.get(FOR_SITE):
        bundle |= recorded_runs(draw, sliders)
    display(bundle, raw=True, metadata={"image/png": {"alt": caption}})
    hint(f"If you see no sliders, this is a still picture. {RUN_ALL}")


def _control(name: str, slider: Slider, on_release: bool) -> tuple[Any, Any]:
    """The slider, and its box: the meaning above it, and the paper's value marked below."""
    import ipywidgets as widgets

    low, high = min(slider.low, *slider.marks), max(slider.high, *slider.marks)
    control = (widgets.IntSlider if slider.is_whole else widgets.FloatSlider)(
        value=slider.value,
        min=low,
        max=high,
        step=slider.step,
        tooltip=name,
        continuous_update=not on_release,
        readout_format="d" if slider.is_whole else ".3g",
        layout={"width": "330px", "margin": "0"},
    )
    parts = [widgets.HTML(html.escape(slider.title(name)), layout={"margin": "0"}), control]
    if slider.paper is not None:
        left = 3 + 236 * (slider.paper - low) / (high - low or 1)  # pixels along the track
        style = f"margin-left: {left:.0f}px; line-height: 1; font-size: 11px; white-space: nowrap"
        parts.append(widgets.HTML(f'<div style="{style}">▲ paper: {slider.paper:.3g}</div>', layout={"margin": "0"}))
    return control, widgets.VBox(parts, layout={"margin": "0 2em 0 0"})


def _widgets(picture: Picture, sliders: dict[str, Slider], png: bytes, on_release: bool) -> dict[str, Any]:
    import ipywidgets as widgets

    image = widgets.Image(value=png, format="png", layout={"max_width": "100%", "align_self": "flex-start"})
    message, made = widgets.HTML(), {name: _control(name, slider, on_release) for name, slider in sliders.items()}
    controls = {name: control for name, (control, _) in made.items()}
    has_paper = any(slider.paper is not None for slider in sliders.values())
    button = widgets.Button(
        description="Reset to the paper's values" if has_paper else "Reset", layout={"width": "16em"}
    )

    def redraw(_: object) -> None:
        try:
            image.value = picture({name: control.value for name, control in controls.items()})
            message.value = ""
        except (ArithmeticError, ValueError) as error:  # raised in a callback, it would reach only the log
            message.value = f"<b>Not drawn:</b> {html.escape(str(error))}"

    def reset(_: object) -> None:
        for name, control in controls.items():
            control.value = sliders[name].marks[-1]

    for control in controls.values():
        control.observe(redraw, "value")
    button.on_click(reset)
    boxes = widgets.HBox([box for _, box in made.values()], layout={"flex_flow": "row wrap"})
    bundle = widgets.VBox([boxes, button, message, image])._repr_mimebundle_()
    return {kind: content for kind, content in bundle.items() if kind != "text/plain"}
