"""A page for each notebook, with every one of its tables whole, and every file that it writes."""

import re
from html import escape
from pathlib import Path
from typing import Any

import pandas as pd

from compendium.project.notebooks import Notebook
from compendium.prose import plain
from compendium.run.document import figures_in
from compendium.run.site.notebook_pages import downloads, title_of

# The tables that no call of `report.table` writes.
CAPTIONS = {
    "claims": "Every claim, with its printed and its recomputed value, and its verdict.",
    "results": "What became of each main result, and why.",
    "extra_conclusion": "What the overview says of this paper.",
    "extra_errata": "The probable errata, with their evidence.",
    "extra_findings": "Each distinct cause of a difference.",
    "extra_index": "Each numbered equation, figure and table, where we compute it, and the claims and errata about it.",
    "extra_readings": "The value of a claim under each reading of the paper's words.",
    "extra_scorecard": "How many of each paper's main results have each outcome.",
    "extra_summary": "The headline results.",
    "extra_tipping_points": "The values at which a main result would change.",
}


def page(notebook: Notebook, document: dict[str, Any]) -> str:
    """MyST Markdown. The numbers of a figure that the notebook shows are offered under that figure."""
    shown = figures_in(document)
    stems = sorted({file.stem for file in notebook.figures.glob("*.[cp][sn][vg]")} - set(shown), key=_tables_first)
    parts = ["---\nnosearch: true\norphan: true\n---", f"# Tables of {title_of(document)}"]
    parts.append(f"These are the files of [the notebook](../notebooks/{notebook.name}.ipynb), with all their digits.")
    outputs = (output for cell in document["cells"] for output in cell.get("outputs", []))
    tables = (about for output in outputs if (about := output.get("metadata", {}).get("table")))
    captions = CAPTIONS | {about["name"]: about["caption"] for about in tables}
    for stem in stems:
        parts += [f"## {_title(stem)}", plain(captions.get(stem, "")), downloads(notebook, stem)]
        if (file := notebook.figures / f"{stem}.csv").exists():
            parts.append(f"````{{raw}} html\n{_whole(file)}\n````")
    return "\n\n".join(parts) + "\n"


def _title(stem: str) -> str:
    words = re.sub(r"^extra_|(?<=^table_)0+", "", stem).replace("_", " ")
    return plain(words[:1].upper() + words[1:])


def _tables_first(stem: str) -> tuple[bool, str]:
    return not stem.startswith("table_"), stem


def _whole(file: Path) -> str:
    table = pd.read_csv(file, dtype=str, keep_default_na=False)
    head = "".join(f"<th>{escape(name)}</th>" for name in table)
    rows = "".join(f"<tr>{''.join(map(_cell, row))}</tr>" for row in table.to_numpy().tolist())
    markup = (
        f'<div class="whole mathjax_ignore"><table><thead><tr>{head}</tr></thead><tbody>{rows}</tbody></table></div>'
    )
    words = {0: "Show its columns. It has no rows", 1: "Show its one row"}.get(
        len(table), f"Show all {len(table)} rows"
    )
    return f'<details id="rows-{escape(file.stem)}"><summary>{words}</summary>{markup}</details>'


def _cell(text: str) -> str:
    words = " ".join(escape(text).split())
    return f'<td class="sentence">{words}</td>' if len(text) > 40 else f"<td>{words}</td>"
