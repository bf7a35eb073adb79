"""Replace a set of files as one. A failure, a kill or a second command loses none, and the user's are left alone."""

import contextlib
import os
import shutil
import threading
import uuid
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from filelock import FileLock, Timeout

from compendium.project.errors import BusyError, CompendiumError
from compendium.project.files import checksum, is_inside, read_json, write_json
from compendium.project.migration import migrate
from compendium.project.ownership import LEDGER, Ledger, rescue
from compendium.project.published import all_records
from compendium.run.account import listed

JOURNAL = "journal.json"
Drafts = Mapping[Path, Path | None]  # for each target, the file whose bytes it is to have; None removes it


@dataclass
class Writer:
    """The sole right to write under `base`. Drafts lie in `folder`, on the same disk, to be renamed into place."""

    base: Path
    folder: Path
    on_record: dict[Path, str] = field(default_factory=dict)
    turn: threading.RLock = field(default_factory=threading.RLock)

    @property
    def ledger(self) -> Ledger:
        return Ledger(self.base / LEDGER, self.on_record)

    def scratch(self) -> Path:
        # Not mkdtemp: on Windows, files moved out of its folder stay readable by their owner alone.
        (folder := self.folder / uuid.uuid4().hex[:12]).mkdir()
        return folder

    def draft(self, text: str) -> Path:
        (file := self.scratch() / "draft").write_text(text, encoding="utf-8", newline="\n")
        return file

    def refuse_users(self, drafts: Drafts, remedy: str) -> None:
        """Raise if a target is the user's, unless its draft has the very same bytes."""
        users = filter(self.ledger.is_users, sorted(drafts))
        differing = [file for file in users if not (draft := drafts[file]) or checksum(draft) != checksum(file)]
        if names := [file.relative_to(self.base).as_posix() for file in differing]:
            raise CompendiumError(f"{self.base} holds {listed(names)}, which you added or changed. {remedy}")

    def replace(self, drafts: Drafts, asked: Collection[Path] = ()) -> list[Path]:
        """Give each target the bytes of its draft. All of them change or none, but a file of the user's stays as it is.

        The exception is a target that the user has `asked` us to replace. Theirs is then copied first, and the new
        file, which may hold their work, does not enter the ledger. Returns those copies.
        """
        with self.turn:
            kept, ledger, copies = self.scratch(), self.ledger, []
            after = {target: checksum(draft) if draft else None for target, draft in drafts.items()}
            noted = {
                file: new for file, new in after.items() if new in (None, checksum(file)) or not ledger.is_users(file)
            }
            write_json(kept / LEDGER, ledger.after(noted | dict.fromkeys(asked)))
            target = self.base
            try:
                for target, draft in self._prepared({**drafts, ledger.file: kept / LEDGER}, kept).items():
                    # Looked at in the last moment, since JupyterLab may save at any time.
                    if target != ledger.file and ledger.is_users(target):
                        if target not in asked:
                            continue
                        copies.append(rescue(target, self.base / "runs"))
                    _move(draft, target)
            except OSError as error:
                self.undo(kept)
                raise CompendiumError(
                    f"Cannot replace {target}: {error.strerror or error}. If another program has it open, close it"
                    " and try again. The earlier outputs are all kept."
                ) from None
            (kept / JOURNAL).unlink()
            return copies

    def _prepared(self, drafts: Drafts, kept: Path) -> Drafts:
        """Note in the folder `kept` how to undo each change, and return the drafts that change anything."""
        entries, changes = {}, {}
        for number, (target, draft) in enumerate(drafts.items()):
            before, after = checksum(target), draft and checksum(draft)
            if before == after:
                continue
            if before:
                shutil.copy2(target, kept / str(number))
            is_to_stay = draft and not draft.is_relative_to(self.folder)
            changes[target] = shutil.copyfile(draft, kept / f"{number}.new") if draft and is_to_stay else draft
            entries[target.relative_to(self.base).as_posix()] = [str(number), before, after]
        write_json(kept / JOURNAL, entries)
        return changes

    def undo(self, kept: Path) -> None:
        """Put back what an unfinished `replace` replaced, but not over a file that was edited since."""
        for name, (copy, before, after) in read_json(kept / JOURNAL).items():
            target = self.base / name
            if is_inside(name) and is_inside(copy) and checksum(target) == after:
                _move(kept / copy if before else None, target)
        (kept / JOURNAL).unlink(missing_ok=True)

    def clear(self) -> None:
        for scratch in self.folder.iterdir():
            if scratch.is_dir():
                self.undo(scratch)
                shutil.rmtree(scratch, ignore_errors=True)


def _move(draft: Path | None, target: Path) -> None:
    if draft:
        target.parent.mkdir(parents=True, exist_ok=True)
        draft.replace(target)
        return
    target.unlink(missing_ok=True)
    with contextlib.suppress(OSError):  # a folder that holds something stays
        os.removedirs(target.parent)


@contextlib.contextmanager
def writer_at(base: Path, folder: Path | None = None) -> Iterator[Writer]:
    """Open a writer, with its drafts in `folder`. It first mends what a killed command left there."""
    writer = Writer(base, folder or base / ".publishing")
    writer.folder.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(writer.folder / "lock").acquire(timeout=0)  # the system frees it when its process dies
    except Timeout:
        raise BusyError(f"Another command is writing to {base}. Try again when it has ended.") from None
    with lock:
        writer.clear()
        try:
            yield writer
        finally:
            writer.clear()


@contextlib.contextmanager
def project_writer(root: Path) -> Iterator[Writer]:
    """Open a writer for a project's notebooks/ and figures/. What is on record is ours, in a new clone too."""
    with writer_at(root, root / ".build" / "publishing") as writer:
        migrate(root)
        for record in all_records(root):
            writer.on_record |= record.copies() | {root / name: sum_ for name, sum_ in record.made.items()}
        yield writer


def dated_as(source: Path, draft: Path) -> Path:
    """Give the `draft` of an .ipynb the date of its .py. Jupytext refuses a newer one that has other cells."""
    os.utime(draft, ns=(source.stat().st_mtime_ns,) * 2)
    return draft
