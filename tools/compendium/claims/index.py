"""The index of a paper's numbered items: where the notebook computes each, and the claims and errata about it."""

import ast
import re
from collections.abc import Iterator
from html import escape
from typing import Any

import pandas as pd

from compendium.claims.files import Paper
from compendium.claims.items import named_in
from compendium.claims.views import folded, html_table
from compendium.project.cells import as_document, tags_of, without_magics

COLUMNS = ["item", "what", "computed_in", "claims", "errata", "left_out"]
DISPLAYED = re.compile(r"\\text\{\((eq [\d.]*\d)")  # as `equations` writes a number, and as the prose does
_MOST_LISTED = 3  # claims, beyond which they are folded


def places(text: str, known: list[str]) -> dict[str, str]:
    """The heading under which the notebook `text` first shows each item. `known` are the paper's, in order."""
    found, heading = dict[str, str](), ""
    for cell in as_document(text).cells:
        if cell.cell_type == "code":
            for item in _shown_by(cell, known):
                found.setdefault(item, heading)
            continue
        for line in cell.source.splitlines():
            heading = line.lstrip("# ") if re.match("#+ ", line) else heading
            for item in DISPLAYED.findall(line):
                found.setdefault(item, heading)
    return found


def _shown_by(cell: Any, known: list[str]) -> Iterator[str]:
    """A number that the code works out is declared by a tag, such as Figures:2-5."""
    for tag in tags_of(cell):
        yield from named_in(tag.replace(":", " "), known)
    for call in (node for node in ast.walk(ast.parse(without_magics(cell.source))) if isinstance(node, ast.Call)):
        kind = {"report.figure": "Figure", "report.table": "Table"}.get(ast.unparse(call.func))
        if kind and call.args and ast.unparse(call.args[0]).isdecimal():
            yield f"{kind} {ast.unparse(call.args[0])}"
        for value in (each.value for each in call.keywords if each.arg == "eq"):
            labels = (node.value for node in ast.walk(value) if isinstance(node, ast.Constant) and node.value)
            yield from (f"eq {str(label).partition(',')[0]}" for label in labels)


def index(paper: Paper, text: str) -> pd.DataFrame:
    """A row for each of the `paper`'s items, with the ids of its claims and errata. `text` is its notebook's."""
    known = list(paper.items)
    headings = places(text, known)
    claims = {id: named_in(f"{each.where}; {each.says}; {each.about}", known) for id, each in paper.claims.items()}
    errata = {id: named_in(f"{each.where}; {each.about}", known) for id, each in paper.errata.items()}
    rows = []
    for name, item in paper.items.items():
        ids = (" ".join(id for id, named in about.items() if name in named) for about in (claims, errata))
        rows.append([name, item.what, headings.get(name, ""), *ids, item.left_out])
    return pd.DataFrame(rows, columns=COLUMNS)


def anchor(item: str) -> str:
    """An item as one word, such as eq3.7. The site's search folds its name in the same way."""
    return item.lower().replace(" ", "")


def index_table(table: pd.DataFrame, paper: Paper, notebook: str) -> str:
    """JupyterLab can link only to a heading. The site takes each link on to the place that its `data-to` names."""
    rows = []
    for row in table.itertuples():
        ids, slips = row.claims.split(), row.errata.split()
        links = [_link("The verdicts", f"claim-{id}", paper.claims[id].says) for id in ids]
        if len(links) > _MOST_LISTED:
            links = [folded(f"{len(links)} claims", "<br>".join(links))]
        if slips:
            words = "a probable erratum" if len(slips) == 1 else f"{len(slips)} probable errata"
            links.append(f'<a href="../figures/{escape(notebook)}/errata.md">{words}</a>')
        place = _link(row.computed_in, f"at-{anchor(row.item)}", row.computed_in) if row.computed_in else ""
        rows.append(
            {
                "item": f'<b id="item-{anchor(row.item)}" style="white-space: nowrap">{escape(row.item)}</b>',
                "what it is": escape(row.what),
                "where we compute it": place or f"<i>We leave it out.</i> {escape(row.left_out)}",
                "claims and errata": "<br>".join(links),
            }
        )
    caption = f"The {len(rows)} equations, figures and tables that the paper numbers. A long table scrolls."
    return f'<div class="index" style="max-height: 32em; overflow-y: auto">{html_table(rows, caption)}</div>'


def _link(heading: str, target: str, words: str) -> str:
    return f'<a href="#{escape(heading.replace(" ", "-"))}" data-to="{escape(target)}">{escape(words)}</a>'
