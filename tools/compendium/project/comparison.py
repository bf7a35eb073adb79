"""A run beside the paper: the parameters that differ, and the main quantities of both."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from compendium.project.cells import code_cells
from compendium.project.differences import TOLERANCE, read_rows
from compendium.project.edits import Edit, edits
from compendium.project.notebooks import Notebook
from compendium.project.parameters import departures


class Row(NamedTuple):
    kind: str
    name: str
    unit: str
    paper: Any
    yours: Any

    @property
    def change(self) -> str:
        if not all(type(value) in (int, float) and value == value for value in (self.paper, self.yours)):
            return ""
        if abs(self.yours - self.paper) <= TOLERANCE * abs(self.paper):
            return "none"
        if not self.paper:
            return ""
        percent = 100 * (self.yours - self.paper) / abs(self.paper)
        return format(percent, "+.4g" if abs(percent) < 1000 else "+,.0f") + "%"

    def texts(self) -> list[str]:
        return [self.kind, self.name, self.unit, _text(self.paper), _text(self.yours), self.change]


COLUMNS = [*Row._fields, "change"]
SUMMARY = "extra_summary.csv"


def saved_edits(notebook: Notebook) -> list[Edit]:
    """Compare the notebook's .py with its published text."""
    return edits(notebook.record.source, (cell.source for cell in code_cells(notebook.text)))


def beside_the_paper(notebook: Notebook, values: Mapping[str, Any], folder: Path, edited: Sequence[Edit]) -> list[Row]:
    """`folder` has the outputs for `values` and the `edited` cells. Unbuilt, the paper's results are None."""
    declared = notebook.baseline_parameters
    paper = {name: each.default for name, each in declared.items()}
    changed = {name: declared[name].shown(value) for name, value in departures(values, paper).items()}
    rows = [Row("parameter", name, _unit(declared[name].unit), paper[name], value) for name, value in changed.items()]
    rows += [Row("edit", f"{edit.subject} was edited", "", edit.before, edit.after) for edit in edited]
    ours, theirs = _headlines(folder / SUMMARY), _headlines(notebook.output(SUMMARY))
    for name, (_, unit) in (theirs | ours).items():
        rows.append(Row("result", name, unit, *(each.get(name, [None])[0] for each in (theirs, ours))))
    return rows


def _headlines(file: Path | None) -> dict[str, tuple[float | None, str]]:
    rows = [row for row in read_rows(file)[1:] if len(row) == 3] if file and file.exists() else []
    return {name: (_value(text), unit) for name, text, unit in rows}


def as_shown(text: str) -> str:
    return _text(_value(text))


def _value(text: str) -> Any:
    try:
        return float(text)
    except ValueError:
        return text or None


def _unit(text: str) -> str:
    return "" if text == "-" else text


def _text(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if 1e5 <= abs(value) < 1e12 else f"{value:,.6g}"
    return "" if value is None else str(value)
