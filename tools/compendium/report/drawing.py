"""A function that draws panels, and the sliders that set its arguments."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from compendium.report.panel import Panel

Drawing = Callable[..., Panel | Sequence[Panel]]


class Slider(NamedTuple):
    value: float
    low: float
    high: float
    step: float
    meaning: str = ""
    unit: str = "-"
    paper: float | None = None

    @property
    def is_whole(self) -> bool:
        return all(isinstance(number, int) for number in self[:4])

    @property
    def marks(self) -> list[float]:
        return [self.value] if self.paper is None else [self.value, self.paper]

    def title(self, name: str) -> str:
        named = f"{name}: {self.meaning}" if self.meaning else name
        return named if self.unit == "-" else f"{named} ({self.unit})"


def panels_of(draw: Drawing, values: dict[str, Any]) -> Sequence[Panel]:
    panels = draw(**values)
    return panels if isinstance(panels, Sequence) else [panels]
