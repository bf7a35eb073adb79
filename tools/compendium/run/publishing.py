"""Write a notebook's record from a fresh run of its .py. Nothing that lies in notebooks/ or figures/ is adopted."""

import shutil
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from compendium.project.baseline import edited_values, read_baseline, with_values
from compendium.project.cells import parameters_cell
from compendium.project.declaration import Value, parse_cell, same_value
from compendium.project.errors import CompendiumError, suggestion
from compendium.project.files import as_json, checksum
from compendium.project.notebooks import Notebook
from compendium.project.paths import BASELINE, LIST, PRIVATE
from compendium.project.published import PARTS, Record, as_list, published_names
from compendium.run.writer import Drafts, Writer


def plan_record(
    notebook: Notebook, sources: Record, made: Mapping[Path, Path], read: Sequence[str], writer: Writer
) -> Drafts:
    """Plan the record of a run that began with these `sources`, `made` these files and `read` this data."""
    root, before = notebook.root, notebook.record
    if private := [name for name in read if name.startswith(PRIVATE)]:
        raise CompendiumError(f"{notebook.name} reads {private[0]}, and nothing in {PRIVATE} is ever published.")
    values = {name: each.default for name, each in parse_cell(parameters_cell(sources.source)).items()}
    if before.values and (unknown := sorted(notebook.published_values.keys() - values.keys() - before.values.keys())):
        raise CompendiumError(
            f"{BASELINE} gives {notebook.name} a value of {unknown[0]!r}. {suggestion(unknown[0], values)}"
        )
    sums = {file: str(checksum(draft)) for file, draft in made.items()}
    executed = sums.pop(notebook.executed)
    outputs = {file.relative_to(notebook.figures).as_posix(): sum_ for file, sum_ in sums.items()}
    data = {name: sources.data.get(name, "") for name in read if name not in sources.files}
    record = replace(sources, values=values, notebook=executed, outputs=outputs, data=data)
    drafts = plan_forgetting(before, writer)
    for name, expected in (record.made | record.data).items():
        copy = shutil.copyfile(made.get(root / name, root / name), writer.draft(""))
        if checksum(copy) != expected:
            raise CompendiumError(f"{name} changed while {notebook.name} ran, or is hidden, so it cannot be published.")
        drafts[record.copy_of(name)] = copy
    drafts[record.file] = writer.draft(as_json({part: getattr(record, part) for part in PARTS}))
    drafts[root / LIST] = writer.draft(as_list([*published_names(root), notebook.name]))
    drafts[root / BASELINE] = _baseline(root, writer, notebook.name, values)
    return {**drafts, **_cell_in_step(notebook, before, values, writer)}


def plan_forgetting(record: Record, writer: Writer) -> dict[Path, Path | None]:
    """Plan to take a notebook off the record."""
    others = [name for name in published_names(record.root) if name != record.name]
    drafts: dict[Path, Path | None] = dict.fromkeys([*record.copies(), record.file])
    drafts[record.root / LIST] = writer.draft(as_list(others))
    drafts[record.root / BASELINE] = _baseline(record.root, writer, record.name, None)
    return drafts


def _baseline(root: Path, writer: Writer, name: str, values: dict[str, Value] | None) -> Path:
    """Draft baseline.json with these `values` for the notebook `name`, or without it."""
    others = set(published_names(root)) - {name}
    entries = {each: entry for each, entry in read_baseline(root).items() if each in others}
    if values is not None:
        entries[name] = values
    return writer.draft(as_json(dict(sorted(entries.items()))))


def _cell_in_step(notebook: Notebook, before: Record, values: Mapping[str, Value], writer: Writer) -> Drafts:
    """Plan to put a value that the author has changed in baseline.json into the cell too, unless that was edited."""
    text = notebook.written
    unedited = before.values.keys() - edited_values(text, before.values)
    changed = {
        name: value for name, value in values.items() if name in unedited and not same_value(value, before.values[name])
    }
    return {notebook.source: writer.draft(with_values(text, changed, ""))} if changed else {}
