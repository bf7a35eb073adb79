"""A model's flow diagram."""

import cmath
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import Circle, FancyArrowPatch

from compendium.report.panel import Legend
from compendium.report.standalone import Standalone
from compendium.report.theme import INK, colours
from episolve.model import Model

_RADIUS = 0.15
_STUB = 0.27


@dataclass(repr=False)
class Diagram(Standalone):
    """A panel with the flows of `model`, under `title`. Infections are drawn in red.

    The compartments stand at `places`, (x, y) about 1 apart, or else on a circle.
    """

    model: Model
    places: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    title: str = ""

    def labels(self) -> Sequence[str]:
        return []

    def numbers(self) -> Iterator[tuple[str, pd.Series]]:
        return iter(())

    def _draw(self, axes: Axes, colour: Mapping[str, str]) -> Legend:
        names = self.model.compartments
        ring = {x: -cmath.rect(max(len(names) / 4, 0.7), -math.tau * k / len(names)) for k, x in enumerate(names)}
        at = ring | {name: complex(*place) for name, place in self.places.items()}
        rates: dict[tuple[Any, Any, bool], list[str]] = defaultdict(list)
        for flow in self.model.flows:
            rates[flow.source, flow.target, flow.infects].append(flow.rate)
        links = {(flow.source, flow.target) for flow in self.model.flows}
        taken = {x: [cmath.phase(at[y] - at[x]) for y in names if (x, y) in links or (y, x) in links] for x in names}
        for (source, target, infects), rate in rates.items():
            label = f"${self.model.typeset(' + '.join(rate))}$"
            shade = colours(["I"])["I"] if infects else INK
            if source and target:
                _link(axes, at[source], at[target], label, shade, paired=(target, source) in links)
            else:
                name = source or target
                taken[name].append(_freest(taken[name], prefer=-math.pi / 2 if source else math.pi))
                _stub(axes, at[name], cmath.rect(1, taken[name][-1]), label, shade, leaving=bool(source))
        for name, shade in colours(names).items():
            centre = at[name].real, at[name].imag
            axes.add_patch(Circle(centre, _RADIUS, facecolor=to_rgba(shade, 0.25), edgecolor=shade, linewidth=1.5))
            symbol = f"${self.model.typeset(name)}$"
            axes.text(*centre, symbol, ha="center", va="center", fontsize=13, parse_math=True)
        xs, ys = [z.real for z in at.values()], [z.imag for z in at.values()]
        axes.set(xlim=(min(xs) - 0.75, max(xs) + 0.75), ylim=(min(ys) - 0.6, max(ys) + 0.6), aspect="equal")
        axes.set_axis_off()
        return {}


def _freest(taken: Sequence[float], prefer: float) -> float:
    """Of eight directions, the farthest from the arrows already at a compartment."""

    def apart(one: float, other: float) -> float:
        return round(abs(math.remainder(one - other, math.tau)), 6)

    def merit(angle: float) -> tuple[float, float]:
        return min([math.pi / 2 - 0.01, *(apart(angle, other) for other in taken)]), -apart(angle, prefer)

    return max((k * math.pi / 4 for k in range(8)), key=merit)


def _arrow(axes: Axes, tail: complex, head: complex, shade: str) -> None:
    ends = (tail.real, tail.imag), (head.real, head.imag)
    axes.add_patch(FancyArrowPatch(*ends, arrowstyle="-|>", mutation_scale=11, color=shade, linewidth=1.1))


def _label(axes: Axes, at: complex, text: str, **style: Any) -> None:
    axes.text(at.real, at.imag, text, fontsize=10, parse_math=True, **style)


def _link(axes: Axes, tail: complex, head: complex, label: str, shade: str, paired: bool) -> None:
    along = (head - tail) / abs(head - tail)
    aside = 0.04j * along * paired
    _arrow(axes, tail + _RADIUS * along + aside, head - _RADIUS * along + aside, shade)
    upright = along if -math.pi / 2 < round(cmath.phase(along), 6) <= math.pi / 2 + 1e-6 else -along
    above = not paired or upright == along
    middle = (tail + head) / 2 + aside + (0.025j if above else -0.025j) * upright
    angle = math.degrees(cmath.phase(upright))
    _label(axes, middle, label, ha="center", va="bottom" if above else "top", rotation=angle, rotation_mode="anchor")


def _stub(axes: Axes, centre: complex, outward: complex, label: str, shade: str, leaving: bool) -> None:
    near, far = centre + _RADIUS * outward, centre + (_RADIUS + _STUB) * outward
    _arrow(axes, *((near, far) if leaving else (far, near)), shade)
    level = abs(outward.imag) < 0.1
    across = ("left" if outward.real > 0 else "right") if level else "center"
    _label(axes, far, label, ha=across, va="center" if level else "bottom" if outward.imag > 0 else "top")
