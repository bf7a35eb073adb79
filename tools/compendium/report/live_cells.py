"""The code that a running notebook's cells last ran, set against the published cells. It need not have been saved."""

from dataclasses import dataclass

from compendium.project.cells import Edit, edits, meaning, working_cells


@dataclass
class _Run:
    source: str
    time: int  # counted in runs of cells
    follows: int  # the place of the published cell that had last run when this one first did
    changed_at: int = 0
    place: int | None = None  # among the published cells, if it ever was one of them


class LiveCells:
    def __init__(self, published: str) -> None:
        self._published = published
        self._places = {meaning(cell.source): place for place, cell in enumerate(working_cells(published))}
        self._runs: dict[str, _Run] = {}
        self._time = 0
        self._reached = -1

    def note(self, key: str, source: str) -> None:
        self._time += 1
        run = self._runs.setdefault(key, _Run(source, self._time, self._reached))
        if meaning(source) != meaning(run.source):
            run.changed_at = self._time
        run.source = source
        run.time = self._time
        run.place = self._places.get(meaning(source), run.place)
        if run.place is not None:
            self._reached = run.place

    def edits(self) -> list[Edit]:
        """Ask only when all the cells have run. One that has not would count as edited."""
        return edits(self._published, (run.source for run in self._runs.values()))

    def is_out_of_order(self) -> bool:
        """Whether a cell was changed and run, and one below it has not run since."""
        last_run = {run.place: run.time for run in sorted(self._runs.values(), key=lambda run: run.time)}
        changes = [(run.follows if run.place is None else run.place, run.changed_at) for run in self._runs.values()]
        return any(
            below is not None and below > place and time < changed_at
            for place, changed_at in changes
            for below, time in last_run.items()
        )
