"""Whether a running notebook still tests the paper, and what to tell its reader if it does not."""

from collections.abc import Mapping
from pathlib import Path

from compendium.project import published
from compendium.project.spreadsheets import write_table
from compendium.report.departures import Departures
from compendium.report.live_parameters import LiveParameters
from compendium.report.text import Banner, notice

DEPARTED = (
    "The results of this notebook are not the published ones, though its parameters are the paper's. Its model, its"
    " code or its data must have changed. So its verdicts do not test the paper, and the fixed text may no longer hold."
)


class Caveats:
    """`given` holds the parameters that differ from the paper's, unless `in_force` is there to watch them."""

    def __init__(self, folder: Path, given: Mapping[str, object], in_force: LiveParameters | None) -> None:
        self._folder, self._given, self._in_force = folder, dict(given), in_force
        self.departures, self._banner = Departures(in_force), Banner()

    @property
    def changed(self) -> dict[str, object]:
        return self._in_force.changed() if self._in_force else self._given

    def has_departed(self) -> bool:
        """The answer is also shown under the notebook's first cells, and written among its outputs."""
        has_departed = bool(self.departures.found) and not self.changed
        self._banner.say(DEPARTED if has_departed else "")
        if has_departed:
            write_table(self._folder / published.CHANGES, self.departures.table())
        else:
            (self._folder / published.CHANGES).unlink(missing_ok=True)
        return has_departed

    def for_verdicts(self) -> str:
        if self.has_departed():
            return "Does not test the paper: the results are not the published ones. "
        return f"Does not test the paper: {', '.join(self.changed)} changed. " if self.changed else ""

    def marked(self, caption: str) -> str:
        whose = "the published results" if self.has_departed() else "the paper's values"
        return f"(Of {whose}, not yours.) {caption}" if caption and self.for_verdicts() else caption

    def warn_of_changes(self) -> None:
        if fault := self._in_force and published.fault(self._in_force.notebook):
            notice(
                f"The record of this notebook's published results is {fault}, so we cannot say whether these are they."
            )
        if self.has_departed():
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
        if outdated := self._in_force.outdated() if self._in_force else []:
            notice(
                f"Cells above ran with another value of {', '.join(outdated)}, so this may mix old and new values,"
                " and no verdict is given. Choose Run ▸ Run All Cells."
            )
        return bool(outdated)
