"""A run beside the paper: the outcomes and parameters that differ, and the main quantities of both."""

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
    note: str = ""  # what a result says, or why a value is blank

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
        return [self.kind, self.name, self.unit, _text(self.paper), _text(self.yours), self.change, self.note]


COLUMNS = [*Row._fields[:-1], "change", "note"]
SUMMARY, RESULTS = "extra_summary.csv", "results.csv"


def saved_edits(notebook: Notebook) -> list[Edit]:
    """Compare the notebook's .py with its published text."""
    return edits(notebook.record.source, (cell.source for cell in code_cells(notebook.text)))


def beside_the_paper(notebook: Notebook, values: Mapping[str, Any], folder: Path, edited: Sequence[Edit]) -> list[Row]:
    """`folder` has the outputs for `values` and the `edited` cells. Unbuilt, the paper's results are None."""
    declared = notebook.baseline_parameters
    paper = {name: each.default for name, each in declared.items()}
    changed = {name: declared[name].shown(value) for name, value in departures(values, paper).items()}
    rows = changed_outcomes(notebook, folder)
    rows += [Row("parameter", name, _unit(declared[name].unit), paper[name], value) for name, value in changed.items()]
    rows += [Row("edit", f"{edit.subject} was edited", "", edit.before, edit.after) for edit in edited]
    ours, theirs = rows_by("quantity", folder / SUMMARY), rows_by("quantity", notebook.output(SUMMARY))
    for name, headline in (ours | theirs | ours).items():
        before, after = (_value(each.get(name, {}).get("value", "")) for each in (theirs, ours))
        rows.append(
            Row("result", name, headline.get("unit", ""), before, after, ours.get(name, {}).get("withheld", ""))
        )
    return rows


def changed_outcomes(notebook: Notebook, folder: Path) -> list[Row]:
    """The main results whose outcome in `folder` is not the published one."""
    theirs = rows_by("id", notebook.output(RESULTS))
    return [
        Row("outcome", id, "", theirs[id]["outcome"], result["outcome"], result["short"])
        for id, result in rows_by("id", folder / RESULTS).items()
        if id in theirs and theirs[id]["outcome"] != result["outcome"]
    ]


def rows_by(key: str, file: Path | None) -> dict[str, dict[str, str]]:
    """Each row of a CSV `file`, if there is one, under its cell of the column `key`."""
    header, *rows = (read_rows(file) if file and file.exists() else []) or [[]]
    named = (dict(zip(header, row, strict=False)) for row in rows)
    return {row[key]: row for row in named if key in row}


def as_shown(text: str, digits: int = 6) -> str:
    return _text(_value(text), digits)


def _value(text: str) -> Any:
    try:
        return float(text)
    except ValueError:
        return text or None


def _unit(text: str) -> str:
    return "" if text == "-" else text


def _text(value: Any, digits: int = 6) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e12 else f"{value:,.{digits}g}"
    return "" if value is None else str(value)
