"""The executed notebooks and docs/ as a static site that needs no network, by Sphinx and MyST-NB."""

import functools
import importlib.util
import json
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

from compendium.project.edits import source_at_baseline
from compendium.project.errors import CompendiumError
from compendium.project.notebooks import Notebook, all_notebooks
from compendium.project.paths import FOR_FIGURES, FOR_SITE
from compendium.run.build import build
from compendium.run.execute import execute
from compendium.run.own_values import as_built
from compendium.run.site import archive, index_pages, notebook_pages, table_pages
from compendium.run.workers import Job, Workers
from compendium.run.writer import Writer, writer_at

FILES = Path(__file__).parent / "files"
MARKER = ".buildinfo"  # Sphinx leaves it in every site
REDIRECT = """<!doctype html>
<html lang="en"><meta charset="utf-8"><title>Overview</title><link rel="icon" href="data:,">
<meta http-equiv="refresh" content="0; url={page}"><a href="{page}">Overview</a></html>
"""


def site(root: Path) -> Path:
    """Build `root`/site and return its first page."""
    if not all(map(importlib.util.find_spec, ("bokeh", "myst_nb", "furo", "sphinx-mathjax-offline"))):
        raise CompendiumError("The site needs more tools: pip install bokeh furo myst-nb sphinx-mathjax-offline")
    target = root / "site"
    if target.exists() and any(target.iterdir()) and not (target / MARKER).exists():
        raise CompendiumError(f"{target} was not made by this command. Move it away first.")
    build(root)
    notebooks = sorted(all_notebooks(root), key=lambda notebook: notebook.role != "overview")
    first = f"notebooks/{notebooks[0].name}"

    with writer_at(root, ".build/site") as writer:
        folder = writer.scratch()
        with Workers(len(notebooks)) as workers:
            futures = {nb: workers.submit(nb.name, functools.partial(_executed, nb, writer)) for nb in notebooks}
            html = render(root, {notebook: future.result() for notebook, future in futures.items()}, folder)
        notebook_pages.copy_scripts(html / "_static")
        archive.write_archive(root, notebooks, html)
        (html / "index.html").write_text(REDIRECT.format(page=f"{first}.html"), encoding="utf-8")
        (html / ".nojekyll").touch()  # or GitHub Pages hides _static/
        drafts: dict[Path, Path | None] = {target / f.relative_to(html): f for f in html.rglob("*") if f.is_file()}
        writer.replace(drafts | {file: None for file in target.rglob("*") if file.is_file() and file not in drafts})
    return target / "index.html"


def render(root: Path, documents: dict[Notebook, dict[str, Any]], folder: Path, *options: str) -> Path:
    """The pages of the executed `documents` and of the manual, made in `folder`. `options` go to Sphinx."""
    source, html = folder / "source", folder / "html"
    _stage(root, documents, source)
    command = [sys.executable, "-m", "sphinx", "--quiet", "--conf-dir", str(FILES), *options]
    command += [f"-Droot_doc=notebooks/{next(iter(documents)).name}", "--doctree-dir", str(folder / "trees")]
    if subprocess.call([*command, str(source), str(html)]):
        raise CompendiumError("Sphinx could not build the site; its message is above.")
    return html


def _executed(notebook: Notebook, writer: Writer, job: Job) -> dict[str, Any]:
    """A notebook with sliders is run again, to record what they draw."""
    text, root = source_at_baseline(notebook.source), notebook.root
    if ".explore(" not in text:
        return json.loads(as_built(notebook).read_text(encoding="utf-8"))
    variables = {FOR_FIGURES: "1", FOR_SITE: "1"}
    executed = execute(
        notebook.source, writer.scratch(), root=root, folder=root, variables=variables, job=job, text=text
    )
    return json.loads(json.dumps(executed))


def _stage(root: Path, documents: dict[Notebook, dict[str, Any]], source: Path) -> None:
    """Lay the pages out as the project has them, so that their links hold. Only linked files reach the site."""
    for name in ("docs", "data", "figures", "lib", "tools", "tests", "benchmarks"):
        if (root / name).is_dir():
            shutil.copytree(root / name, source / name, ignore=shutil.ignore_patterns(".*", "__pycache__"))
    for name in ("notebooks", "downloads", "tables"):
        (source / name).mkdir(parents=True)
    for file in root.glob("[!.]*"):
        if file.is_file():
            shutil.copy(file, source / file.name)

    for stray in set(source.glob("*.md")) - {source / "README.md"}:  # a user's own notes
        stray.unlink()
    manual = [*sorted(source.glob("docs/*.md")), *source.glob("data/README.md"), *source.glob("README.md")]
    readme = "".join(file.read_text(encoding="utf-8") for file in source.glob("README.md")).partition("## Manual")[2]
    manual.sort(key=lambda file: readme.find(f"({file.relative_to(source).as_posix()})"))  # as the README lists them
    for file in manual:
        text = notebook_pages.without_folder_links(file.read_text(encoding="utf-8"), file.parent)
        file.write_text(text, encoding="utf-8")
    indexes = index_pages.pages(documents)
    for name, text in indexes.items():
        (source / f"{name}.md").write_text(text, encoding="utf-8")

    first, *others = documents
    errata = [file for notebook in documents for file in source.glob(f"figures/{notebook.name}/errata.md")]
    contents = _toctree("Notebooks", ["self", *(other.name for other in others)])
    contents += _toctree("Look up", [f"/{name}" for name in indexes])
    checks = sorted(source.glob("tests/solvers/*.ipynb"))
    groups = {"Manual": manual, "How we know that the solvers are right": checks, "Probable errata": errata}
    for caption, files in groups.items():
        contents += _toctree(caption, [f"/{file.relative_to(source).with_suffix('').as_posix()}" for file in files])
    for notebook, document in documents.items():
        notebook_pages.stage_downloads(notebook, as_built(notebook), source / "downloads")
        (source / "tables" / f"{notebook.name}.md").write_text(table_pages.page(notebook, document), encoding="utf-8")
        page = notebook_pages.page(notebook, document, contents if notebook == first else "")
        (source / "notebooks" / notebook.executed.name).write_text(json.dumps(page), encoding="utf-8")
        (source / "notebooks" / notebook.source.name).write_text(source_at_baseline(notebook.source), encoding="utf-8")


def _toctree(caption: str, entries: list[str]) -> str:
    lines = ["```{toctree}", ":hidden:", f":caption: {caption}", *entries, "```", ""]
    return "\n".join(lines) if entries else ""
