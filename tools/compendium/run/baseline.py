"""Record the published values of the parameters, and put them or the whole published notebook back."""

from pathlib import Path

from compendium.project import edits, published
from compendium.project.errors import CompendiumError
from compendium.project.notebooks import Notebook, all_notebooks
from compendium.project.records import write_record
from compendium.run.outputs import rescue
from compendium.run.writer import PROJECT_DRAFTS, is_inside, writer_at


def record_baseline(root: Path) -> None:
    """Remember the value of each new parameter. A value once recorded is never replaced."""
    before = edits.read_baseline(root)
    values = dict(before)
    for notebook in all_notebooks(root):
        try:
            defaults = {name: each.default for name, each in notebook.baseline_parameters.items()}
        except CompendiumError as error:
            raise CompendiumError(f"{notebook.source.name}: {error}") from None
        values[notebook.name] = defaults | before.get(notebook.name, {})
    if values != before:
        write_record(root / "notebooks" / edits.BASELINE, dict(sorted(values.items())))


def edits_notice(notebook: Notebook) -> str:
    if not (edited := edits.edited_values(notebook.source)):
        return ""
    listed, number = ", ".join(f"{name} = {text}" for name, text in edited.items()), notebook.name[:2]
    return (
        f"{notebook.source.name} has your edits: {listed}. They are kept, and figures/ holds the paper's values.\n"
        f"    `make run NB={number}` runs yours; `make reset NB={number}` puts the paper's back in the notebook."
    )


def reset(notebook: Notebook) -> str:
    """Restore the published values in the source; return what was done."""
    edited = ", ".join(edits.edited_values(notebook.source)) or "values"
    done = _put_back(notebook, {notebook.source: edits.source_at_baseline(notebook.source)})
    lines = [f"{notebook.source.name} has the paper's {f'{edited} again' if done else 'values already'}.", done]
    if published.is_edited(notebook):
        lines.append(
            f"It is not the published notebook, though: `make restore NB={notebook.name[:2]}` undoes all edits."
        )
    return "\n".join(filter(None, lines))


def restore(notebook: Notebook) -> str:
    """Restore the published source and claims; return what was done. A build then restores the outputs."""
    if fault := published.fault(notebook):
        raise CompendiumError(f"The record of {notebook.name} is {fault}. {published.REMEDY}")
    if not (files := published.record(notebook).get("files")):
        raise CompendiumError(f"No source of {notebook.name} is on record. `make publish` records the present one.")
    texts = {notebook.root / name: "\n".join(lines) for name, lines in files.items() if is_inside(name)}
    done = _put_back(notebook, texts, notebook.executed)
    return f"{notebook.source.name} is the published notebook {'again' if done else 'already'}.\n{done}".strip()


def _put_back(notebook: Notebook, texts: dict[Path, str], *also_kept: Path) -> str:
    """Write the `texts`; return where the user's own are kept, or nothing if none differed."""
    texts = {file: text for file, text in texts.items() if not file.exists() or file.read_text("utf-8") != text}
    if not texts:
        return ""
    with writer_at(notebook.root, PROJECT_DRAFTS) as writer:
        copies = [str(rescue(file, notebook.root)) for file in (*texts, *also_kept) if file.exists()]
        scratch = writer.scratch()
        for file, text in texts.items():
            (scratch / file.name).write_text(text, encoding="utf-8", newline="\n")
        writer.replace({file: scratch / file.name for file in texts})
    return (
        f"Yours are kept in {' and '.join(copies)}.\n"
        "If it is open in JupyterLab, choose File > Reload Notebook from Disk."
    )
