"""The files that a running notebook writes."""

from pathlib import Path

import pandas as pd

from compendium.project.spreadsheets import write_table
from compendium.report.departures import Departures


class Folder:
    """`departures` hears of each result as it is written."""

    def __init__(self, path: Path, departures: Departures) -> None:
        self.path = path
        self._departures = departures
        path.mkdir(parents=True, exist_ok=True)

    def write(self, stem: str, table: pd.DataFrame) -> None:
        """Save a result, and compare it with the published one."""
        self.save(stem, table)
        self._departures.check_file(self.path / f"{stem}.csv")

    def save(self, stem: str, table: pd.DataFrame) -> None:
        """Save a table that is not yet whole, or that carries our caveats."""
        write_table(self.path / f"{stem}.csv", table)

    def save_text(self, name: str, text: str) -> None:
        (self.path / name).write_text(text, "utf-8", newline="\n")

    def remove(self, *names: str) -> None:
        for name in names:
            (self.path / name).unlink(missing_ok=True)
