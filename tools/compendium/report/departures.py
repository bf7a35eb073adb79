"""Whether a running notebook's results are the published ones. An edit of the model shows here, and nowhere else."""

import os
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from compendium.claims.verdicts import Tested
from compendium.project.differences import Difference, read_rows, rows_difference, table_difference
from compendium.project.parameters import departures, paper_values
from compendium.project.paths import PUBLISHING
from compendium.project.spreadsheets import escape_formula
from compendium.report.live_parameters import LiveParameters

VERDICT_COLUMNS = ["id", "recomputed", "verdict"]


class Departures:
    """`found` has the largest change in each output that differs from its published self, the earliest first."""

    def __init__(self, parameters: LiveParameters | None) -> None:
        self.found: dict[str, Difference] = {}
        is_compared = parameters and not os.environ.get(PUBLISHING)
        self._published = parameters.notebook.record.intact_outputs() if parameters and is_compared else {}
        self._comparable = self._published if parameters and _should_agree(parameters) else {}

    def check_file(self, file: Path) -> None:
        if file.name in self._comparable:
            self._note(file.name, table_difference(file, self._published[file.name]))

    def is_as_published(self, file: Path) -> bool:
        return file.name in self._published and not table_difference(file, self._published[file.name]).matters

    def check_verdicts(self, tested: Iterable[Tested]) -> None:
        """`tested` are all the claims tested so far."""
        if "claims.csv" in self._comparable:
            header, *rows = read_rows(self._published["claims.csv"])
            old = [[row[header.index(name)] for name in VERDICT_COLUMNS] for row in rows]
            now = {each.id: [each.id, str(escape_formula(each.shown.recomputed)), each.verdict] for each in tested}
            new = [now.get(row[0], row) for row in old]
            self._note("claims.csv", rows_difference([VERDICT_COLUMNS, *new], [VERDICT_COLUMNS, *old]))

    def table(self) -> pd.DataFrame:
        rows = [(name, difference.where) for name, difference in self.found.items()]
        return pd.DataFrame(rows, columns=["output", "its largest change"])

    def _note(self, name: str, difference: Difference) -> None:
        if difference.matters:
            self.found[name] = difference
        else:
            self.found.pop(name, None)


def _should_agree(parameters: LiveParameters) -> bool:
    """Other parameters explain other results. So does another seed, unless the notebook was edited as well."""
    if departures(parameters.values, paper_values(parameters.declared)):
        return False
    settings = {name: each.default for name, each in parameters.declared.items() if name != "engine"}
    return not departures(parameters.values, settings) or parameters.notebook.is_edited
