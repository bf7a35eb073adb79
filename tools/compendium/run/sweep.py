"""A notebook over a grid of parameters: one run a point, gathered into one table and one plot."""

import functools
import itertools
import math
import os
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from compendium.project.comparison import RESULTS, SUMMARY, as_shown, changed_outcomes, rows_by, saved_edits
from compendium.project.declaration import Parameter, Value
from compendium.project.errors import CompendiumError, NotebookError, ParameterError
from compendium.project.notebooks import Notebook
from compendium.project.parameters import check_names, check_values, departures
from compendium.project.paths import runs_folder
from compendium.project.spreadsheets import write_rows
from compendium.run import outputs, single
from compendium.run.assignments import split_values, unquote
from compendium.run.comparison_page import aligned, outcome_lines
from compendium.run.workers import Job, Workers
from compendium.run.writer import Writer, writer_at

RECORD = "sweep.json"
FILES = ("sweep.csv", "sweep.png", "sweep.pdf")
COLUMNS = ("quantity", "value", "unit", "status", "error", "folder", "withheld")
MOST_POINTS = 10_000  # at seconds a point; the library's ensembles are the tool for more


@dataclass
class Point:
    values: dict[str, Value]
    shown: dict[str, Value]  # as they are passed on to others, with no folder of the user's
    folder: Path
    error: str = ""

    @property
    def label(self) -> str:
        return " ".join(f"{name}={value}" for name, value in self.shown.items())

    def results(self) -> list[dict[str, str]]:
        """The rows of this run's extra_summary.csv."""
        return [] if self.error else list(rows_by("quantity", self.folder / SUMMARY).values())

    def outcomes(self) -> dict[str, str]:
        """The outcome of each main result, under its column of sweep.csv."""
        results = {} if self.error else rows_by("id", self.folder / RESULTS)
        return {f"outcome_{id}": result["outcome"] for id, result in results.items()}


def sweep(notebook: Notebook, given: Mapping[str, str], out: Path | None = None, jobs: int | None = None) -> Path:
    """Run every combination of the comma-separated values `given`. Points already in `out` are reused."""
    declared = notebook.parameters
    grid = _grid(given, declared)
    out = (out or runs_folder() / notebook.name / "-".join(["sweep", *sorted(grid)])[:100]).resolve()
    outputs.check_place(out, notebook.root)
    combinations = (dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values()))
    shown = {name: {value: declared[name].shown(value, axis) for value in axis} for name, axis in grid.items()}
    points = []
    for values in combinations:
        folder = out / "points" / single.folder_name(declared, values)
        points.append(Point(values, {name: shown[name][value] for name, value in values.items()}, folder))
    with writer_at(out) as writer:
        outputs.earlier_outputs(writer, out / RECORD, FILES)
        with Workers(len(points), jobs) as workers:
            futures = [workers.submit(p.label, functools.partial(_visit, notebook, p, workers)) for p in points]
            for future in futures:
                future.result()
        _gather(notebook, {name: list(values.values()) for name, values in shown.items()}, points, writer)
    _print_results(notebook, points)
    if failed := sum(bool(point.error) for point in points):
        raise CompendiumError(
            f"{failed} of {len(points)} points failed; all are listed in {out / FILES[0]}. "
            "The same command tries those again."
        )
    return out


def _grid(given: Mapping[str, str], declared: Mapping[str, Parameter]) -> dict[str, list[Value]]:
    if not given:
        raise ParameterError("A sweep needs values to try, such as tau=0,7,14.")
    check_names(given, declared)
    grid = {name: _axis(declared[name], text) for name, text in given.items()}
    if (size := math.prod(map(len, grid.values()))) > MOST_POINTS:
        raise ParameterError(f"The grid has {size:,} points; a sweep takes at most {MOST_POINTS:,}.")
    return grid


def _axis(parameter: Parameter, text: str) -> list[Value]:
    """An impossible value stays, to fail as one point among the rest, unless there is no other."""
    values, errors = [], []
    for item in split_values(text if parameter.type == "str" else unquote(text)):
        try:
            values.append(parameter.check(item))
        except ParameterError as error:
            values.append(item)
            errors.append(error)
    if len(errors) == len(values):
        raise errors[0]
    return list(dict.fromkeys(values))


def _visit(notebook: Notebook, point: Point, workers: Workers, job: Job) -> None:
    try:
        values = check_values(point.values, notebook.parameters)
        if outputs.is_intact(point.folder / single.RECORD, single.describe(notebook, values)):
            workers.say(f"{point.label}: already done")
            return
        single.run_into(notebook, values, point.folder, job)
        workers.say(f"{point.label}: done")
    except (CompendiumError, OSError) as error:
        point.error = error.summary if isinstance(error, NotebookError) else str(error)
        for name, value in point.values.items():
            point.error = point.error.replace(str(value), str(point.shown[name]))
        point.error = point.error.replace(f"{Path.home()}{os.sep}", f"~{os.sep}")
        workers.say(f"{point.label}: {error}")


def _gather(notebook: Notebook, grid: dict[str, list[Value]], points: list[Point], writer: Writer) -> None:
    from compendium.run.sweep_plot import draw  # matplotlib is slow to load: not before the kernels start

    results = [(point.shown, row) for point in points for row in point.results()]
    staged, out = writer.scratch(), writer.base
    _write_table(staged / FILES[0], list(grid), points, out)
    if not draw(results, grid, notebook.baseline_parameters, [staged / name for name in FILES[1:]]):
        print("No point gave a number in extra_summary.csv, so there is no plot.", file=sys.stderr)
    axes = {name: [str(value) for value in values] for name, values in grid.items()}
    outputs.deliver(writer, staged, out / RECORD, {"notebook": notebook.name, "grid": axes})


def _print_results(notebook: Notebook, points: list[Point]) -> None:
    paper = {name: each.default for name, each in notebook.baseline_parameters.items()}
    written = {name: each.default for name, each in notebook.parameters.items()}
    edited = saved_edits(notebook)
    judged = [point for point in points if point.outcomes() and notebook.output(RESULTS)]
    changed = [
        row._replace(name=f"{p.label}: {row.name}") for p in judged for row in changed_outcomes(notebook, p.folder)
    ]
    if judged:
        print(*outcome_lines(changed), "", sep="\n")
    tables: dict[str, list[list[str]]] = {}
    for point in points:
        mark = "" if departures(written | point.values, paper) or edited else "<- the paper's values"
        for row in point.results():
            heading = f"{row.get('quantity')} [{row.get('unit') or ''}]".removesuffix(" []")
            value = f"blank: {row['withheld']}" if row.get("withheld") else as_shown(row.get("value") or "")
            tables.setdefault(heading, []).append(["", point.label, value, mark])
    for heading, rows in tables.items():
        print(heading, *aligned(rows), sep="\n")
    for edit in edited:
        print(f"{edit.subject.capitalize()} was edited, so these may not be the paper's results: {edit.after}")


def _write_table(path: Path, names: list[str], points: list[Point], out: Path) -> None:
    outcomes = [point.outcomes() for point in points]
    columns = [*COLUMNS, *dict.fromkeys(column for each in outcomes for column in each)]
    rows: list[list[Value]] = [[*(f"parameter_{name}" if name in columns else name for name in names), *columns]]
    for point, judged in zip(points, outcomes, strict=True):
        folder = "" if point.error else point.folder.relative_to(out).as_posix()
        shared = {"status": "failed" if point.error else "done", "error": point.error, "folder": folder, **judged}
        for row in point.results() or [{}]:
            rows.append([*point.shown.values(), *((row | shared).get(column, "") for column in columns)])
    write_rows(path, rows)
