"""The kinds of panel a figure is made of. Each draws itself and lists the numbers it plots."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import cycle
from typing import Any, TypeAlias

import matplotlib.dates as mdates
import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.ticker import FixedLocator, FuncFormatter, LogLocator, MaxNLocator, NullLocator

from compendium.report.panel import Legend
from compendium.report.standalone import Standalone
from compendium.report.theme import INK

Curves: TypeAlias = pd.DataFrame | Mapping[str, pd.Series]

# By the spacing of the ticks: years, months, days, hours, minutes, seconds.
_DATE_FORMATS: dict[str, Any] = {
    "formats": ["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%S"],
    "zero_formats": ["", "%Y", "%d %b", "%d %b", "%H:%M", "%H:%M"],
    "offset_formats": ["", "%Y", "%Y", "%Y", "", ""],
}


def _tick(value: float, _: object = None) -> str:
    if 1e6 <= abs(value) < 1e9:
        text = f"{value / 1e6:.6g}M"
    elif 1e-3 <= abs(value) < 1e6:
        text = f"{value:,.7g}"
    else:
        text = re.sub(r"e\+?(-?)0*", r"e\1", f"{value:.3g}")
    return text.replace("-", "−")


def _scale(axis: Any, log: bool, ticks: int) -> None:
    low, high = sorted(axis.get_view_interval())
    if log:
        axis.set_major_locator(
            LogLocator(subs=(1,) if high > 300 * low else (1, 2, 5) if high < 60 * low else (1, 3), numticks=8)
        )
        axis.set_minor_locator(NullLocator())
    else:
        axis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter(FuncFormatter(_tick))


@dataclass(repr=False)
class Plot(Standalone):
    """A panel of curves, with models as `lines` and data as `points`.

    `y` and `x` label the axes, and `title` the panel. `dashed` lines are for reference, and `stems` rise or fall
    from 0, for differences. Each of those is a series, a frame, or a mapping from a label to a series. `bands` are
    (low, high), `spans` are shaded (from, to) of x, and `levels` are horizontal rules, all by label.

    `log` and `log_x` make an axis logarithmic, and `limits` are the ends of the y axis. A `keyed` panel has its own
    legend.
    """

    y: str
    lines: Curves = field(default_factory=dict)
    points: Curves = field(default_factory=dict)
    dashed: Curves = field(default_factory=dict)
    bands: Mapping[str, tuple[pd.Series, pd.Series]] = field(default_factory=dict)
    levels: Mapping[str, float] = field(default_factory=dict)
    spans: Mapping[str, tuple[Any, Any]] = field(default_factory=dict)
    x: str = ""
    title: str = ""
    log: bool = False
    log_x: bool = False
    limits: tuple[float | None, float | None] = (None, None)
    keyed: bool = False
    stems: Curves = field(default_factory=dict)

    def __post_init__(self) -> None:
        for kind in ("lines", "points", "dashed", "stems"):
            if isinstance(curve := getattr(self, kind), pd.Series):
                setattr(self, kind, {str(curve.name or kind): curve})

    def labels(self) -> list[str]:
        groups = self.lines, self.dashed, self.bands, self.points, self.spans, self.stems
        return [str(label) for group in groups for label in group]

    def _draw(self, axes: Axes, colour: Mapping[str, str]) -> Legend:
        legend: Legend = {}
        for label, (begin, end) in self.spans.items():
            legend[label] = axes.axvspan(begin, end, color=colour[label], alpha=0.15, linewidth=0)
        for label, series in self.stems.items():
            width = min(3.5, 220 / len(series))
            legend[str(label)] = axes.vlines(series.index, 0, series, color=colour[str(label)], linewidth=width)
        for label, series in self.points.items():
            size = 5.5 if len(series) < 20 else 3.8 if len(series) < 200 else 2.2
            style: Any = {"color": colour[str(label)], "markersize": size, "markeredgewidth": 0, "alpha": 0.75}
            (legend[str(label)],) = axes.plot(series.index, self._visible(series), "o", **style)
        for label, (low, high) in self.bands.items():
            shade = (
                colour[label] if len(self.lines) != 1 or label in self.lines else colour[str(next(iter(self.lines)))]
            )
            legend[label] = axes.fill_between(low.index, low, high, color=shade, alpha=0.25, linewidth=0)
        patterns = {shade: cycle(["--", ":", "-."]) for shade in colour.values()}
        for label, series in self.dashed.items():
            shade = colour[str(label)]
            (legend[str(label)],) = axes.plot(
                series.index, self._visible(series), next(patterns[shade]), color=shade, linewidth=1.4, zorder=3
            )
        for label, series in self.lines.items():
            (legend[str(label)],) = axes.plot(series.index, self._visible(series), color=colour[str(label)])
        for (label, level), pattern in zip(self.levels.items(), cycle([":", "-.", "--"]), strict=False):
            legend[label] = axes.axhline(level, color=INK, linewidth=0.9, linestyle=pattern)
        self._dress(axes)
        if self.keyed:
            axes.legend(legend.values(), legend.keys(), loc="best", fontsize=8.5)
        return {} if self.keyed else legend

    def described(self) -> dict[str, Any]:
        """What it takes, besides its numbers, to draw the panel again."""
        axes = {name: getattr(self, name) for name in ("y", "x", "title", "log", "log_x")}
        return axes | {"points": [str(label) for label in (*self.points, *self.stems)]}

    def _visible(self, series: pd.Series) -> Any:
        values = series.to_numpy(dtype=float)
        return np.where(values > 0, values, np.nan) if self.log else values

    def _dress(self, axes: Axes) -> None:
        log = self.log and any((series > 0).any() for _, series in self.numbers())
        axes.set(yscale="log" if log else "linear", xlabel=self.x, ylabel=self.y + (" (log scale)" if log else ""))
        axes.set_ylim(*self.limits)
        _scale(axes.yaxis, log, 6)
        columns = getattr(axes.get_gridspec(), "ncols", 1)
        if any(isinstance(series.index, pd.DatetimeIndex) for _, series in self.numbers()):
            dates = mdates.AutoDateLocator(minticks=2 if columns > 1 else 4, maxticks={1: 10, 2: 7}.get(columns, 5))
            dates.interval_multiples = np.ptp(axes.get_xlim()) > 45  # or the 29th stands beside the 1st
            axes.xaxis.set_major_locator(dates)
            axes.xaxis.set_major_locator(FixedLocator(dates()))  # or they are worked out a dozen times
            axes.xaxis.set_major_formatter(mdates.ConciseDateFormatter(dates, **_DATE_FORMATS))
        else:
            if self.log_x:
                axes.set_xscale("log")
            _scale(axes.xaxis, self.log_x, 7 if columns == 1 else 5)

    def numbers(self) -> Iterator[tuple[str, pd.Series]]:
        for group in (self.points, self.lines, self.dashed, self.stems):
            yield from ((str(label), series) for label, series in group.items())
        for label, (low, high) in self.bands.items():
            yield from ((f"{label}, low", low), (f"{label}, high", high))


@dataclass(repr=False)
class Bars(Standalone):
    """A panel of horizontal bars: a group for each row of `values`, side by side or `stacked`.

    `x` labels the axis, and `title` the panel. `labelled` is the format of a number beside each bar, and a rule
    stands at `mark`. With `lows`, each bar is a range that begins there, and not at 0.
    """

    x: str
    values: pd.DataFrame
    title: str = ""
    stacked: bool = False
    labelled: str = ""
    mark: float | None = None
    lows: pd.DataFrame | None = None

    def __post_init__(self) -> None:
        self.values = pd.DataFrame(self.values)  # it may be a series

    def labels(self) -> list[str]:
        return [str(label) for label in self.values]

    def _draw(self, axes: Axes, colour: Mapping[str, str]) -> Legend:
        legend, rows, count = {}, np.arange(len(self.values)), 1 if self.stacked else self.values.shape[1]
        left = np.zeros(len(rows))
        for k, (label, series) in enumerate(self.values.rename(columns=str).items()):
            if self.lows is not None:
                left, axes.use_sticky_edges = self.lows.iloc[:, k].to_numpy(), False
                series = series - left
            offset = 0 if self.stacked else (k - (count - 1) / 2) * 0.8 / count
            legend[label] = axes.barh(rows + offset, series, 0.8 / count, left=left, color=colour[label], linewidth=0.5)
            left = left + series.fillna(0).to_numpy() * self.stacked
            if self.labelled:
                texts = [
                    format(v, self.labelled).replace("-", "−") if np.isfinite(v) and (v or not self.stacked) else ""
                    for v in series
                ]
                place: Any = {"label_type": "center", "color": "black"} if self.stacked else {"padding": 3}
                axes.bar_label(legend[label], texts, fontsize=8.5, **place)
        if self.mark is not None:
            axes.axvline(self.mark, color=INK, linewidth=0.9, linestyle=":")
        axes.set_yticks(rows, [str(name) for name in self.values.index])
        axes.set(xlabel=self.x, ylim=(len(rows) - 0.5, -0.5))
        axes.margins(x=0.2 if self.labelled and not self.stacked else 0.03)
        axes.grid(axis="y", visible=False)
        _scale(axes.xaxis, False, 5)
        if self.labelled == "d":
            axes.xaxis.set_major_locator(MaxNLocator(7, integer=True))
        return legend

    def numbers(self) -> Iterator[tuple[str, pd.Series]]:
        yield from ((str(label), series) for label, series in self.values.items())
        if self.lows is not None:
            yield from ((f"{label}, low", series) for label, series in self.lows.items())


@dataclass(repr=False)
class Heatmap(Standalone):
    """A panel of positive `values`, on a logarithmic scale of colour that covers four orders of magnitude at most.

    `scale` labels the colour bar, and `title` the panel. The `marked` cells, (row, column), get a dot.
    """

    scale: str
    values: pd.DataFrame
    title: str = ""
    marked: Sequence[tuple[str, str]] = ()

    def labels(self) -> Sequence[str]:
        return []

    def _draw(self, axes: Axes, colour: Mapping[str, str]) -> Legend:
        top = np.nanmax(self.values)
        floor = max(np.nanmin(self.values), top * 1e-4)
        look: Any = {"norm": LogNorm(floor, top), "cmap": "mako_r", "linewidths": 0.5}
        bar = {"label": self.scale, "pad": 0.02, "aspect": 12}
        sns.heatmap(self.values.clip(lower=floor), ax=axes, cbar_kws=bar, xticklabels=False, yticklabels=False, **look)
        axes.set_xticks(np.arange(self.values.shape[1]) + 0.5, [str(name) for name in self.values.columns])
        axes.set_yticks(np.arange(len(self.values)) + 0.5, [str(name) for name in self.values.index])
        axes.set(xlabel="", ylabel="")
        _scale(axes.figure.axes[-1].yaxis, True, 5)
        if self.marked:
            rows, columns = zip(*self.marked, strict=True)
            x, y = self.values.columns.get_indexer(columns) + 0.5, self.values.index.get_indexer(rows) + 0.5
            return {"named in the text": axes.scatter(x, y, s=26, color="white", edgecolor=INK, linewidth=0.9)}
        return {}

    def numbers(self) -> Iterator[tuple[str, pd.Series]]:
        return ((str(label), series) for label, series in self.values.iterrows())
