"""Put the published values back in a notebook, or the whole published notebook. A copy of the user's is kept."""

import shutil
from pathlib import Path

from compendium.project.baseline import read_baseline, with_values
from compendium.project.errors import CompendiumError
from compendium.project.files import as_json
from compendium.project.notebooks import Notebook
from compendium.project.paths import BASELINE
from compendium.run.writer import Drafts, Writer, dated_as, project_writer


def reset(notebook: Notebook) -> str:
    """Put the published values in the .py and the published outputs in the .ipynb; return what was done."""
    with project_writer(notebook.root) as writer:
        if not (record := notebook.record).is_published:
            raise CompendiumError(
                f"{notebook.name} is not published, so it has no other values than those in its cell."
            )
        edited = ", ".join(notebook.edited_values)
        text = with_values(notebook.written, notebook.published_values, record.source)
        kept = _put_back(notebook, {notebook.source: writer.draft(text)} if edited else {}, writer)
    lines = [f"{notebook.source.name} has the paper's {f'{edited} again' if edited else 'values already'}.", *kept]
    if notebook.is_edited:
        lines.append(
            f"It is not the published notebook, though: `make restore NB={notebook.name[:2]}` undoes all edits."
        )
    return "\n".join(lines)


def restore(notebook: Notebook) -> str:
    """Put back the published source, claims, values and outputs; return what was done."""
    root = notebook.root
    with project_writer(root) as writer:
        if (record := notebook.record).fault:
            raise CompendiumError(record.problem)
        if not record.source:
            raise CompendiumError(f"No source of {notebook.name} is on record. `make publish` records the present one.")
        values = record.values or notebook.published_values
        texts = record.texts | {f"notebooks/{notebook.source.name}": with_values(record.source, values, "")}
        if values != notebook.published_values:
            texts[BASELINE] = as_json(read_baseline(root) | {notebook.name: values})
        drafts = {root / name: writer.draft(text) for name, text in texts.items()}
        kept = _put_back(
            notebook, drafts | {notebook.figures / name: file for name, file in record.intact_outputs().items()}, writer
        )
    return "\n".join([f"{notebook.source.name} is the published notebook.", *kept])


def _put_back(notebook: Notebook, drafts: Drafts, writer: Writer) -> list[str]:
    """Replace these files and the .ipynb, and say where the user's are kept."""
    executed: Path | None = notebook.record.intact(f"notebooks/{notebook.executed.name}")
    if executed:
        executed = dated_as(drafts.get(notebook.source) or notebook.source, shutil.copyfile(executed, writer.draft("")))
    drafts = {**drafts, notebook.executed: executed}  # if the record has none, the next build writes it
    if not (copies := writer.replace(drafts, asked=drafts)):
        return []
    return [
        f"Yours are kept in {' and '.join(map(str, copies))}.",
        "If it is open in JupyterLab, choose File > Reload Notebook from Disk.",
    ]
