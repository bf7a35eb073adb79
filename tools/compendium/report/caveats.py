"""Whether a running notebook still tests the paper, and what to tell its reader if it does not."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from compendium.project.edits import Edit
from compendium.project.published import CHANGES
from compendium.report.departures import Departures
from compendium.report.folder import Folder
from compendium.report.live_parameters import LiveParameters
from compendium.report.text import RUN_ALL, Banner, notice

DEPARTED = (
    "The results of this notebook are not the published ones, though its parameters are the paper's. Its model, its"
    " code or its data must have changed. So its verdicts do not test the paper, and the fixed text may no longer hold."
)


class Caveats:
    """`changed` holds the parameters that differ from the paper's, and `departures` the results that do."""

    def __init__(
        self, folder: Folder, changed: Mapping[str, object], departures: Departures, parameters: LiveParameters | None
    ) -> None:
        self.changed = dict(changed)
        self.departures = departures
        self._folder = folder
        self._parameters = parameters
        self._banner = Banner()
        self._of_edits = ""

    @property
    def has_departed(self) -> bool:
        """Whether a result is not the published one, though the parameters are."""
        return bool(self.departures.found) and not self.changed

    def write_changes(self) -> None:
        """Say under the notebook's first cells, and among its outputs, whether it has departed."""
        self._banner.say(DEPARTED if self.has_departed else self._of_edits)
        if self.has_departed:
            self._folder.save(Path(CHANGES).stem, self.departures.table())
        else:
            self._folder.remove(CHANGES)

    def warn_of_edits(self, edits: Sequence[Edit]) -> None:
        """Name the first of the `edits`. With other parameters, the results cannot show an edit, so the cells must."""
        if edits:
            subject, line = edits[0].subject, edits[0].after
            what = f"You have edited {subject}, in the line `{line}`"
            what = what if line else f"A cell of {subject} was edited, or has not run since `start`"
            self._of_edits = f"{what}. So what differs from the paper may be due to that."
            notice(self._of_edits)
            self.write_changes()

    def for_verdicts(self) -> str:
        if self.has_departed:
            return "Does not test the paper: the results are not the published ones. "
        return f"Does not test the paper: {', '.join(self.changed)} changed. " if self.changed else ""

    def marked(self, caption: str, numbers: Path) -> str:
        """`numbers` is the file of what the caption describes. A diagram has none, and no value changes it."""
        if not (caption and self.for_verdicts() and numbers.exists()) or self.departures.is_as_published(numbers):
            return caption
        whose = "the published results" if self.has_departed else "the paper's values"
        return f"(Of {whose}, not yours.) {caption}"

    def warn_of_changes(self) -> None:
        if fault := self._parameters and self._parameters.notebook.record.fault:
            notice(f"The record of this notebook's published results is {fault}, so nothing is compared with them.")
        if self.has_departed:
            notice(DEPARTED)
        if "data" in self.changed:
            notice("This run uses your own counts. The fixed text describes the paper's; its claims are left out.")
        elif self.changed:
            listed = ", ".join(f"{name} = {value}" for name, value in self.changed.items())
            notice(
                f"Parameters differ from the paper's ({listed}). The claims no longer test the paper,"
                " and the fixed text describes the paper's values."
            )

    def warn_if_outdated(self) -> bool:
        if outdated := self._parameters.outdated() if self._parameters else []:
            notice(
                f"A cell has given {', '.join(outdated)} another value since `start` last ran."
                f" So this may mix old and new results, and no verdict is given. {RUN_ALL}"
            )
        return bool(outdated)
