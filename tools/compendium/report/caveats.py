"""Whether a running notebook still tests the paper, and what to tell its reader if it does not."""

from collections.abc import Mapping
from pathlib import Path

from compendium.project import published
from compendium.project.cells import Edit
from compendium.project.spreadsheets import write_table
from compendium.report.departures import Departures
from compendium.report.live_parameters import LiveParameters
from compendium.report.text import RUN_ALL, Banner, notice

DEPARTED = (
    "The results of this notebook are not the published ones, though its parameters are the paper's. Its model, its"
    " code or its data must have changed. So its verdicts do not test the paper, and the fixed text may no longer hold."
)
NO_VERDICT = f"So this may mix old and new results, and no verdict is given. {RUN_ALL}"


class Caveats:
    """`given` holds the parameters that differ from the paper's, unless `in_force` is there to watch them."""

    def __init__(self, folder: Path, given: Mapping[str, object], in_force: LiveParameters | None) -> None:
        self._folder, self._given, self._in_force = folder, dict(given), in_force
        self.departures, self._banner = Departures(in_force), Banner()
        self._of_edits = ""

    @property
    def changed(self) -> dict[str, object]:
        return self._in_force.changed() if self._in_force else self._given

    def edits(self) -> list[Edit]:
        """For the end of a notebook."""
        return self._in_force.cells.edits() if self._in_force and self._in_force.is_watching else []

    def warn_of_edits(self) -> None:
        """For the end of a notebook. With other parameters, the results cannot show an edit, so the cells must."""
        if edits := self.edits():
            shown = f", in the line `{edits[0].after}`" if edits[0].after else ""
            text = f"You have edited {edits[0].subject}{shown}. So what differs from the paper may be due to that."
            notice(text)
            self._of_edits = text
            self.has_departed()

    def warn_unless_in_order(self) -> bool:
        """For the end of a notebook."""
        is_mixed = self.warn_if_outdated()
        if not is_mixed and self._in_force and self._in_force.cells.is_out_of_order():
            notice(f"A cell was changed, and not all cells below it have run since. {NO_VERDICT}")
            is_mixed = True
        if is_mixed:
            self.warn_of_edits()
        return is_mixed

    def has_departed(self) -> bool:
        """The answer is also shown under the notebook's first cells, and written among its outputs."""
        has_departed = bool(self.departures.found) and not self.changed
        self._banner.say(DEPARTED if has_departed else self._of_edits)
        if has_departed:
            write_table(self._folder / published.CHANGES, self.departures.table())
        else:
            (self._folder / published.CHANGES).unlink(missing_ok=True)
        return has_departed

    def for_verdicts(self) -> str:
        if self.has_departed():
            return "Does not test the paper: the results are not the published ones. "
        return f"Does not test the paper: {', '.join(self.changed)} changed. " if self.changed else ""

    def marked(self, caption: str, numbers: Path) -> str:
        """`numbers` is the file of what the caption describes. A diagram has none, and no value changes it."""
        if not (caption and self.for_verdicts() and numbers.exists()) or self.departures.is_as_published(numbers):
            return caption
        whose = "the published results" if self.has_departed() else "the paper's values"
        return f"(Of {whose}, not yours.) {caption}"

    def warn_of_changes(self) -> None:
        if fault := self._in_force and published.fault(self._in_force.notebook):
            notice(f"The record of this notebook's published results is {fault}, so nothing is compared with them.")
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
            notice(f"Cells above ran with another value of {', '.join(outdated)}. {NO_VERDICT}")
        return bool(outdated)
