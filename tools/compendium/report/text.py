"""Equations, tables and notices as a reader sees them."""

import datetime
import html
import math
import re
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import sympy as sp
from IPython import get_ipython
from IPython.display import HTML, display

from compendium.project.paths import FOR_A_KERNEL
from compendium.prose import say
from compendium.report.symbols import symbol
from episolve.model import Model

RUN_ALL = "Choose Run ▸ Run All Cells."
_LINE = 22  # operations, which about fill a line
_LEFT = 'style="text-align: left"'


def terms_of(side: Any, model: Model | None) -> list[str]:
    """The LaTeX of a sum, term by term, so that a line can break between them. A side may be a model's own text."""
    if model and isinstance(side, str):
        latex, depth, cuts = model.typeset(side), 0, [0]
        for place, character in enumerate(latex):
            depth += (character in "({") - (character in ")}")
            cuts += [place] * (character in "+-" and depth == 0 and place > 0)
        return [latex[begin:end].strip() for begin, end in pairwise([*cuts, len(latex)])]
    typeset, formula = model.typeset if model else sp.latex, sp.sympify(side)
    if not isinstance(formula, sp.Add) or sp.count_ops(formula) <= _LINE:
        return [typeset(formula)]
    parts = (sp.expand_mul(term, deep=False) if sp.count_ops(term) > _LINE else term for term in formula.args)
    terms = [typeset(term) for term in sp.ordered(term for part in parts for term in sp.Add.make_args(part))]
    return [term if k == 0 or term.startswith("-") else f"+ {term}" for k, term in enumerate(terms)]


def equations(sides: Mapping[str, Any] | Model, model: Model | None = None, *, eq: str | Sequence[str] = "") -> None:
    """Show equations. `sides` maps a left side in LaTeX to a sympy formula, whose names `model` typesets.

    `sides` may also be a model. `eq` is the paper's number for them all, or a list with one for each, which may be
    empty. A remark may follow a comma, as in "4.6, mended". A long sum is broken into lines.
    """
    if isinstance(sides, Model):
        equations(sides.written(), sides, eq=eq)
        return
    numbers = [""] * (len(sides) - 1) + [eq] if isinstance(eq, str) else eq
    rows = []
    for (left, right), number in zip(sides.items(), numbers, strict=True):
        lines = [""]
        for term in terms_of(right, model):
            is_full = (
                lines[-1] and len(re.sub(r"\\\w+|[\W_]", "", lines[-1] + term)) + lines[-1].count("\\") > 2 * _LINE
            )
            lines[-1:] = [lines[-1], term] if is_full else [f"{lines[-1]} {term}".strip()]
        rows.append(f"{left} &= " + r" \\ &\quad ".join(lines) + (rf" && \text{{(eq {number})}}" if number else ""))
    say(r"$$\begin{aligned} " + r" \\ ".join(rows) + r" \end{aligned}$$")


def cell_text(value: Any, digits: int, decimals: int | None = None) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if value is None or (not isinstance(value, tuple) and pd.isna(value)):
        return ""
    if isinstance(value, datetime.date):
        return f"{value:%Y-%m-%d}"
    if isinstance(value, int | np.integer):
        return f"{value:,}"
    if isinstance(value, float | np.floating):
        if decimals is not None:
            return f"{value:z,.{decimals}f}"
        rounded = float(f"{value:.{digits}g}") + 0.0
        if math.isfinite(value) and 1e-4 <= abs(rounded) < 1e10:
            exact = float(value).is_integer()
            places = max(0, digits - 1 - math.floor(math.log10(abs(rounded))))
            text = f"{value:,.0f}" if exact else f"{rounded:,.{places}f}"
            return text.rstrip("0") if value == rounded and "." in text else text  # 0.0005 has no further digits
        return f"{rounded:.{digits}g}"
    return str(value)


def show(
    table: pd.DataFrame | pd.Series,
    digits: int = 4,
    *,
    decimals: int | None = None,
    caption: str = "",
    marks: pd.DataFrame | None = None,
) -> None:
    """Show a whole `table` under its `caption`, to so many significant `digits`, or else `decimals`.

    `marks` has the table's labels. A cell gets a tick where it is true, and a cross where it is false.
    """
    frame = table.to_frame(name=table.name or "") if isinstance(table, pd.Series) else table
    cells = frame.astype(object).map(lambda value: cell_text(value, digits, decimals))
    if marks is not None:
        cells += marks.astype(object).reindex_like(cells).map(lambda mark: {True: " ✓", False: " ✗"}.get(mark, ""))
    cells = cells if frame.index.name is None and isinstance(frame.index, pd.RangeIndex) else cells.rename(symbol)
    cells = cells.rename(columns=symbol)
    numbered = isinstance(frame.index, pd.RangeIndex) and frame.index.name is None
    with pd.option_context("display.max_colwidth", None):
        markup = cells.to_html(index=not numbered, border=0, classes="tex2jax_ignore mathjax_ignore")
    # Sentences read badly when aligned right, as Jupyter aligns every cell.
    markup = re.sub(r"<td>(?=[^<]*[A-Za-z]{2})", f"<td {_LEFT}>", markup)
    for name in cells.columns[cells.map(lambda text: not re.match(r"-?\d", text)).all()]:
        markup = markup.replace(f"<th>{name}</th>", f"<th {_LEFT}>{name}</th>", 1)
    if caption:
        style = "caption-side: top; text-align: left; color: inherit; font-style: italic; min-width: min(34em, 80vw)"
        markup = markup.replace("<thead>", f'<caption style="{style}">{html.escape(caption)}</caption><thead>', 1)
    display(HTML(f'<div style="overflow-x: auto">{markup}</div>'))


def hint(text: str) -> None:
    """For a reader who has JupyterLab. The site leaves it out."""
    markup = f'<p class="{FOR_A_KERNEL} tex2jax_ignore mathjax_ignore"><i>{html.escape(text)}</i></p>'
    display(HTML(markup))


def notice(text: str) -> None:
    display(_alert(text))


class Banner:
    """A place, in the cell where it is made, for a notice that a later cell finds cause for."""

    def __init__(self) -> None:
        self._text, self._place = "", get_ipython() and display(HTML(""), display_id=True)

    def say(self, text: str) -> None:
        if self._place and text != self._text:
            self._place.update(_alert(text) if text else HTML(""))
        self._text = text


def _alert(text: str) -> HTML:
    return HTML(f'<div class="alert alert-warning tex2jax_ignore mathjax_ignore">{html.escape(text)}</div>')
