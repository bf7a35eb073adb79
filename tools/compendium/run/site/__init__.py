"""The published notebooks and the manual as a static site that needs no network, by Sphinx and MyST-NB."""

import functools
import importlib.util
import json
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

from compendium.project.cells import as_document, as_text
from compendium.project.errors import CompendiumError
from compendium.project.notebooks import Notebook, all_notebooks
from compendium.project.paths import FOR_FIGURES, FOR_SITE, RUNS_TYPE
from compendium.project.published import all_records, published_names
from compendium.project.sharing import lay_out, obstacle, shared_files
from compendium.run.execute import execute
from compendium.run.site import index_pages, notebook_pages, table_pages
from compendium.run.workers import Job, Workers
from compendium.run.writer import Writer, project_writer, writer_at

FILES = Path(__file__).parent / "files"
REMEDY = "Move that away, or all of site/, and run `make site` again."
REDIRECT = """<!doctype html>
<html lang="en"><meta charset="utf-8"><title>Overview</title><link rel="icon" href="data:,">
<meta http-equiv="refresh" content="0; url={page}"><a href="{page}">Overview</a></html>
"""


def site(root: Path) -> Path:
    """Build `root`/site and return its first page."""
    if not all(map(importlib.util.find_spec, ("bokeh", "myst_nb", "furo", "sphinx-mathjax-offline"))):
        raise CompendiumError("The site needs more tools: pip install bokeh furo myst-nb sphinx-mathjax-offline")
    with writer_at(root / "site", root / ".build" / "site") as writer:
        writer.refuse_users({writer.base / "index.html": None}, REMEDY)
        folder = writer.scratch()
        project = _as_published(root, folder / index_pages.ARCHIVE)
        archive = shutil.make_archive(str(project), "zip", folder, project.name)  # before a kernel works there
        notebooks = sorted(all_notebooks(project), key=lambda notebook: notebook.role != "overview")
        with Workers(len(notebooks)) as workers:
            futures = {nb: workers.submit(nb.name, functools.partial(_with_runs, nb, writer)) for nb in notebooks}
            html = render(project, {notebook: future.result() for notebook, future in futures.items()}, folder)
        notebook_pages.copy_scripts(html / "_static")
        shutil.move(archive, html)
        (html / "index.html").write_text(REDIRECT.format(page=f"notebooks/{notebooks[0].name}.html"), encoding="utf-8")
        (html / ".nojekyll").touch()  # or GitHub Pages hides _static/
        drafts = {writer.base / file.relative_to(html): file for file in html.rglob("*") if file.is_file()}
        writer.refuse_users(drafts, REMEDY)
        writer.replace(dict.fromkeys(writer.ledger.files()) | drafts)
    return writer.base / "index.html"


def remove_site(root: Path) -> None:
    """Remove the files of `root`/site that we wrote."""
    with writer_at(root / "site", root / ".build" / "site") as writer:
        writer.replace(dict.fromkeys(writer.ledger.files()))
        writer.ledger.file.unlink(missing_ok=True)
    if not any(writer.base.iterdir()):
        writer.base.rmdir()


def _as_published(root: Path, folder: Path) -> Path:
    """Lay the published project out in `folder`. All else reads only that."""
    with project_writer(root):
        if not (records := all_records(root)):
            raise CompendiumError("The site shows what was published, and nothing has been. Run `make publish`.")
        if obstacles := list(filter(None, map(obstacle, records))):
            raise CompendiumError("\n".join(obstacles))
        lay_out(shared_files(root), folder)
    if newer := [nb.name for nb in all_notebooks(root) if nb.name not in published_names(root) or nb.is_edited]:
        print(f"Not on the site until `make publish`: your work in {', '.join(newer)}.", file=sys.stderr)
    return folder


def render(root: Path, documents: dict[Notebook, dict[str, Any]], folder: Path, *options: str) -> Path:
    """The pages of the executed `documents` and of the manual, made in `folder`. `options` go to Sphinx."""
    source, html = folder / "source", folder / "html"
    _stage(root, documents, source)
    command = [sys.executable, "-m", "sphinx", "-q", "-c", str(FILES), *options]
    command += [f"-Droot_doc=notebooks/{next(iter(documents)).name}", "-d", str(folder / "trees")]
    if subprocess.call([*command, str(source), str(html)]):
        raise CompendiumError("Sphinx could not build the site; its message is above.")
    return html


def _with_runs(notebook: Notebook, writer: Writer, job: Job) -> dict[str, Any]:
    """Read the published notebook. If it has sliders, run it as far as those, to record what they draw."""
    published = json.loads(notebook.executed.read_text(encoding="utf-8"))
    lesson = as_document(notebook.text)
    if places := [place for place, cell in enumerate(lesson.cells) if ".explore(" in cell.source]:
        del lesson.cells[places[-1] + 1 :]
        root, variables = notebook.root, {FOR_FIGURES: "1", FOR_SITE: "1"}
        executed = execute(
            notebook.source,
            writer.scratch(),
            root=root,
            folder=root,
            variables=variables,
            job=job,
            text=as_text(lesson),
        )
        for cell, again in zip(published["cells"], executed.cells, strict=False):
            if any(RUNS_TYPE in output.get("data", {}) for output in again.get("outputs", [])):
                cell["outputs"] = json.loads(json.dumps(again.outputs))
    return published


def _stage(root: Path, documents: dict[Notebook, dict[str, Any]], source: Path) -> None:
    """Lay the pages out as the published project `root` has them, so that their links hold."""
    shutil.copytree(root, source, ignore=shutil.ignore_patterns(".*"))
    for name in ("downloads", "tables"):
        (source / name).mkdir()
    manual = [
        *sorted(source.glob("docs/*.md")),
        *source.glob("data/README.md"),
        *source.glob("README.md"),
        *source.glob("CHANGELOG.md"),
    ]
    readme = "".join(file.read_text(encoding="utf-8") for file in source.glob("README.md")).partition("## Manual")[2]
    manual.sort(key=lambda file: readme.find(f"({file.relative_to(source).as_posix()})"))  # as the README lists them
    for file in manual:
        text = notebook_pages.without_folder_links(file.read_text(encoding="utf-8"), file.parent)
        file.write_text(text, encoding="utf-8")
    indexes = index_pages.pages(documents)
    for name, text in indexes.items():
        (source / f"{name}.md").write_text(text, encoding="utf-8")

    first, *others = documents
    reports, errata = (sorted(source.glob(f"figures/*/{name}.md")) for name in ("report", "errata"))
    contents = _toctree("Notebooks", ["self", *(other.name for other in others)])
    contents += _toctree("Look up", [f"/{name}" for name in indexes])
    checks = sorted(source.glob("tests/solvers/*.ipynb"))
    groups = {"Manual": manual, "How we know that the solvers are right": checks}
    groups |= {"Reproduction reports": reports, "Probable errata": errata}
    for caption, files in groups.items():
        contents += _toctree(caption, [f"/{file.relative_to(source).with_suffix('').as_posix()}" for file in files])
    for notebook, document in documents.items():
        notebook_pages.stage_downloads(notebook, source / "downloads")
        (source / "tables" / f"{notebook.name}.md").write_text(table_pages.page(notebook, document), encoding="utf-8")
        page = notebook_pages.page(notebook, document, contents if notebook == first else "")
        (source / "notebooks" / notebook.executed.name).write_text(json.dumps(page), encoding="utf-8")


def _toctree(caption: str, entries: list[str]) -> str:
    lines = ["```{toctree}", ":hidden:", f":caption: {caption}", *entries, "```", ""]
    return "\n".join(lines) if entries else ""
