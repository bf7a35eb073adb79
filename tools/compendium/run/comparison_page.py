"""What a run changed, as text for the terminal, as comparison.csv and as one page that stands alone."""

import base64
from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import Any

from compendium.project.comparison import COLUMNS, Row
from compendium.project.differences import file_differences
from compendium.project.files import files_by_name
from compendium.project.notebooks import Notebook
from compendium.project.spreadsheets import write_rows
from compendium.run.document import figures_in

TABLE, PAGE = "comparison.csv", "comparison.html"
UNBUILT = "The paper's results are not here to compare with: `make` or `compendium build DIR` makes them."
TEMPLATE = """<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title><link rel="icon" href="data:,">
<style>
body {{ font: 16px/1.4 sans-serif; margin: 1em auto; padding: 0 1em; max-width: 100em }}
th, td {{ padding: 0.15em 0.7em; text-align: left }} tr:nth-child(even) {{ background: #f2f2f2 }}
section {{ display: flex; flex-wrap: wrap }} figure {{ flex: 1 1 24em; margin: 0.5em }} img {{ max-width: 100% }}
</style>
<h1>{title}</h1><div style="overflow-x: auto"><table>{rows}</table></div><p>{summary}</p>
{pairs}</html>
"""


def aligned(table: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return ["  ".join(map(str.ljust, cells, widths)).rstrip() for cells in table]


def as_text(rows: Sequence[Row], is_judged: bool) -> str:
    """`is_judged` says whether the run has outcomes of main results."""
    outcomes, parameters, edits, results = (
        [row for row in rows if row.kind == kind] for kind in ("outcome", "parameter", "edit", "result")
    )
    table = [["", "paper", "yours", "change"]]
    for row in parameters + results:
        _, name, unit, paper, yours, change, note = row.texts()
        table.append([f"{name} [{unit}]" if unit else name, paper, yours, f"blank: {note}" if note else change])
    heading, *lines = aligned(table)
    blocks = [outcome_lines(outcomes)] * is_judged
    blocks.append([heading, *(lines[: len(parameters)] or ["No parameter differs from the paper's."])])
    blocks.append(lines[len(parameters) :])
    blocks += [
        [f"{row.name.capitalize()}, which may change these results too:", f"  - {row.paper}", f"  + {row.yours}"]
        for row in edits
    ]
    return "\n\n".join("\n".join(block) for block in blocks)


def outcome_lines(changed: Sequence[Row]) -> list[str]:
    lines = [f"  {row.name} ({row.note}): {row.paper} -> {row.yours}" for row in changed]
    return ["Main results whose outcome changed:", *lines] if lines else ["No main result changed its outcome."]


def write(notebook: Notebook, rows: Sequence[Row], folder: Path, executed: Any) -> None:
    """Add the table and the page to `folder`, which holds the outputs of the `executed` notebook."""
    ours = files_by_name(folder)
    theirs = notebook.outputs()
    stems = {Path(name).stem for name in ours | theirs if name.endswith(".png")}
    differences = file_differences(ours, theirs).items()
    changed = {Path(name).stem for name, each in differences if each.matters or each.is_extended} & stems
    order, about = sorted(changed, key=lambda stem: (not stem.startswith("fig_"), stem)), figures_in(executed)
    pairs = [_section(stem, about.get(stem, {}), theirs, ours) for stem in order]
    summary = f"{len(changed)} of {len(stems)} figures changed." if notebook.has_outputs else UNBUILT
    markup = "".join(f"<tr><td>{'</td><td>'.join(map(escape, row.texts()))}</td></tr>" for row in rows)
    head = f"<tr><th>{'</th><th>'.join(COLUMNS)}</th></tr>"
    title = escape(f"{notebook.name}: your run beside the paper")
    page = TEMPLATE.format(title=title, rows=head + markup, summary=summary, pairs="\n".join(pairs))
    (folder / PAGE).write_text(page, encoding="utf-8")
    cells = ([*row[:-1], row.change.removesuffix("%").replace(",", ""), row.note] for row in rows)
    write_rows(folder / TABLE, [[*Row._fields[:-1], "change, %", "note"], *cells])


def _section(stem: str, about: dict[str, Any], theirs: dict[str, Path], ours: dict[str, Path]) -> str:
    """Curves are drawn over each other. Bars and maps stand side by side."""
    title, numbers, picture = about.get("title", stem), f"{stem}.csv", f"{stem}.png"
    if about.get("plots") and numbers in theirs and numbers in ours:
        from compendium.run.overlay import overlay  # matplotlib is slow to load

        drawn = overlay(about["plots"], theirs[numbers], ours[numbers])
        figures = _figure(drawn, title, "Solid lines are yours. Broken lines are at the paper’s values.")
    else:
        sides = {"At the paper’s values": theirs.get(picture), "At yours": ours.get(picture)}
        figures = "".join(
            _figure(file.read_bytes() if file else None, title, caption) for caption, file in sides.items()
        )
    return f'<h2 id="{escape(stem)}">{escape(title)}</h2><section>{figures}</section>'


def _figure(png: bytes | None, title: str, caption: str) -> str:
    if not png:
        return f"<figure><figcaption>{caption}: there is no such figure.</figcaption></figure>"
    picture = f"data:image/png;base64,{base64.b64encode(png).decode()}"
    return f'<figure><figcaption>{caption}</figcaption><img src="{picture}" alt="{escape(title)}. {caption}"></figure>'
