"""What every kind of panel can do without a report: show itself, draw on your axes, and save itself."""

import os
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import matplotlib as mpl
import pandas as pd
from matplotlib.axes import Axes

from compendium.report.figures import as_png, compose, save
from compendium.report.panel import Legend
from compendium.report.theme import colours


class Standalone(ABC):
    title: str

    @abstractmethod
    def labels(self) -> Sequence[str]: ...

    @abstractmethod
    def numbers(self) -> Iterator[tuple[str, pd.Series]]: ...

    @abstractmethod
    def _draw(self, axes: Axes, colour: Mapping[str, str]) -> Legend: ...

    def draw(self, axes: Axes, colour: Mapping[str, str] | None = None) -> Legend:
        """Draw on matplotlib `axes` of your own, with the title and a legend. Returns the artist of each label.

        A figure of several panels gives each label's `colour`, and then makes the title and the legend itself.
        """
        if colour is not None:
            return self._draw(axes, colour)
        with mpl.rc_context({"text.parse_math": False}):
            legend = self._draw(axes, colours(self.labels()))
            if self.title:
                axes.set_title(self.title)
            if len(legend) > 1:
                axes.legend(legend.values(), legend.keys())
        return legend

    def save(self, file: str | os.PathLike[str], height: float | None = None) -> None:
        """Write a `file` that ends in .pdf, .png or .svg. `height` is in inches."""
        save(compose("", [self], None, height), Path(file))

    def _repr_png_(self) -> bytes:
        return as_png(compose("", [self], None, None))

    def __repr__(self) -> str:
        """Short, or a notebook would store every number of the panel as text."""
        return f"<{type(self).__name__}> {self.title}".strip()
