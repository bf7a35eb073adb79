"""The first call of every notebook."""

import gc
import os
from typing import Any

from compendium.project.errors import ParameterError
from compendium.project.notebooks import Notebook
from compendium.project.parameters import check_parameters, departures
from compendium.project.paths import FOR_FIGURES, PUBLISHING, is_interactive, output_folder, project_root
from compendium.report.folder import clear
from compendium.report.live_parameters import LiveParameters, set_by_a_cell
from compendium.report.outputs import Report
from compendium.report.text import RUN_ALL, hint
from episolve.solve import current_engine, use_engine


def start(name: str, namespace: dict[str, Any]) -> Report:
    """Check the parameters in `namespace`, choose the engine, and open the report of the notebook `name`."""
    if not is_interactive():
        gc.freeze()  # or every collection walks the imported libraries again
    notebook = Notebook(project_root() / "notebooks" / f"{name}.py")
    is_published = notebook.record.is_published or PUBLISHING in os.environ
    changed = check_parameters(name, namespace)
    if changed and FOR_FIGURES in os.environ:
        raise ParameterError(set_by_a_cell(list(changed)))
    if is_interactive() and not is_published:  # it runs as it is written, whether or not that has been saved
        changed = {}
    if notebook.role == "tool" and namespace.get("data") and notebook.takes_counts:  # nothing in it is a paper's
        changed = {}
    parameters = LiveParameters(notebook, namespace)
    clear(folder := output_folder(name))
    report = Report(folder, changed, is_interactive(), in_force=parameters)
    _tell_values(parameters, is_published)
    report.warn_of_changes()
    if "engine" in namespace:
        use_engine(namespace["engine"])
        print(f"Engine: {current_engine()}")
    return report


def _tell_values(parameters: LiveParameters, is_published: bool) -> None:
    """Say which values made the outputs, since saved outputs outlive an edit of the parameters cell."""
    published = {name: each.default for name, each in parameters.declared.items()}
    own = departures(parameters.values, published) if is_published else parameters.values
    values = ", ".join(f"{name} = {value!r}" for name, value in own.items()) or "the published values"
    hint(f"The outputs below were made with {values}. Have you changed a value since? {RUN_ALL}")
