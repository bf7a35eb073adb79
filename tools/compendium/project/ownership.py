"""Rule 1: a file is ours only if its checksum is one that we wrote. Any other file is the user's."""

import os
import shutil
from collections.abc import Mapping
from pathlib import Path

from compendium.project.files import checksum, is_inside, read_json

LEDGER = ".written.json"


class Ledger:
    """The checksums of what we wrote in a folder, read from a `file` there. `on_record` adds those kept elsewhere."""

    def __init__(self, file: Path, on_record: Mapping[Path, str] | None = None) -> None:
        self.file = file
        self.on_record = on_record or {}
        self.written = {file.parent / name: sum_ for name, sum_ in read_json(file).items() if is_inside(name)}

    def files(self) -> list[Path]:
        """Every file that we wrote, whether or not it is still ours."""
        return sorted({*self.written, *self.on_record})

    def is_users(self, file: Path) -> bool:
        """Whether something is there that we did not write."""
        if not os.path.lexists(file):
            return False
        found = None if file.is_symlink() else checksum(file)
        return found is None or found not in (self.written.get(file), self.on_record.get(file))

    def after(self, changes: Mapping[Path, str | None]) -> dict[str, str]:
        """What the ledger holds once files have these checksums. None is for a file that is gone."""
        entries = sorted({**self.written, **changes}.items())
        return {file.relative_to(self.file.parent).as_posix(): sum_ for file, sum_ in entries if sum_}


def rescue(file: Path, runs: Path) -> Path:
    """Copy a user's file into `runs`/rescued/ before it is replaced, and return the copy."""
    copy = runs / "rescued" / f"{file.stem}-{str(checksum(file))[:8]}{file.suffix}"
    while copy.exists() and checksum(copy) != checksum(file):  # the user has gone on working in an earlier copy
        copy = copy.with_stem(f"{copy.stem}+")
    copy.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(file, copy)
    return copy
