"""Replace a set of files as one: a failure, a kill or a second command loses none of them."""

import contextlib
import shutil
import uuid
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from compendium.project.errors import CompendiumError
from compendium.project.provenance import checksum
from compendium.project.records import read_record, write_record

# The folders of drafts keep their names, so that what a killed command of an earlier release left is mended too.
PROJECT_DRAFTS = ".build/publishing"  # for all that writes to a project's figures/ and notebooks/
JOURNAL = "journal.json"
LOCK = "lock"


@dataclass(frozen=True)
class Writer:
    """The sole right to write under `base`. Drafts lie in `folder`, on the same disk, to be renamed into place."""

    base: Path
    folder: Path

    def scratch(self) -> Path:
        # Not mkdtemp: on Windows, files moved out of its folder stay readable by their owner alone.
        (folder := self.folder / uuid.uuid4().hex[:12]).mkdir()
        return folder

    def replace(self, drafts: Mapping[Path, Path | None]) -> None:
        """Give each target the bytes of its draft, or delete it where that is None. All of them change, or none."""
        kept = self.scratch()
        entries = {}
        changes: dict[Path, Path | None] = {}
        target = self.base
        try:
            for number, (target, draft) in enumerate(drafts.items()):
                before = checksum(target)
                after = checksum(draft) if draft else None
                if before == after:
                    continue
                if before:
                    shutil.copy2(target, kept / str(number))
                if draft and not draft.is_relative_to(self.folder):  # it must stay where it is
                    draft = shutil.copyfile(draft, kept / f"{number}.new")
                changes[target] = draft
                entries[target.relative_to(self.base).as_posix()] = [str(number), before, after]
            write_record(kept / JOURNAL, entries)
            for target, draft in changes.items():
                target.parent.mkdir(parents=True, exist_ok=True)
                if draft:
                    draft.replace(target)
                else:
                    target.unlink()
        except OSError as error:
            self.undo(kept)
            raise CompendiumError(
                f"Cannot replace {target}: {error.strerror or error}. If another program has it open, close it"
                " and try again. The earlier outputs are all kept."
            ) from None
        (kept / JOURNAL).unlink()

    def undo(self, kept: Path) -> None:
        """Put back what an unfinished `replace` replaced, but not over a file that was edited since."""
        for name, (copy, before, after) in read_record(kept / JOURNAL).items():
            target = self.base / name
            if is_inside(name) and is_inside(copy) and checksum(target) == after:
                if before:
                    (kept / copy).replace(target)
                else:
                    target.unlink(missing_ok=True)
        (kept / JOURNAL).unlink(missing_ok=True)

    def clear(self) -> None:
        for scratch in self.folder.iterdir():
            if scratch.is_dir():
                self.undo(scratch)
                shutil.rmtree(scratch, ignore_errors=True)


@contextlib.contextmanager
def writer_at(base: Path, name: str = ".publishing") -> Iterator[Writer]:
    """A writer with its drafts in the folder `name` of `base`. It first mends what a killed command left there."""
    writer = Writer(base, base / name)
    made = [writer.folder, *(folder for folder in writer.folder.parents if not folder.exists())]
    writer.folder.mkdir(parents=True, exist_ok=True)
    lock = FileLock(writer.folder / LOCK)  # the system frees it when its process dies
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise CompendiumError(f"Another command is writing to {base}. Try again when it has ended.") from None
    try:
        writer.clear()
        yield writer
    finally:
        try:
            writer.clear()
        finally:
            lock.release()
        with contextlib.suppress(OSError):  # ends at the first folder that holds something
            (writer.folder / LOCK).unlink(missing_ok=True)
            for folder in made:
                folder.rmdir()


def is_inside(name: str) -> bool:
    return not Path(name).anchor and ".." not in Path(name).parts
