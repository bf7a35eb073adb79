"""A page for each notebook, with every one of its tables whole, and every file that it writes."""

from html import escape
from pathlib import Path
from typing import Any

import pandas as pd

from compendium.project.notebooks import Notebook
from compendium.run.document import figures_in
from compendium.run.site.notebook_pages import downloads, title_of


def page(notebook: Notebook, document: dict[str, Any]) -> str:
    """MyST Markdown. The numbers of a figure that the notebook shows are offered under that figure."""
    shown = figures_in(document)
    stems = sorted({file.stem for file in notebook.figures.glob("*.[cp][sn][vg]")} - set(shown), key=_tables_first)
    parts = ["---\nnosearch: true\norphan: true\n---", f"# Tables of {title_of(document)}"]
    parts.append(f"These are the files of [the notebook](../notebooks/{notebook.name}.ipynb), with all their digits.")
    for stem in stems:
        parts += [f"## {stem}", downloads(notebook, stem)]
        if (file := notebook.figures / f"{stem}.csv").exists():
            parts.append(f"````{{raw}} html\n{_whole(file)}\n````")
    return "\n\n".join(parts) + "\n"


def _tables_first(stem: str) -> tuple[bool, str]:
    return not stem.startswith("table_"), stem


def _whole(file: Path) -> str:
    table = pd.read_csv(file, dtype=str, keep_default_na=False)
    head = "".join(f"<th>{escape(name)}</th>" for name in table)
    rows = "".join(f"<tr>{''.join(map(_cell, row))}</tr>" for row in table.to_numpy().tolist())
    markup = (
        f'<div class="whole mathjax_ignore"><table><thead><tr>{head}</tr></thead><tbody>{rows}</tbody></table></div>'
    )
    return f'<details id="rows-{escape(file.stem)}"><summary>Show all {len(table)} rows</summary>{markup}</details>'


def _cell(text: str) -> str:
    words = " ".join(escape(text).split())
    return f'<td class="sentence">{words}</td>' if len(text) > 40 else f"<td>{words}</td>"
