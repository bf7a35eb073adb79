"""What a figure asks of a panel."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Protocol

import pandas as pd
from matplotlib.axes import Axes

Legend = dict[str, Any]


class Panel(Protocol):
    title: str

    def labels(self) -> Sequence[str]:
        """What needs a colour."""

    def draw(self, axes: Axes, colour: Mapping[str, str]) -> Legend:
        """Draw, and return the artist of each legend entry."""

    def numbers(self) -> Iterator[tuple[str, pd.Series]]:
        """Each plotted series with its label."""
