"""The pages that gather all notebooks: every claim, every figure, and the library's names."""

from html import escape
from importlib import import_module
from typing import Any

import pandas as pd

from compendium.claims.files import WEIGHTS
from compendium.claims.index import anchor
from compendium.claims.verdicts import VERDICTS
from compendium.claims.views import badge, html_table
from compendium.project.comparison import rows_by
from compendium.project.notebooks import Notebook
from compendium.prose import plain
from compendium.run.document import figures_in
from compendium.run.site.notebook_pages import downloads, picture, title_of, unbroken

ARCHIVE = "iraq-covid-compendium"
PUBLIC = ("episolve", "episolve.solve", "episolve.infer", "compendium", "compendium.report")
HOW_TO_RUN = f"""# How to run it

The notebooks use this project's own solvers and data, so a notebook will not run by itself. You need the whole
project, Python 3.11 or later, and make.

1. <a href="{ARCHIVE}.zip">Download the project</a>, and unpack it.
2. Open a terminal in the folder `{ARCHIVE}`.
3. Type `make lab`. The first time, it takes a few minutes to install what it needs there. Then JupyterLab opens.
4. Open a notebook, and choose Run ▸ Run All Cells. If you downloaded one, unpack it into `notebooks/` first.

A paper's page also offers a handout for a class, with its lesson and exercises alone. That runs in any folder, once you
have typed `pip install .` in the project's folder.

`make check` recomputes every result, and fails unless it agrees with this site. The [README](README.md) says
how to use conda, and what to do without make.
"""


def pages(documents: dict[Notebook, dict[str, Any]]) -> dict[str, str]:
    """MyST Markdown, by the page's name."""
    return {"run": HOW_TO_RUN, "claims": _claims(documents), "gallery": _gallery(documents), "api": _api()}


def _claims(documents: dict[Notebook, dict[str, Any]]) -> str:
    papers, rows = [notebook for notebook in documents if (notebook.figures / "claims.csv").exists()], []
    for notebook in papers:
        shown = str(documents[notebook]["cells"])
        index = rows_by("item", notebook.figures / "extra_index.csv")
        for claim in pd.read_csv(notebook.figures / "claims.csv", dtype=str, keep_default_na=False).to_dict("records"):
            note = claim["note"] and f"<details><summary>Why</summary>{escape(claim['note'])}</details>"
            place = f"#claim-{escape(claim['id'])}" if f'id="claim-{claim["id"]}"' in shown else ""
            link = f'<a href="notebooks/{notebook.name}.html{place}">{escape(claim["claim"])}</a>'
            items = " ".join(anchor(item) for item, row in index.items() if claim["id"] in row["claims"].split())
            about = f"({escape(claim['where'])}; <code>{escape(claim['id'])}</code>)"
            about = f'<small data-items="{items}">{about}</small>'
            rows.append(
                {
                    "paper": notebook.name[:2],
                    "claim": f"{link} {about}{note}",
                    **{column: escape(claim[column]) for column in ("printed", "recomputed", "weight")},
                    "verdict": badge(claim["verdict"]),
                }
            )
    rows.sort(key=lambda row: WEIGHTS.index(row["weight"]))
    choices = {"paper": [notebook.name[:2] for notebook in papers], "verdict": VERDICTS, "weight": WEIGHTS}
    filters = "".join(_filter(name, options) for name, options in choices.items())
    filters += '<label>text <input type="search" name="text" placeholder="R0, 0.942, eq 24"></label>'
    with_errata = [notebook for notebook in papers if (notebook.figures / "errata.md").exists()]
    errata = ", ".join(f"[{notebook.name[:2]}](figures/{notebook.name}/errata.md)" for notebook in with_errata)
    table = (
        html_table(rows, "The claims that matter most come first. Those weighted “ours” never count against a paper.")
        if rows
        else ""
    )
    markup = f'<form class="filters">{filters}<output></output></form>'
    markup += f'<div class="mathjax_ignore">{unbroken(table)}</div><script src="_static/filters.js"></script>'
    opening = f"Slips that we could mend are listed as probable errata, for the papers {errata}." if errata else ""
    return f"# All claims\n\n{opening}\n\n````{{raw}} html\n{markup}\n````\n"


def _filter(name: str, options: Any) -> str:
    listed = "".join(f"<option>{option}</option>" for option in options)
    return f'<label>{name} <select name="{name}"><option value="">any</option>{listed}</select></label>'


def _gallery(documents: dict[Notebook, dict[str, Any]]) -> str:
    parts = ["# All figures"]
    for notebook, document in documents.items():
        parts.append(f"## [{title_of(document)}](notebooks/{notebook.name}.ipynb)")
        parts.append("`````{container} thumbnails")
        for name, figure in figures_in(document).items():
            parts += ["````{container} thumbnail", picture(notebook, figure, figure["title"], ":width: 100%\n")]
            parts += [plain(figure["title"]), downloads(notebook, name), "````"]
        parts.append("`````")
    return "\n\n".join(parts) + "\n"


def _api() -> str:
    parts, seen = ["# API reference", "From the docstrings. The library's page of the manual has examples."], set[str]()
    for module in PUBLIC:
        names = [name for name in import_module(module).__all__ if name not in seen]
        seen.update(names)
        directives = []
        names = [name for name in names if callable(getattr(import_module(module), name))]
        for name in names:
            is_class = isinstance(getattr(import_module(module), name), type)
            members = "\n   :members:\n   :undoc-members:" if is_class else ""
            directives.append(f".. auto{'class' if is_class else 'function'}:: {module}.{name}{members}")
        parts += [f"## {module}", "```{eval-rst}\n" + "\n\n".join(directives) + "\n```"]
    return "\n\n".join(parts) + "\n"
