"""Which file takes the place of which after a notebook has run. These are plans: `Writer.replace` carries one out."""

import shutil
from pathlib import Path

from compendium.project import published
from compendium.project.notebooks import Notebook
from compendium.project.provenance import checksum, checksums, files_by_name, files_in
from compendium.project.records import write_record
from compendium.run import causes
from compendium.run.agreement import Agreement
from compendium.run.likeness import same_notebook

Plan = dict[Path, Path | None]  # for each file of the project, the one whose bytes it is to have; None removes it


def of_outputs(notebook: Notebook, new: Path, found: Agreement) -> Plan:
    """An output that has not changed keeps its published bytes."""
    intact = published.intact_outputs(notebook)
    plan: Plan = dict.fromkeys(files_in(notebook.figures))
    for name, file in files_by_name(new).items():
        plan[notebook.figures / name] = intact.get(name, file) if name in found.unchanged else file
    return plan


def of_executed(notebook: Notebook, draft: Path, found: Agreement) -> Plan:
    """So does the .ipynb."""
    is_intact = checksum(notebook.executed) == published.record(notebook).get("executed", "")
    has_same_sources = "code" in published.record(notebook) and not causes.changes_since(notebook)
    if found.is_as_published and ((is_intact and has_same_sources) or same_notebook(notebook.executed, draft)):
        return {notebook.executed: notebook.executed}
    return {notebook.executed: draft}


def of_copies(notebook: Notebook) -> Plan:
    """A record that lacks a copy, as those of earlier releases do, gets it before figures/ can lose the original."""
    folder = published.copies_folder(notebook)
    intact = published.intact_outputs(notebook) if published.record(notebook) else {}
    return {folder / name: file for name, file in intact.items()}


def of_record(notebook: Notebook, built: Plan, scratch: Path) -> Plan:
    """What is `built` becomes the published version."""
    folder = published.copies_folder(notebook)
    copies = scratch / "copies"
    for target, file in built.items():
        if file and target.is_relative_to(notebook.figures):
            copy = copies / target.relative_to(notebook.figures)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, copy)
    executed = checksum(built.get(notebook.executed) or notebook.executed)
    record = {"executed": executed, "outputs": checksums(copies)} | causes.sources(notebook)
    write_record(scratch / "record.json", record)
    plan: Plan = dict.fromkeys(files_in(folder))
    plan |= {folder / name: file for name, file in files_by_name(copies).items()}
    return plan | {published.record_file(notebook): scratch / "record.json"}
