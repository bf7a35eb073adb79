"""Rule 5: we install nothing in the user's kernel. A report knows what `start` saw, and IPython's history since."""

import os
from collections.abc import Mapping
from numbers import Real
from typing import Any

from IPython import get_ipython

from compendium.project.cells import OPENING
from compendium.project.declaration import same_value
from compendium.project.edits import Edit, edits
from compendium.project.errors import ParameterError
from compendium.project.misspellings import is_parameters_cell
from compendium.project.notebooks import Notebook
from compendium.project.parameters import declared_in
from compendium.project.paths import FOR_FIGURES, is_interactive
from compendium.report.text import RUN_ALL


class LiveParameters:
    """The `values` that `start` found in the notebook's variables. A later call asks whether they still hold."""

    def __init__(self, notebook: Notebook, namespace: Mapping[str, Any]) -> None:
        self.notebook = notebook
        self.declared = declared_in(namespace, notebook.baseline_parameters)
        self.values = {name: namespace[name] for name in self.declared}
        # A notebook of a user's, run from top to bottom, may reuse a parameter's name once it has read it.
        self._watched = namespace if is_interactive() or notebook.claims.exists() else self.values
        self._outdated: set[str] = set()
        self._before = list(_history())
        # After an error, the cells that reach the kernel late still run, and they would on the old values.
        last = getattr(get_ipython(), "last_execution_result", None)
        if last and not last.success and is_parameters_cell(last.info.raw_cell, self.declared):
            raise ParameterError(f"The parameters cell stopped: {last.error_before_exec or last.error_in_exec}.")

    def outdated(self) -> list[str]:
        """The parameters that any call since `start` has found with another value."""
        if self._parameters_cell(_history()) != self._parameters_cell(self._before):
            raise ParameterError(
                "The parameters cell, near the top, has changed since `start` last ran to its end."
                f" If there is an error under either, mend it. {RUN_ALL}"
            )
        for name, value in self.values.items():
            now = self._watched.get(name)
            if not (isinstance(now, Real | str) and same_value(value, now)):
                self._outdated.add(name)
        if self._outdated and FOR_FIGURES in os.environ:
            raise ParameterError(set_by_a_cell(sorted(self._outdated)))
        return sorted(self._outdated)

    def edits(self) -> list[Edit]:
        """The published cells that have not run as published since `start`. Ask only at the notebook's end."""
        if not (self._before and OPENING.search(self._before[-1])):  # no history is kept, as under nbval
            return []
        return edits(self.notebook.record.source, _history()[len(self._before) :])

    def _parameters_cell(self, history: list[str]) -> str:
        return next((cell for cell in reversed(history) if is_parameters_cell(cell, self.declared)), "")


def set_by_a_cell(names: list[str]) -> str:
    return (
        f"A cell sets {', '.join(names)}, but figures/ holds only the published values."
        " Make the change in the parameters cell, where the build can leave it out."
    )


def _history() -> list[str]:
    """The source of each cell that has run, as it was typed."""
    shell = get_ipython()
    return shell.history_manager.input_hist_raw if shell and shell.history_manager else []
