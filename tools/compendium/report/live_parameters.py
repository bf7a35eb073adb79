"""The parameters in force in a running notebook, whatever the order in which its cells were run."""

import os
import sys
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from compendium.project.edits import recorded_source
from compendium.project.errors import ParameterError
from compendium.project.notebooks import Notebook
from compendium.project.parameters import departures, paper_values
from compendium.project.paths import FOR_FIGURES, is_interactive
from compendium.report.live_cells import LiveCells


class LiveParameters:
    """Reads the notebook's own variables, and remembers the values under which each cell last ran."""

    latest: "LiveParameters | None" = None

    def __init__(self, notebook: Notebook, namespace: Mapping[str, Any]) -> None:
        self.notebook, self.declared, self.namespace = notebook, notebook.baseline_parameters, namespace
        self.paper = paper_values(notebook.root, notebook.name, self.declared)
        # A notebook of a user's, run from top to bottom, may reuse a parameter's name once it has read it.
        is_watched = is_interactive() or notebook.claims.exists()
        self._settled = {} if is_watched else {name: namespace[name] for name in self.declared if name != "data"}
        earlier, LiveParameters.latest = LiveParameters.latest, self
        shell = (ipython := sys.modules.get("IPython")) and ipython.get_ipython()
        same_kernel = earlier is not None and earlier.notebook == notebook and earlier.namespace is namespace
        self._ran: dict[str, dict[str, Any]] = earlier._ran if earlier and same_kernel else {}
        self.cells: LiveCells = (
            earlier.cells if earlier and same_kernel else LiveCells(recorded_source(notebook.source))
        )
        self.is_watching = bool(shell)
        self._running: str | None = earlier._running if earlier else None
        self._accepted: dict[tuple[str, str], Any] = {}
        self._at_start = self.values()
        if shell and earlier is None:
            shell.events.register("pre_run_cell", _note_start)
            shell.events.register("post_run_cell", _note_end)

    def values(self) -> dict[str, Any]:
        found = {name: self.namespace.get(name) for name in self.declared} | self._settled
        return {name: self._checked(name, value) for name, value in found.items()}

    def _checked(self, name: str, value: Any) -> Any:
        """The value, or its text if the parameter cannot take it. Remembered, as a file's name is slow to check."""
        text = repr(value)
        if (name, text) not in self._accepted:
            with suppress(ParameterError):
                self._accepted[name, text] = self.declared[name].check(value)
        return self._accepted.get((name, text), text)

    def changed(self) -> dict[str, Any]:
        changed = departures(self.values(), self.paper)
        if changed and os.environ.get(FOR_FIGURES):
            raise ParameterError(
                f"A cell sets {', '.join(changed)}, but figures/ holds only the paper's values."
                " Make the change in the parameters cell, where the build can leave it out."
            )
        return changed

    def outdated(self) -> list[str]:
        """The parameters that have changed since `start`, or since a cell above this one, last ran."""
        cells = list(self._ran)
        above = cells[: cells.index(self._running)] if self._running in cells else cells
        now, before = self.values(), [self._at_start, *(self._ran[cell] for cell in above)]
        return [name for name in now if any(then.get(name) != now[name] for then in before)]


def cell_key(info: Any) -> str:
    return getattr(info, "cell_id", None) or info.raw_cell


def _note_start(info: Any) -> None:
    if LiveParameters.latest:
        LiveParameters.latest._running = cell_key(info)


def _note_end(result: Any) -> None:
    if LiveParameters.latest and result and result.success:
        LiveParameters.latest._ran[cell_key(result.info)] = LiveParameters.latest.values()
        LiveParameters.latest.cells.note(cell_key(result.info), result.info.raw_cell)
