"""Put a run's files in a folder of the user's, replacing an earlier run's and nothing else."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from compendium.project.errors import CompendiumError
from compendium.project.files import checksum, checksums, is_inside, read_json, write_json
from compendium.run.writer import Writer

FORMAT = 1  # of run.json and sweep.json
PROTECTED = ("notebooks", "figures", "data")
REMEDY = "Move that away, or choose another folder."


def check_place(out: Path, root: Path) -> None:
    """Refuse a folder that belongs to the build, or that cannot be written."""
    for name in PROTECTED:
        protected = root / name
        # samefile sees through a file system that ignores letter case.
        same = (protected.exists() and p.exists() and p.samefile(protected) for p in (out, *out.parents))
        if out.is_relative_to(protected.resolve()) or any(same):
            raise CompendiumError(f"{out} is in the project's {name}/, which a run never changes.")
    nearest = next(path for path in (out, *out.parents) if path.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise CompendiumError(f"Cannot write to {out}: {nearest} is not a writable folder.")


def earlier_outputs(writer: Writer, record: Path, coming: Iterable[str]) -> list[Path]:
    """Return the files that an earlier run's `record` lists. Refuses if any, or any `coming`, is the user's."""
    earlier = read_json(record)
    if record.exists() and (earlier.get("format") != FORMAT or not isinstance(earlier.get("outputs"), dict)):
        raise CompendiumError(f"{record} is not a record that this version wrote. Choose another folder.")
    listed = {writer.base / name: sum_ for name, sum_ in earlier.get("outputs", {}).items() if is_inside(name)}
    writer.on_record |= listed
    if record not in writer.ledger.written:  # the record is then all that says what we wrote
        writer.on_record[record] = str(checksum(record))
    writer.refuse_users(dict.fromkeys([record, *listed, *(writer.base / name for name in coming)]), REMEDY)
    return list(listed)


def deliver(writer: Writer, staged: Path, record: Path, contents: dict[str, Any]) -> None:
    """Move the files of `staged` beside `record`, in place of those that it lists."""
    outputs = checksums(staged)
    write_json(staged / record.name, {"format": FORMAT, **contents, "outputs": outputs})
    drafts: dict[Path, Path | None] = dict.fromkeys(earlier_outputs(writer, record, outputs))
    writer.replace(drafts | {writer.base / name: staged / name for name in [*outputs, record.name]})


def is_intact(record: Path, contents: dict[str, Any]) -> bool:
    """Whether `record` is of a run with these `contents`, and all its files are as it left them."""
    earlier = read_json(record)
    outputs = earlier.pop("outputs", {})
    # What a run reads is known only after it. The checksum of all of data/ stands for those files.
    earlier["inputs"] = {name: earlier.get("inputs", {}).get(name) for name in contents["inputs"]}
    same = earlier == {"format": FORMAT, **contents}
    return same and all(checksum(record.parent / name) == sum_ for name, sum_ in outputs.items())
