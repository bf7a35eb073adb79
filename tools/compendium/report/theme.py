"""One look for every figure."""

from collections.abc import Iterable
from functools import cache
from typing import Any

import matplotlib as mpl
import seaborn as sns

_BLUE, _ORANGE, _GREEN, _RED, _PURPLE, _BROWN, _PINK, _GREY, _, _SKY = sns.color_palette("colorblind").as_hex()
INK = "#333333"
OF_THE_PAPER = ", at the paper’s values"
_SPARE = [_BLUE, _RED, _GREEN, _PURPLE, "#5b3a94", _SKY, _BROWN, _ORANGE, _PINK, _GREY]
_NAMED = {
    "S": _BLUE,
    "V": _SKY,
    "V1": _SKY,
    "V2": "#5b3a94",
    "E": _ORANGE,
    "I": _RED,
    "Is": _RED,
    "Ia": _GREY,
    "U": _ORANGE,
    "W": _PURPLE,
    "Q": _PURPLE,
    "H": _BROWN,
    "R": _GREEN,
    "D": INK,
    "C": _ORANGE,
    "cases": _ORANGE,
    "active": _RED,
    "recovered": _GREEN,
    "deaths": INK,
    "reported": INK,
    "Rt": INK,
    "reproduced": _GREEN,
    "conditional": _SKY,
    "differs": _RED,
    "uncheckable": _GREY,
    "printed": INK,
    "stands": _GREEN,
    "stands in part": _SKY,
    "does not stand": _RED,
    "cannot be checked": _GREY,
    "decisive": "#9a7bc8",
    "supporting": "#c4b2e0",
    "detail": "#e6def3",
}


def colours(labels: Iterable[str]) -> dict[str, str]:
    """A label whose first word is a compartment has that compartment's colour; others take the spare ones.

    A published curve that is drawn under a user's has the colour of that one.
    """
    curves = {label: label.removesuffix(OF_THE_PAPER) for label in labels}
    named = {curve: _NAMED.get(curve) or _NAMED.get(curve.split(" ")[0].rstrip(",")) for curve in curves.values()}
    spare = [colour for colour in _SPARE if colour not in named.values()] or _SPARE
    others = [curve for curve, colour in named.items() if colour is None]
    return {label: named[curve] or spare[others.index(curve) % len(spare)] for label, curve in curves.items()}


@cache
def settings() -> Any:
    """Every setting of matplotlib, from its defaults: nothing of a user's matplotlibrc reaches a figure."""
    defaults: Any = {key: value for key, value in mpl.rcParamsDefault.items() if not key.startswith("backend")}
    with mpl.rc_context(defaults):
        sns.set_theme(context="paper", style="whitegrid", font="DejaVu Sans", font_scale=1.05)
        themed = {key: mpl.rcParams[key] for key in defaults}
    return themed | {
        "text.parse_math": False,  # a dollar in a user's label is a dollar
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.titlelocation": "left",
        "axes.titlesize": 10,
        "axes.titley": 1.0,  # fixed, which spares measuring every axis at every draw
        "grid.color": "#e8e8e8",
        "legend.frameon": False,
        "lines.linewidth": 1.7,
    }
