"""Panels laid out as one figure, and that figure as bytes that repeat from run to run."""

import base64
import contextlib
import html
import io
import locale
import math
import textwrap
import threading
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib as mpl
import pandas as pd
from IPython.display import HTML, display
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from compendium.report.folder import Folder
from compendium.report.panel import Legend, Panel
from compendium.report.theme import colours, settings
from episolve.model.errors import InputError

WIDTH = 7.6  # inches
_DPI = 120
_PRINT_DPI = 300
_UNDATED = {"CreationDate": None, "Producer": None, "Creator": None}
_THEMING = threading.RLock()  # rcParams are the whole process's, and a slider may draw in another thread


@contextlib.contextmanager
def _themed() -> Iterator[None]:
    with _THEMING, mpl.rc_context(settings()), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in a script the font lacks
        months = locale.setlocale(locale.LC_TIME)  # which a matplotlibrc with `use_locale` has set to the user's
        locale.setlocale(locale.LC_TIME, "C")
        try:
            yield
        finally:
            locale.setlocale(locale.LC_TIME, months)


@_themed()
def compose(title: str, panels: Sequence[Panel], columns: int | None, height: float | None, dpi: int = _DPI) -> Figure:
    columns = columns or (2 if len(panels) == 4 else min(len(panels), 3))
    rows = math.ceil(len(panels) / columns)
    height = height or getattr(panels[0], "height", None) if len(panels) == 1 else height
    figure = Figure((WIDTH, height or 1.2 + (2.5 if rows == 1 else 2.1 * rows)), dpi=dpi, layout="constrained")
    FigureCanvasAgg(figure)
    colour = colours(label for panel in panels for label in panel.labels())
    legend: Legend = {}
    grid = figure.add_gridspec(rows, columns)
    for k, panel in enumerate(panels):
        axes = figure.add_subplot(grid[k])
        legend |= panel.draw(axes, colour)
        if panel.title:
            axes.set_title(panel.title)
    if title:
        figure.suptitle(textwrap.fill(title, 84), x=0.008, ha="left", fontsize=10.5, fontweight="bold")
    if len(legend) > 1 or any(getattr(panel, "marked", ()) for panel in panels):
        across = _legend_columns(list(legend))
        figure.legend(legend.values(), legend.keys(), loc="outside lower center", ncols=across, columnspacing=1.4)
    return figure


def _legend_columns(labels: Sequence[str]) -> int:
    """The fewest columns that give the fewest rows which fit the width, counted in characters."""
    for rows in range(1, len(labels) + 1):
        columns = [labels[k : k + rows] for k in range(0, len(labels), rows)]
        if sum(max(map(len, column)) + 8 for column in columns) <= 104:
            return len(columns)
    return 1


@_themed()
def as_png(figure: Figure, compression: int = 6) -> bytes:
    png, canvas = io.BytesIO(), FigureCanvasAgg(figure)
    canvas.draw()
    picture = Image.frombuffer("RGBA", canvas.get_width_height(), canvas.buffer_rgba())
    picture.convert("RGB").save(png, "png", compress_level=compression)
    return png.getvalue()


@_themed()
def _as_pdf(figure: Figure, **options: Any) -> bytes:
    figure.savefig(pdf := io.BytesIO(), format="pdf", metadata=_UNDATED, **options)
    return pdf.getvalue()


@_themed()
def save(figure: Figure, file: Path) -> None:
    options: dict[str, dict] = {".pdf": {"metadata": _UNDATED}, ".png": {"dpi": _PRINT_DPI}, ".svg": {}}
    if file.suffix.lower() not in options:
        raise InputError(f"A figure is saved as .pdf, .png or .svg, and {file.name} is none of these.")
    figure.savefig(file, **options[file.suffix.lower()])


@dataclass
class Drawn:
    """A figure that has been shown and saved."""

    figure: Figure
    folder: Folder
    name: str
    title: str
    caption: str
    plots: Sequence[dict] = ()  # if every panel is a `Plot`, for a comparison to draw the curves again

    @property
    def axes(self) -> list[Axes]:
        return self.figure.axes

    def write(self) -> bytes:
        """Save the figure as it now is. Returns its PNG."""
        self.figure.set_layout_engine("constrained")
        png = as_png(self.figure)
        self.figure.set_layout_engine(None)  # the layout is settled; working it out is half the cost of a draw
        self.folder.put(f"{self.name}.pdf", _as_pdf(self.figure))
        self.folder.put(f"{self.name}.png", png)
        return png

    def untitled(self) -> bytes:
        """The figure as a PDF for a document, whose caption takes the place of the title."""
        title, *_ = self.figure.texts
        title.set_visible(False)
        try:
            return _as_pdf(self.figure, bbox_inches="tight")
        finally:
            title.set_visible(True)

    def show(self) -> None:
        """Save and show the figure as it now is."""
        png = self.write()
        alt = f"{self.title}. {self.caption}".strip()
        about = {"name": self.name, "title": self.title, "caption": self.caption, "plots": list(self.plots)}
        picture = {"image/png": base64.b64encode(png).decode(), "text/plain": self.title}
        display(picture, raw=True, metadata={"compendium": about, "image/png": {"alt": alt}})
        if self.caption:
            display(HTML(f'<p class="caption tex2jax_ignore mathjax_ignore"><i>{html.escape(self.caption)}</i></p>'))

    def _ipython_display_(self) -> None:
        """It has been shown already."""


def plotted_numbers(panels: Sequence[Panel]) -> pd.DataFrame | None:
    """A row for each plotted value: panel, series, x, y."""
    parts = [
        pd.DataFrame(
            {
                "panel": chr(ord("a") + k),
                "series": label,
                "x": _as_written(series.index),
                "y": series.to_numpy(dtype=float),
            }
        )
        for k, panel in enumerate(panels)
        for label, series in panel.numbers()
    ]
    return pd.concat(parts, ignore_index=True) if parts else None


def _as_written(index: pd.Index) -> pd.Index:
    if index.dtype.kind == "f":
        return pd.Index([f"{value:.10g}" for value in index])
    return index.astype(str)
