"""Execute the stale notebooks into notebooks/*.ipynb and figures/."""

import functools
import shutil
import sys
import time
from collections.abc import Sequence
from concurrent.futures import Future
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from compendium.project import published
from compendium.project.edits import edited_values, source_at_baseline
from compendium.project.errors import CompendiumError, NotebookError
from compendium.project.notebooks import Notebook, all_notebooks, copies
from compendium.project.paths import FOR_FIGURES, PUBLISHING
from compendium.project.provenance import baseline_provenance, checksums
from compendium.run import account, own_values, replacing, staleness
from compendium.run.agreement import Agreement, assess
from compendium.run.baseline import edits_notice, record_baseline
from compendium.run.outputs import is_output_name, rescue
from compendium.run.tidying import tidy_up
from compendium.run.workers import Job, Workers
from compendium.run.writer import PROJECT_DRAFTS, Writer, writer_at


def build(root: Path, *, force: bool = False, jobs: int | None = None, publish: bool = False) -> None:
    """Bring the project `root` up to date, and say whether it agrees. A notebook that fails keeps its earlier outputs.

    To `publish` is to accept the results as those that later builds are compared with. A project's first build does.
    """
    notebooks = all_notebooks(root)
    tell(notebooks, update(notebooks, force=force, jobs=jobs, publish=publish or not published.names(root)))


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
    notices = list(filter(None, map(edits_notice, notebooks)))
    if own := [copy.source.name for copy in copies(notebooks[0].root)]:
        notices.append(f"Your own copies are left alone, and are not built, tested or scored: {', '.join(own)}.")
    print(*notices, *account.of_project(assessed), *account.ways_on(assessed), sep="\n")


def update(
    notebooks: Sequence[Notebook], *, force: bool = False, jobs: int | None = None, publish: bool = False
) -> dict[str, Agreement]:
    """Execute those of a project's `notebooks` that are due. Returns how each agreed when it was last executed."""
    root = notebooks[0].root
    with writer_at(root, PROJECT_DRAFTS) as writer:
        for leftover in root.glob(".build/staging-*"):  # of release 78fe589
            shutil.rmtree(leftover, ignore_errors=True)
        tidy_up(root, publish)
        record_baseline(root)
        this_build = _Build(writer, force, publish)
        try:
            this_build.run(notebooks, jobs)
        finally:
            if publish and published.names(root):
                published.write_names(root, published.names(root))
    stamped = {notebook.name: Agreement(**staleness.read_stamp(notebook)["agreement"]) for notebook in notebooks}
    # That a file was written again is news only in the build that wrote it.
    return {name: found if name in this_build.built else replace(found, altered=[]) for name, found in stamped.items()}


@dataclass
class _Build:
    writer: Writer
    force: bool
    publish: bool
    built: set[str] = field(default_factory=set)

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
        is_unpublished = self.publish and not staleness.read_stamp(notebook).get("is_published")
        return self.force or is_unpublished or not staleness.is_current(notebook)

    def _update(self, notebook: Notebook, awaited: list[Future[bool]], workers: Workers, job: Job) -> bool:
        if not all(future.result() for future in awaited):
            workers.say(f"{notebook.name} is skipped: it reads the outputs of a notebook that was not built.")
            return False
        if not self._is_due(notebook):
            return True
        workers.say(f"{notebook.name} started")
        began = time.monotonic()
        provenance = baseline_provenance(notebook)
        staleness.mark_started(notebook)
        new = self.writer.scratch()
        draft = self.writer.scratch() / notebook.executed.name
        try:
            self._execute(notebook, new, draft, job)
            found = assess(notebook, new, staleness.read_stamp(notebook).get("outputs", {}))
            plan = self._plan(notebook, new, draft, found)
            _rescue_own_work(notebook, new, plan, workers)
            self.writer.replace(plan)
        except CompendiumError as error:
            traceback = error.traceback if isinstance(error, NotebookError) else ""
            workers.say(f"{traceback}\n\n{error}\n".lstrip())
            return False
        notebook.figures.mkdir(parents=True, exist_ok=True)
        if source_at_baseline(notebook.source) != notebook.source.read_text(encoding="utf-8"):
            notebook.source.touch()  # Jupytext refuses an .ipynb that is newer than its .py and has other cells
        if self.publish:
            found = _accepted(notebook, found, workers)
        seconds = round(time.monotonic() - began, 1)
        staleness.mark_built(notebook, provenance, seconds=seconds, agreement=asdict(found), is_published=self.publish)
        self.built.add(notebook.name)
        workers.say(f"{notebook.name} built in {seconds:.0f} s")
        return True

    def _execute(self, notebook: Notebook, new: Path, draft: Path, job: Job) -> None:
        """The outputs go to the folder `new`, and the executed notebook to `draft`."""
        # Imported late: Jupyter takes a second to load, which a build with nothing to do should not pay.
        from compendium.run import document
        from compendium.run.execute import execute

        executed = execute(
            notebook.source,
            new,
            root=notebook.root,
            folder=notebook.root,
            shown_as=f"figures/{notebook.name}",
            variables={FOR_FIGURES: "1", PUBLISHING: "1" if self.publish else ""},
            job=job,
            text=source_at_baseline(notebook.source),
        )
        document.write(executed, draft)
        if notebook.claims.exists() and not (new / "claims.csv").exists():
            raise CompendiumError(
                f"{notebook.name} never judges data/claims/{notebook.claims.name}: end it with `report.judge()`."
            )

    def _plan(self, notebook: Notebook, new: Path, draft: Path, found: Agreement) -> replacing.Plan:
        plan = replacing.of_outputs(notebook, new, found)
        if edited_values(notebook.source):
            own_values.set_aside_and_mark(notebook, draft)
            plan[notebook.executed] = notebook.executed if own_values.is_users_own_run(notebook) else draft
        else:
            plan |= replacing.of_executed(notebook, draft, found)
        if self.publish:
            return plan | replacing.of_record(notebook, plan, self.writer.scratch())
        return plan | replacing.of_copies(notebook)


def _priority(notebook: Notebook) -> tuple[int, float, int]:
    """Papers first, longest first, as the overview waits for them; tools then fill the idle cores."""
    seconds = staleness.read_stamp(notebook).get("seconds", 0)
    return ("paper", "tool", "overview").index(notebook.role), -seconds, -notebook.source.stat().st_size


def _rescue_own_work(notebook: Notebook, new: Path, plan: replacing.Plan, workers: Workers) -> None:
    """Keep a copy of whatever the build is about to replace, if it may be a person's."""
    from compendium.run.document import has_own_edits

    is_replaced = plan[notebook.executed] != notebook.executed
    if is_replaced and own_values.values_behind(notebook.executed):
        copy = rescue(notebook.executed, notebook.root)
        workers.say(f"{notebook.executed.name} had outputs of your own values. They are kept in {copy}.")
    elif is_replaced and has_own_edits(notebook.executed, notebook.source):
        copy = rescue(notebook.executed, notebook.root)
        workers.say(f"{notebook.executed.name} had cells that its .py lacks. They are kept in {copy}.")
    built_before = staleness.read_stamp(notebook).get("outputs", {})
    for name in sorted(checksums(notebook.figures).keys() - checksums(new).keys()):
        if name not in built_before and not is_output_name(name):
            copy = rescue(notebook.figures / name, notebook.root)
            workers.say(f"figures/{notebook.name}/{name} is no output of the notebook. It is kept in {copy}.")


def _accepted(notebook: Notebook, found: Agreement, workers: Workers) -> Agreement:
    """Say what is being accepted. Returns how the notebook stands to its new record."""
    if not found.is_first:
        for line in account.of_notebook(notebook.name, found):
            workers.say(line)
    workers.say(f"{notebook.name} is now published as built.")
    if found.fault or found.is_first:
        return Agreement(is_first=True, starts_record=True)
    return replace(found, differing=[], added=[], redrawn=[], altered=[])
