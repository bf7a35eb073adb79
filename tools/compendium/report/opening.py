"""The first call of every notebook."""

import gc
from typing import Any

from compendium.project.notebooks import Notebook
from compendium.project.parameters import check_parameters, departures
from compendium.project.paths import VALUES_KEY, is_interactive, output_folder, project_root
from compendium.report.brief_errors import shorten_refusals
from compendium.report.live_parameters import LiveParameters
from compendium.report.outputs import Report
from compendium.report.text import RUN_ALL, hint
from episolve.solve import current_engine, use_engine


def start(name: str, namespace: dict[str, Any]) -> Report:
    """Check the parameters in `namespace`, choose the engine, and open the report of the notebook `name`."""
    gc.freeze()  # or every collection walks the imported libraries again
    if is_interactive():
        shorten_refusals()
    changed = check_parameters(name, namespace)
    in_force = LiveParameters(Notebook(project_root() / "notebooks" / f"{name}.py"), namespace)
    report = Report(output_folder(name), changed, is_interactive(), in_force=in_force)
    _tell_values(in_force)
    report.warn_of_changes()
    if "engine" in namespace:
        use_engine(namespace["engine"])
        print(f"Engine: {current_engine()}")
    return report


def _tell_values(in_force: LiveParameters) -> None:
    """Saved outputs outlive an edit of the parameters cell, so they say what made them."""
    published = {name: each.default for name, each in in_force.declared.items()}
    own = {name: str(value) for name, value in departures(in_force.values(), published).items()}
    values = ", ".join(f"{name} = {value}" for name, value in own.items()) or "the published values"
    hint(f"The outputs below were made with {values}. Have you changed a value since? {RUN_ALL}", {VALUES_KEY: own})


if is_interactive():  # already, since the parameters cell can fail before `start` is reached
    shorten_refusals()
