"""Execute the stale notebooks into notebooks/*.ipynb and figures/."""

import functools
import shutil
import sys
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from compendium.project.cells import as_document
from compendium.project.errors import CompendiumError, NotebookError
from compendium.project.files import checksum, files_by_name
from compendium.project.notebooks import Notebook, all_notebooks, copies
from compendium.project.paths import FOR_FIGURES, PUBLISHING
from compendium.project.published import Record
from compendium.run import account, causes, inside, staleness
from compendium.run.agreement import Agreement, assess
from compendium.run.likeness import same_notebook
from compendium.run.publishing import plan_record
from compendium.run.tidying import our_outputs, tidy_up
from compendium.run.workers import Job, Workers
from compendium.run.writer import Writer, dated_as, project_writer

EXECUTED = ".build/executed"  # each notebook as the build executed it, also where the user's .ipynb is left alone


def build(root: Path, *, force: bool = False, jobs: int | None = None, publish: bool = False) -> None:
    """Bring the project `root` up to date, and say whether it agrees. A notebook that fails keeps its earlier outputs.

    To `publish` is to execute every notebook, and to record the results as those that later builds are compared with.
    """
    notebooks = all_notebooks(root)
    tell(notebooks, update(notebooks, force=force or publish, jobs=jobs, publish=publish))


def build_file(file: Path, root: Path, *, force: bool = False) -> None:
    """Bring up to date the notebook that makes `file`: its .ipynb, its folder in figures/, or a file of that."""
    makers = [nb for nb in all_notebooks(root) if file == nb.executed or file.is_relative_to(nb.figures)]
    if not makers:
        raise CompendiumError(f"No notebook makes {file}.")
    notebooks = [*makers[0].needs, makers[0]]
    tell(notebooks, update(notebooks, force=force))
    if not file.exists():
        raise CompendiumError(f"{makers[0].name} makes no file {file.name}.")


def tell(notebooks: Sequence[Notebook], assessed: dict[str, Agreement]) -> None:
    notices = [line for notebook in notebooks for line in _of_users_work(notebook)]
    if own := [copy.source.name for copy in copies(notebooks[0].root)]:
        notices.append(f"Your own copies are left alone, and are not built, tested or scored: {', '.join(own)}.")
    print(*notices, *account.of_project(assessed), *account.next_steps(assessed), sep="\n")


def _of_users_work(notebook: Notebook) -> Iterator[str]:
    """Say what the build has left alone, and how the user can have ours."""
    number, held_back = notebook.name[:2], staleness.held_back(notebook)
    if edited := ", ".join(f"{name} = {text}" for name, text in notebook.edited_values.items()):
        yield f"{notebook.source.name} has your edits: {edited}. They are kept, and figures/ holds the paper's values."
        yield f"    `make run NB={number}` runs yours; `make reset NB={number}` puts the paper's back in the notebook."
    if cells := len(as_document(notebook.written).cells) - len(as_document(notebook.text).cells):
        yield f"{notebook.source.name}: your own cells among the exercises are kept, and not run or shared ({cells})."
    if saved := [name for name in held_back if name.startswith("notebooks/")]:
        yield f"{saved[0]} is as you saved it. The build's own is in {EXECUTED}/."
        if notebook.record.is_published and not edited:
            yield f"    `make reset NB={number}` puts the published outputs there, and keeps a copy of yours."
    if outputs := [name for name in held_back if name not in saved]:
        yield f"We did not write {account.listed(outputs)}, so it stays. Move it away, and `make` writes ours."


def update(
    notebooks: Sequence[Notebook], *, force: bool = False, jobs: int | None = None, publish: bool = False
) -> dict[str, Agreement]:
    """Execute those of a project's `notebooks` that are due. Returns how each agreed when it was last executed."""
    with project_writer(notebooks[0].root) as writer:
        tidy_up(writer, publish)
        _Build(writer, force, publish).run(notebooks, jobs)
    return {notebook.name: Agreement(**staleness.read_stamp(notebook)["agreement"]) for notebook in notebooks}


@dataclass
class _Build:
    writer: Writer
    force: bool
    publish: bool

    def run(self, notebooks: Sequence[Notebook], jobs: int | None) -> None:
        stale = list(filter(self._is_due, notebooks))
        if not stale:
            print("Every notebook is up to date. When they were last executed:", file=sys.stderr)
            return
        # An overview can be judged only once the papers' new outputs are there.
        queue = [nb for nb in notebooks if nb in stale or any(paper in stale for paper in nb.needs)]
        futures: dict[Notebook, Future[bool]] = {}
        with Workers(len(queue), jobs) as workers:
            for notebook in sorted(queue, key=_priority):
                awaited = [futures[paper] for paper in notebook.needs if paper in futures]
                task = functools.partial(self._update, notebook, awaited, workers)
                futures[notebook] = workers.submit(notebook.name, task)
            failed = [notebook.name for notebook in queue if not futures[notebook].result()]
        if failed:
            raise CompendiumError(f"Not built: {', '.join(failed)}. Their earlier outputs are unchanged.")

    def _is_due(self, notebook: Notebook) -> bool:
        return self.force or not staleness.is_current(notebook, self.writer.ledger)

    def _update(self, notebook: Notebook, awaited: list[Future[bool]], workers: Workers, job: Job) -> bool:
        if not all(future.result() for future in awaited):
            workers.say(f"{notebook.name} is skipped: it reads the outputs of a notebook that was not built.")
            return False
        if not self._is_due(notebook):
            return True
        workers.say(f"{notebook.name} started")
        began = time.monotonic()
        staleness.mark_started(notebook)
        try:
            sources = causes.sources_now(notebook)
            new, draft = self._execute(notebook, sources, job)
            changes = causes.changes_between(notebook.record, sources)
            found = assess(notebook.record, new, changes)
            made = self._plan_outputs(notebook, new, draft, found, changes)
            checksums = {file.relative_to(notebook.root).as_posix(): checksum(made[file]) for file in made}
            with self.writer.turn:  # each record adds to the same list and baseline
                read = inside.data_read(new)
                record = plan_record(notebook, sources, made, read, self.writer) if self.publish else {}
                earlier = dict.fromkeys(our_outputs(notebook, self.writer))
                self.writer.replace({**earlier, **made, **record}, asked=record)
        except CompendiumError as error:
            traceback = error.traceback if isinstance(error, NotebookError) else ""
            workers.say(f"{traceback}\n\n{error}\n".lstrip())
            return False
        if self.publish:
            found = _accepted(notebook, found, workers)
        seconds = round(time.monotonic() - began, 1)
        staleness.mark_built(notebook, sources, made=checksums, seconds=seconds, agreement=asdict(found))
        workers.say(f"{notebook.name} built in {seconds:.0f} s")
        return True

    def _execute(self, notebook: Notebook, sources: Record, job: Job) -> tuple[Path, Path]:
        """Return a folder of the notebook's outputs, and its executed .ipynb."""
        # Imported late: papermill takes a second to load, which a build with nothing to do should not pay.
        from compendium.run import document
        from compendium.run.execute import execute

        new, draft = self.writer.scratch(), self.writer.draft("")
        executed = execute(
            notebook.source,
            new,
            root=notebook.root,
            folder=notebook.root,
            shown_as=f"figures/{notebook.name}",
            variables={FOR_FIGURES: "1", **({PUBLISHING: "1", **inside.watching(new)} if self.publish else {})},
            job=job,
            text=sources.source,
        )
        document.write(executed, draft)
        if notebook.claims.exists() and not (new / "claims.csv").exists():
            raise CompendiumError(
                f"{notebook.name} never judges data/claims/{notebook.claims.name}: end it with `report.judge()`."
            )
        return new, draft

    def _plan_outputs(
        self, notebook: Notebook, new: Path, draft: Path, found: Agreement, changes: list[str]
    ) -> dict[Path, Path]:
        """Say which file is to stand in each place. What has not changed keeps its published bytes."""
        record = notebook.record
        kept = {name: file for name, file in record.intact_outputs().items() if name in found.unchanged}
        executed = record.intact(f"notebooks/{notebook.executed.name}")
        if executed and found.is_as_published and (not changes or same_notebook(executed, draft)):
            shutil.copyfile(executed, draft)
        (notebook.root / EXECUTED).mkdir(exist_ok=True)
        shutil.copyfile(draft, notebook.root / EXECUTED / notebook.executed.name)
        outputs = {notebook.figures / name: file for name, file in (files_by_name(new) | kept).items()}
        return outputs | {notebook.executed: dated_as(notebook.source, draft)}


def _priority(notebook: Notebook) -> tuple[int, float, int]:
    """Papers first, longest first, as the overview waits for them; tools then fill the idle cores."""
    seconds = staleness.read_stamp(notebook).get("seconds", 0)
    return ("paper", "tool", "overview").index(notebook.role), -seconds, -notebook.source.stat().st_size


def _accepted(notebook: Notebook, found: Agreement, workers: Workers) -> Agreement:
    """Say what is being accepted. Returns how the notebook stands to its new record."""
    if not found.is_first:
        for line in account.of_notebook(notebook.name, found):
            workers.say(line)
    data = f", with the data that it read: {', '.join(notebook.record.data)}" if notebook.record.data else ""
    workers.say(f"{notebook.name} is now published as built{data}.")
    if found.fault or found.is_first:
        return Agreement(is_first=True, starts_record=True)
    return replace(found, differing=[], added=[], redrawn=[])
