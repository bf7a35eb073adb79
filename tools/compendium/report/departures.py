"""Whether a running notebook's results are the published ones. An edit of the model shows here, and nowhere else."""

import os
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from compendium.claims.verdicts import Tested
from compendium.project import published
from compendium.project.differences import Difference, read_rows, rows_difference, table_difference
from compendium.project.parameters import departures
from compendium.project.paths import PUBLISHING
from compendium.project.spreadsheets import inert
from compendium.report.live_parameters import LiveParameters

VERDICT_COLUMNS = ["id", "recomputed", "verdict"]


class Departures:
    """`found` has the largest change in each output that differs from its published self, the earliest first."""

    def __init__(self, parameters: LiveParameters | None) -> None:
        self._parameters, self.found = parameters, dict[str, Difference]()
        is_compared = parameters and published.record(parameters.notebook) and not os.environ.get(PUBLISHING)
        self._published = published.intact_outputs(parameters.notebook) if parameters and is_compared else {}

    def check_file(self, file: Path) -> None:
        if self._applies(file.name):
            self._note(file.name, table_difference(file, self._published[file.name]))

    def is_as_published(self, file: Path) -> bool:
        return file.name in self._published and not table_difference(file, self._published[file.name]).matters

    def check_verdicts(self, tested: Iterable[Tested]) -> None:
        """`tested` are all the claims tested so far."""
        if self._applies("claims.csv"):
            header, *rows = read_rows(self._published["claims.csv"])
            old = [[row[header.index(name)] for name in VERDICT_COLUMNS] for row in rows]
            now = {each.id: [each.id, str(inert(each.shown.recomputed)), each.verdict] for each in tested}
            new = [now.get(row[0], row) for row in old]
            self._note("claims.csv", rows_difference([VERDICT_COLUMNS, *new], [VERDICT_COLUMNS, *old]))

    def table(self) -> pd.DataFrame:
        rows = [(name, difference.where) for name, difference in self.found.items()]
        return pd.DataFrame(rows, columns=["output", "its largest change"])

    def _applies(self, name: str) -> bool:
        """Other parameters explain other results. So does another seed, unless the notebook was edited as well."""
        if not self._parameters or name not in self._published or self._parameters.changed():
            return False
        settings = {name: each.default for name, each in self._parameters.declared.items() if name != "engine"}
        return not departures(self._parameters.values(), settings) or published.is_edited(self._parameters.notebook)

    def _note(self, name: str, difference: Difference) -> None:
        if difference.matters:
            self.found[name] = difference
        else:
            self.found.pop(name, None)
