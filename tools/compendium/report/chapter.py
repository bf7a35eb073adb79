"""A thesis chapter in LaTeX, gathered from what a notebook shows. Its fixed text is in chapter.tex."""

import re
import string
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from compendium.project.files import checksum, write_json
from compendium.project.ownership import LEDGER, Ledger
from compendium.prose import plain, say
from compendium.report.latex_tables import Maths, escaped, estimates, greek_commands, latex
from compendium.report.outputs import Report
from compendium.report.panel import Panel
from compendium.report.text import equations, terms_of
from episolve.infer import Fit
from episolve.model import Model
from episolve.model.errors import InputError

TEMPLATE = Path(__file__).with_name("chapter.tex")


class _Paragraph(string.Template):
    delimiter = "@"


class Chapter:
    """Shows each part of an analysis through the `report`, and keeps it under a name for the chapter.

    Formulas are set in the symbols of the `model`. The template, tools/compendium/report/chapter.tex, has a place for
    each name. A paragraph of it is left out unless all of its parts were given.
    `files` holds the figures so far, as PDF.
    """

    def __init__(self, report: Report, model: Model) -> None:
        self._report, self._model = report, model
        self._template = TEMPLATE.read_text(encoding="utf-8")
        self._parts: dict[str, str] = {}
        self.files: dict[str, bytes] = {}

    def _keep(self, name: str, text: str) -> None:
        if name not in _Paragraph(self._template).get_identifiers():
            raise InputError(f"The chapter's template has no place for {name!r}.")
        self._parts[name] = text

    def say(self, name: str, text: str) -> None:
        """Show plain `text`, and keep it under `name`."""
        say(plain(text))
        self._keep(name, escaped(text))

    def equations(self, name: str, sides: Mapping[str, Any]) -> None:
        """Show the equations `sides`, as `equations` does, and keep them under `name`."""
        equations(sides, self._model)
        rows = []
        for left, right in sides.items():
            terms = (re.sub(r"^([+-]?)\s*(.*)", r"\1\\term{\2}", term) for term in terms_of(right, self._model))
            rows.append(greek_commands(rf"\broken{{{left}}}{{{' '.join(terms)}}}"))
        self._keep(name, "\n".join(rows))

    def table(self, name: str, table: pd.DataFrame | Fit, note: str, digits: int = 3) -> None:
        """Show and write a `table`, or a fit's estimates, under `name`, to `digits` digits and with a `note`."""
        table = estimates(table).rename_axis("unknown") if isinstance(table, Fit) else table
        self._report.table(name, table, digits=digits, note=note)
        tabular = latex(table.rename(index=self._symbol, columns=self._symbol), digits)
        self._keep(name, f"\\tabled{{{name}}}{{{escaped(note)}}}{{\n{tabular}}}")

    def _symbol(self, name: Any) -> Any:
        """A name of the model, also as the start I(0) or the piece beta_2."""
        parts = re.fullmatch(r"(\w+?)(\(0\)|_\d+)?", name) if isinstance(name, str) else None
        known = (*self._model.compartments, *self._model.parameters)
        if name in known or not (parts and parts[1] in known):
            return Maths(self._model.typeset(name)) if name in known else name
        return Maths(f"{{{self._model.typeset(parts[1])}}}" + re.sub(r"_(\d+)", r"^{(\1)}", parts[2]))

    def figure(self, name: str, title: str, *panels: Panel, note: str = "", **options: Any) -> None:
        """Show and write the `panels`, with `name`, `title`, `note` and other `options` as for `Report.figure`."""
        drawn = self._report.figure(name, title, *panels, note=note, **options)
        self.files[f"chapter_{name}.pdf"] = drawn.untitled()
        self._keep(name, rf"\pictured{{{name}}}{{{escaped(f'{title}. {note}')}}}")

    def write(self, folder: str | Path = "", also: Mapping[str, bytes] | None = None) -> None:
        """Write chapter.tex and its figures among the outputs. A `folder` gets them too, with the files `also`.

        If a file there is the user's, as an edited chapter is, all stay, and the new ones go into a folder within it.
        """
        paragraphs = map(_Paragraph, self._template.split("\n\n"))
        kept = [each.substitute(self._parts) for each in paragraphs if {*each.get_identifiers()} <= self._parts.keys()]
        text = "\n\n".join(kept)
        text = re.sub(r"\\bibitem(\{\w+\}).*\n", lambda item: item[0] * (f"\\cite{item[1]}" in text), text)
        files = {"chapter.tex": text.encode(), **self.files}
        for name, content in files.items():
            self._report.put(name, content)
        if folder:
            used = _put_beside(Path(folder).expanduser(), {**files, **(also or {})})
            kept_apart = f"You have changed a file in {folder}, so all there stays. " * (
                used != Path(folder).expanduser()
            )
            say(plain(f"{kept_apart}The chapter is in {used}. Compile it there, twice, with: pdflatex chapter.tex"))


def _put_beside(folder: Path, files: Mapping[str, bytes]) -> Path:
    """Write `files` together, so that an edited text keeps its own figures. Return the folder that got them."""
    folder.mkdir(parents=True, exist_ok=True)
    ledger = Ledger(folder / LEDGER)
    if any(ledger.is_users(folder / name) for name in files):
        return _put_beside(folder / "new", files)
    for name, content in files.items():
        (folder / name).write_bytes(content)
    write_json(ledger.file, ledger.after({folder / name: checksum(folder / name) for name in files}))
    return folder
