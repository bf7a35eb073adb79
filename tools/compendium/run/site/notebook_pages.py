"""An executed notebook as a lesson: the code that teaches is shown, the rest is folded, and no output is lost."""

import json
import re
import shutil
from collections.abc import Iterable
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from compendium.project.cells import AUDIT, LESSON, parts_of
from compendium.project.notebooks import Notebook
from compendium.project.paths import FOR_A_KERNEL, RUNS_TYPE
from compendium.run.document import write
from compendium.run.site.anchors import with_anchors
from compendium.run.site.handout import handout, has_handout

DOWNLOADS = {"pdf": "PDF", "png": "PNG", "csv": "numbers (CSV)"}
HANDOUT = {"ipynb": "Handout for a class", "zip": "as a zip"}
SCRIPTS = ("bokeh.min.js", "bokeh-widgets.min.js")
SHOWN = {"model", "teaches"}  # the tags of cells whose code a reader should see
SHORTCUTS = {"Try it": "Try the sliders", "The paper, checked": "The paper, checked", "Exercises": "Exercises"}
SOLUTION = {"code_prompt_show": "Show the solution's code", "code_prompt_hide": "Hide the solution's code"}


def page(notebook: Notebook, document: dict[str, Any], closing: str) -> dict[str, Any]:
    cells: list[dict[str, Any]] = []
    for cell, part in zip(with_anchors(document["cells"]), parts_of(document["cells"]), strict=True):
        source, tags = "".join(cell["source"]), set(cell["metadata"].get("tags", []))
        if cell["cell_type"] != "code":
            cells.append({**cell, "source": without_folder_links(_with_slugs(source), notebook.source.parent)})
            continue
        if not source.strip():
            continue
        outputs = [_output(notebook, each) for each in cell["outputs"] if not _is_for_a_kernel(each)]
        folding = {"tags": ["hide-input"], "mystnb": SOLUTION if "solution" in tags else {}}
        is_shown = (part == LESSON or tags & SHOWN) and part != AUDIT and not tags & {"folded", "solution"}
        metadata = {} if is_shown else folding
        if metadata and cells and cells[-1]["metadata"] == metadata:  # neighbours share one toggle
            cells[-1]["source"] += f"\n\n{source}"
            cells[-1]["outputs"] += outputs
        else:
            cells.append({**cell, "source": source, "metadata": metadata, "outputs": outputs})
    if cells[0]["cell_type"] == "markdown":
        title, _, rest = cells[0]["source"].partition("\n")
        cells[0]["source"] = f"{title}\n\n{_shortcuts(notebook, cells)}\n{rest}"
    cells.append({"cell_type": "markdown", "metadata": {}, "source": closing})
    return {**document, "cells": [cell | {"id": f"cell-{number}"} for number, cell in enumerate(cells)]}


def title_of(document: dict[str, Any]) -> str:
    heading = re.match(r"# (.*)", "".join(document["cells"][0]["source"]))
    return heading[1] if heading else "a notebook"


def unbroken(markup: str) -> str:
    """A browser would end a line after the minus of 9.16e-05."""
    number = re.compile(r"\b\d[\d.]*e-\d+")
    return re.sub(r">[^<]+", lambda text: number.sub(r'<span class="number">\g<0></span>', text[0]), markup)


def _with_slugs(text: str) -> str:
    return re.sub(r"(\]\(|\.ipynb)#([A-Z][^)\s]*)", lambda link: f"{link[1]}#{_slug(link[2])}", text)


def _slug(heading: str) -> str:
    """The site's link to a heading. JupyterLab's keeps the capitals and the punctuation."""
    return re.sub(r"[^\w-]", "", heading.lower().replace(" ", "-"))


def _shortcuts(notebook: Notebook, cells: list[dict[str, Any]]) -> str:
    texts = [cell["source"] for cell in cells if cell["cell_type"] == "markdown"]
    headings = re.findall(r"^###? (.*)", "\n".join(texts), re.M)
    links = [f"[{words}](#{_slug(heading)})" for heading, words in SHORTCUTS.items() if heading in headings]
    links.append(f'<a href="../tables/{notebook.name}.html">All tables</a>')
    for file, words in {"report.md": "Reproduction report", "errata.md": "Probable errata"}.items():
        if (notebook.figures / file).exists():
            links.append(f"[{words}](../figures/{notebook.name}/{file})")
    # From a disk, a browser would show an .ipynb as text.
    links.append(f"{{download}}`Download the notebook </downloads/{notebook.name}.zip>`")
    if has_handout(notebook):
        handouts = (
            f"{{download}}`{words} </downloads/{notebook.name}_handout.{ending}>`" for ending, words in HANDOUT.items()
        )
        links.append("{} ({})".format(*handouts))
    if (notebook.figures / "chapter.tex").exists():
        links.append(f"{{download}}`Download the chapter, in LaTeX </downloads/{notebook.name}_chapter.zip>`")
    links.append('<button type="button" id="show-all">Show all code</button>')
    links.insert(-1, '<a href="../run.html">How to run it</a>')
    return f"```{{container}} shortcuts\n{' · '.join(links)}\n```\n"


def _is_for_a_kernel(output: dict[str, Any]) -> bool:
    """The engine's name, a hint, and the empty place that is kept for a notice."""
    markup = "".join(output.get("data", {}).get("text/html", "none"))
    return "".join(output.get("text", "")).startswith("Engine: ") or not markup or FOR_A_KERNEL in markup


def _output(notebook: Notebook, output: dict[str, Any]) -> dict[str, Any]:
    if runs := output.get("data", {}).get(RUNS_TYPE):
        from compendium.run.site.sliders import embedded

        scripts = "".join(f'<script src="../_static/{name}"></script>' for name in SCRIPTS)
        return output | {"data": {"text/html": scripts + embedded(json.loads(runs))}}
    if figure := output.get("metadata", {}).get("compendium"):
        shown = picture(notebook, figure, f"{figure['title']}. {figure['caption']}")
        return output | {"data": {"text/markdown": f"{shown}\n{downloads(notebook, figure['name'])}"}, "metadata": {}}
    data = output.get("data", {})
    if "text/markdown" in data:
        return output | {"data": data | {"text/markdown": _with_slugs("".join(data["text/markdown"]))}}
    if re.search("<table|<details", markup := "".join(data.get("text/html", ""))) and "<script" not in markup:
        link = rf'<a href="../tables/{notebook.name}.html#rows-\1">\g<0></a>'
        markup = re.sub(r"All \d+ rows are in (\w+)\.csv", link, markup)
        # A caption is as wide as its table, which may be wider than the screen.
        markup = re.sub(
            r"(<caption[^>]*>)(.*?)</caption>", r'\1<span class="caption-words">\2</span></caption>', markup
        )
        return output | {"data": data | {"text/html": unbroken(markup)}}
    return output


def picture(notebook: Notebook, figure: dict[str, Any], alt: str, options: str = "") -> str:
    """Sphinx makes a picture with a width a link to itself at full size."""
    options += f":alt: {json.dumps(alt, ensure_ascii=False)}"
    return f"```{{image}} /figures/{notebook.name}/{figure['name']}.png\n{options}\n```"


def copy_scripts(folder: Path) -> None:
    import bokeh

    for name in SCRIPTS:
        shutil.copyfile(next(Path(bokeh.__file__).parent.rglob(name)), folder / name)


def stage_downloads(notebook: Notebook, folder: Path) -> None:
    """Each file gets its notebook's number, since every paper has a fig_01.pdf."""
    for ending in DOWNLOADS:
        for file in notebook.figures.glob(f"*.{ending}"):
            shutil.copyfile(file, folder / f"{notebook.name[:2]}_{file.name}")
    if (report := notebook.figures / "report.md").exists():
        _pack(folder / f"{notebook.name}_report.zip", notebook.figures.glob("*.md"))
        link = f"{{download}}`Download this report and its errata </downloads/{notebook.name}_report.zip>`"
        staged = folder.parent / report.relative_to(notebook.root)
        staged.write_text(f"{report.read_text(encoding='utf-8')}\n{link}\n", encoding="utf-8")
    if (notebook.figures / "chapter.tex").exists():
        _pack(folder / f"{notebook.name}_chapter.zip", notebook.figures.glob("chapter*"))
    if has_handout(notebook):
        write(handout(notebook), file := folder / f"{notebook.name}_handout.ipynb")
        _pack(file.with_suffix(".zip"), [file])
    _pack(folder / f"{notebook.name}.zip", [notebook.executed])


def _pack(archive: Path, files: Iterable[Path]) -> None:
    with ZipFile(archive, "w", ZIP_DEFLATED, strict_timestamps=False) as packed:
        for file in sorted(files):
            packed.write(file, file.name)


def downloads(notebook: Notebook, name: str) -> str:
    links = [
        f"{{download}}`{label} </downloads/{notebook.name[:2]}_{name}.{ending}>`"
        for ending, label in DOWNLOADS.items()
        if (notebook.figures / f"{name}.{ending}").exists()
    ]
    return f"```{{container}} downloads\n{' '.join(links)}\n```" if links else ""


def without_folder_links(text: str, folder: Path) -> str:
    """A static site cannot list a folder, so a link to one keeps only its words."""
    return re.sub(r"\[([^\]\n]+)\]\(([\w./-]+)\)", lambda m: m[1] if (folder / m[2]).is_dir() else m[0], text)
