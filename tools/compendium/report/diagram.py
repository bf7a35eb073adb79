"""A model's flow diagram."""

import cmath
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.font_manager import FontProperties
from matplotlib.mathtext import MathTextParser
from matplotlib.patches import Ellipse, FancyArrowPatch

from compendium.report.figures import WIDTH
from compendium.report.layout import laid_out
from compendium.report.panel import Legend
from compendium.report.standalone import Standalone
from compendium.report.theme import INK, colours
from episolve.model import Flow, Model, structure

_RADIUS = 0.15
_STUB = 0.27
_CLEAR = 0.22  # from an arrow, which leaves room for its own label
_SPACING = 1.25  # between the columns and rows of our own layout
_MARGINS = 0.75, 0.6
_LABEL, _KEY_LINE = 10, 17  # points


@dataclass(repr=False)
class Diagram(Standalone):
    """A panel with the flows of `model`, under `title`. Infections are drawn in colour.

    The compartments stand at `places`, (x, y) about 1 apart. Without those it lays itself out, and a rate that has
    no room on its arrow gets a number and is listed below. A dotted arrow shows where one population infects another,
    or sheds into a reservoir.
    """

    model: Model
    places: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    title: str = ""

    def labels(self) -> Sequence[str]:
        return []

    def numbers(self) -> Iterator[tuple[str, pd.Series]]:
        return iter(())

    @property
    def height(self) -> float:
        """The inches that it needs in a figure of its own."""
        return 0.5 + self._scale * self._size.imag + _KEY_LINE / 72 * len(self._arrows[1])

    @cached_property
    def _influences(self) -> list[tuple[str, Flow]]:
        """Each compartment that drives a flow of another population."""
        model, found = self.model, []
        home = {x: group for group in structure.populations(model) for x in group}
        rates = list(zip(model.flows, model.rates, strict=True))
        spreading = {x for flow, rate in rates if flow.infects for x in structure.infectious(model, rate)}
        for flow, rate in rates:
            if flow.infects or (not flow.source and flow.target in spreading):
                drivers = structure.infectious(model, rate) - home[str(flow.target or flow.source)]
                found += [(x, flow) for x in sorted(drivers)]
        return found

    @cached_property
    def _at(self) -> dict[str, complex]:
        given = {name: complex(*place) for name, place in self.places.items()}
        if given.keys() >= {*self.model.compartments}:
            return given
        links = [(x, end) for x, flow in self._influences for end in (flow.source, flow.target) if end]
        across = _SPACING + 2 * (max(map(self._half_width, self.model.compartments)) - _RADIUS)
        grid = laid_out(self.model, links)
        return {x: complex(across * place.real, _SPACING * place.imag) for x, place in grid.items()} | given

    def _half_width(self, name: str) -> float:
        return max(_RADIUS, 0.06 + _inches(f"${self.model.typeset(name)}$", 13) / 2)

    @property
    def _size(self) -> complex:
        places = np.array([*self._at.values()])
        return complex(np.ptp(places.real) + 2 * _MARGINS[0], np.ptp(places.imag) + 2 * _MARGINS[1])

    @property
    def _scale(self) -> float:
        """Inches to a unit."""
        return min(0.97 * WIDTH / self._size.real, 1.2)

    @cached_property
    def _arrows(self) -> tuple[dict[tuple[Any, Any, bool], str], list[str]]:
        """The label of each arrow, and the lines of the list below."""
        rates: dict[tuple[Any, Any, bool], list[str]] = defaultdict(list)
        for flow in self.model.flows:
            rates[flow.source, flow.target, flow.infects].append(flow.rate)
        labels, listed = {}, list[str]()
        for (source, target, infects), rate in rates.items():
            label = f"${self.model.typeset(' + '.join(rate))}$"
            room = abs(self._rim(source, target) - self._rim(target, source)) - 0.15 if source and target else 0.6
            if not self.places and _inches(label, _LABEL) > room * self._scale:
                listed.append(f"({len(listed) + 1})  {label}")
                label = f"({len(listed)})"
            labels[source, target, infects] = label
        return labels, _in_lines(listed)

    def _rim(self, name: str, towards: str | complex) -> complex:
        """The point of a compartment's outline that faces another, or a place."""
        way = (self._at[towards] if isinstance(towards, str) else towards) - self._at[name]
        return self._at[name] + way / math.hypot(way.real / self._half_width(name), way.imag / _RADIUS)

    def _covered(self, name: str, angle: float, label: str) -> np.ndarray:
        """Points along the `label` of a short arrow that leaves a compartment at this `angle`."""
        outward, half = cmath.rect(1, angle), _inches(label, _LABEL) / self._scale / 2
        beyond = half * outward if abs(outward.imag) < 0.1 else math.copysign(0.06, outward.imag) * 1j
        return self._rim(name, self._at[name] + outward) + _STUB * outward + beyond + np.linspace(-half, half, 5)

    def _draw(self, axes: Axes, colour: Mapping[str, str]) -> Legend:
        names, at, (labels, key), red = self.model.compartments, self._at, self._arrows, colours(["I"])["I"]
        links = {(flow.source, flow.target) for flow in self.model.flows}
        taken = {x: [cmath.phase(at[y] - at[x]) for y in names if (x, y) in links or (y, x) in links] for x in names}
        ink = [point for x, y in links if x and y for point in np.linspace(at[x], at[y], 25)]
        for x, flow in self._influences:
            end = (at[flow.source] + at[flow.target]) / 2 if flow.source and flow.target else at[str(flow.target)]
            head = end if flow.source else self._rim(str(flow.target), x)
            _arrow(axes, self._rim(x, end), head, red, linestyle=":")
            taken[x].append(cmath.phase(end - at[x]))
            ink.extend(np.linspace(at[x], end, 25))
            taken[str(flow.target)] += [] if flow.source else [cmath.phase(at[x] - end)]
        for (source, target, infects), label in sorted(labels.items(), key=lambda item: None in item[0]):
            shade = red if infects else INK
            if source and target:
                ends = self._rim(source, target), self._rim(target, source)
                drivers = [at[x] for x, flow in self._influences if (flow.source, flow.target) == (source, target)]
                ink.extend(_link(axes, *ends, label, shade, (target, source) in links, drivers))
            else:
                name = source or target
                covered = {angle: self._covered(name, angle, label) for angle in np.arange(8) * math.pi / 4}
                taken[name].append(_freest(covered, ink, taken[name], prefer=-math.pi / 2 if source else math.pi))
                ink.extend(covered[taken[name][-1]])
                outward = cmath.rect(1, taken[name][-1])
                _stub(axes, self._rim(name, at[name] + outward), outward, label, shade, leaving=bool(source))
        for name, shade in colours(names).items():
            centre, width = (at[name].real, at[name].imag), 2 * self._half_width(name)
            axes.add_patch(Ellipse(centre, width, 2 * _RADIUS, fc=to_rgba(shade, 0.25), ec=shade, lw=1.5))
            size = 13 if self.places else 13 * min(self._scale, 1)
            axes.text(*centre, f"${self.model.typeset(name)}$", ha="center", va="center", size=size, parse_math=True)
        xs, ys, line = [z.real for z in at.values()], [z.imag for z in at.values()], _KEY_LINE / 72 / self._scale
        left, bottom = min(xs) - _MARGINS[0], min(ys) - _MARGINS[1]
        for k, text in enumerate(key):
            _label(axes, complex(left + self._size.real / 2, bottom - (k + 0.6) * line), text, ha="center", va="center")
        axes.set(xlim=(left, max(xs) + _MARGINS[0]), ylim=(bottom - len(key) * line, max(ys) + _MARGINS[1]))
        axes.set_aspect("equal")
        axes.set_axis_off()
        return {}


def _inches(text: str, points: float) -> float:
    return MathTextParser("path").parse(text, 72, FontProperties(size=points)).width / 72


def _in_lines(entries: Sequence[str]) -> list[str]:
    lines: list[str] = []
    for entry in entries:
        if lines and _inches(joined := f"{lines[-1]}       {entry}", _LABEL) < 0.9 * WIDTH:
            lines[-1] = joined
        else:
            lines.append(entry)
    return lines


def _freest(
    covered: Mapping[float, np.ndarray], ink: Sequence[complex], taken: Sequence[float], prefer: float
) -> float:
    """The direction whose label is clear of the `ink`, and then farthest from the arrows already at a compartment."""

    def apart(one: float, other: float) -> float:
        return round(abs(math.remainder(one - other, math.tau)), 6)

    def merit(angle: float) -> tuple[float, ...]:
        clear = np.abs(np.subtract.outer(covered[angle], ink)).min(initial=_CLEAR)
        return clear, min([math.pi / 2 - 0.01, *(apart(angle, other) for other in taken)]), -apart(angle, prefer)

    return max(covered, key=merit)


def _arrow(axes: Axes, tail: complex, head: complex, shade: str, **style: Any) -> None:
    ends = (tail.real, tail.imag), (head.real, head.imag)
    axes.add_patch(FancyArrowPatch(*ends, arrowstyle="-|>", mutation_scale=11, color=shade, linewidth=1.1, **style))


def _label(axes: Axes, at: complex, text: str, **style: Any) -> None:
    axes.text(at.real, at.imag, text, fontsize=_LABEL, parse_math=True, **style)


def _link(
    axes: Axes, tail: complex, head: complex, label: str, shade: str, paired: bool, drivers: Sequence[complex]
) -> np.ndarray:
    """Return points along the label, which keeps away from an arrow back and from the dotted ones of `drivers`."""
    along = (head - tail) / abs(head - tail)
    aside = 0.04j * along * paired
    _arrow(axes, tail + aside, head + aside, shade)
    upright = along if -math.pi / 2 < round(cmath.phase(along), 6) <= math.pi / 2 + 1e-6 else -along
    above = upright == along if paired else sum(((each - tail) / upright).imag for each in drivers) <= 0
    middle = (tail + head) / 2 + aside + (0.025j if above else -0.025j) * upright
    angle = math.degrees(cmath.phase(upright))
    _label(axes, middle, label, ha="center", va="bottom" if above else "top", rotation=angle, rotation_mode="anchor")
    return middle + upright * ((0.08j if above else -0.08j) + np.linspace(-0.5, 0.5, 5) * _inches(label, _LABEL))


def _stub(axes: Axes, near: complex, outward: complex, label: str, shade: str, leaving: bool) -> None:
    far = near + _STUB * outward
    _arrow(axes, *((near, far) if leaving else (far, near)), shade)
    level = abs(outward.imag) < 0.1
    across = ("left" if outward.real > 0 else "right") if level else "center"
    _label(axes, far, label, ha=across, va="center" if level else "bottom" if outward.imag > 0 else "top")
