"""The files that a running notebook writes. One of the user's is never removed, nor replaced without a copy."""

from collections.abc import Callable
from pathlib import Path

import pandas as pd

from compendium.project.files import checksum, write_json
from compendium.project.ownership import Ledger, rescue
from compendium.project.paths import runs_folder
from compendium.project.spreadsheets import as_csv
from compendium.report.text import notice

LEDGER = ".report.json"


def clear(path: Path) -> None:
    """Remove an earlier run's files from the folder `path`, so that it holds one run's."""
    folder = Folder(path, lambda _: None)
    folder.remove(*(file.name for file in Ledger(path / LEDGER).files()))


class Folder:
    """`compare` is given the file of each result as it is written."""

    def __init__(self, path: Path, compare: Callable[[Path], None]) -> None:
        self.path = path
        self._compare = compare
        self._has_rescued = False

    def write(self, stem: str, table: pd.DataFrame) -> None:
        """Save a result, and compare it with the published one."""
        self.save(stem, table)
        self._compare(self.path / f"{stem}.csv")

    def save(self, stem: str, table: pd.DataFrame) -> None:
        """Save a table that is not yet whole, or that carries our caveats."""
        self.put(f"{stem}.csv", as_csv(table))

    def put(self, name: str, content: bytes) -> None:
        file, ledger = self.path / name, Ledger(self.path / LEDGER)
        if ledger.is_users(file) and file.read_bytes() != content:
            copy = rescue(file, runs_folder())
            if not self._has_rescued:
                notice(
                    f"We did not write {name}. It is kept in {copy.parent}, as is any other such file that we replace."
                )
            self._has_rescued = True
        self.path.mkdir(parents=True, exist_ok=True)
        file.unlink(missing_ok=True)  # or a link would lead the bytes into another file
        file.write_bytes(content)
        write_json(ledger.file, ledger.after({file: checksum(file)}))

    def remove(self, *names: str) -> None:
        ledger = Ledger(self.path / LEDGER)
        for file in (self.path / name for name in names):
            if not ledger.is_users(file):
                file.unlink(missing_ok=True)
