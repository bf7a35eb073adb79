"""Remove what we wrote for a notebook whose source is gone."""

import sys
from pathlib import Path

from compendium.project.notebooks import Notebook, all_notebooks
from compendium.project.ownership import rescue
from compendium.project.published import published_names
from compendium.run import staleness
from compendium.run.publishing import plan_forgetting
from compendium.run.writer import Writer


def our_outputs(notebook: Notebook, writer: Writer) -> list[Path]:
    """The files that we have ever left in the notebook's folder of figures/."""
    return [file for file in writer.ledger.files() if file.is_relative_to(notebook.figures)]


def tidy_up(writer: Writer, publish: bool) -> None:
    """A published notebook is forgotten only by `make publish`, since until then it can be restored."""
    root = writer.base
    names = {file.stem for file in writer.ledger.written if file.suffix == ".ipynb"}.union(published_names(root))
    for name in sorted(names - {notebook.name for notebook in all_notebooks(root)}):
        notebook = Notebook(root / "notebooks" / f"{name}.py")
        if notebook.record.is_published and not publish:
            print(
                f"notebooks/{name}.py was published, and is gone. `make restore NB={name[:2]}` brings it back,"
                " and `make publish` forgets it.",
                file=sys.stderr,
            )
        else:
            _remove(notebook, writer)


def _remove(notebook: Notebook, writer: Writer) -> None:
    is_ours = notebook.executed.exists() and not writer.ledger.is_users(notebook.executed)
    kept = (
        [rescue(notebook.executed, notebook.root / "runs")] if is_ours else []
    )  # it may be all that is left of the code
    record = plan_forgetting(notebook.record, writer) if notebook.record.is_published else {}
    writer.replace(dict.fromkeys([*our_outputs(notebook, writer), notebook.executed]) | record, asked=record)
    staleness.stamp_file(notebook).unlink(missing_ok=True)
    where = "".join(f" Its .ipynb is kept in {copy}." for copy in kept)
    print(
        f"{notebook.name} is no longer among the notebooks, so our outputs of it were removed.{where}", file=sys.stderr
    )
