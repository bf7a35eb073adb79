"""Put a run's files in a folder of the user's, replacing an earlier run's and nothing else."""

import os
import re
import shutil
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from compendium.project.errors import CompendiumError
from compendium.project.provenance import checksum, checksums
from compendium.project.records import read_record, write_record
from compendium.run.writer import Writer, is_inside

FORMAT = 1  # of run.json and sweep.json
OUTPUT_NAME = re.compile(r"(fig_\d\w*|table_\d\w*|extra_\w+)\.(png|pdf|csv)|(claims|results|changes)\.csv|errata\.md")
PROTECTED = ("notebooks", "figures", "data")


def is_output_name(name: str) -> bool:
    return OUTPUT_NAME.fullmatch(name) is not None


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


def earlier_outputs(record: Path, coming: Iterable[str]) -> list[Path]:
    """The files that `record` lists. Refuses if replacing them, or adding `coming`, would lose work."""
    out, earlier = record.parent, read_record(record)
    if record.exists() and (earlier.get("format") != FORMAT or not isinstance(earlier.get("outputs"), dict)):
        raise CompendiumError(f"{record} is not a record that this version wrote. Choose another folder.")
    listed = {name: sum_ for name, sum_ in earlier.get("outputs", {}).items() if is_inside(name)}
    names = sorted(name for name in {*listed, *coming} if os.path.lexists(out / name))
    if foreign := [name for name in names if name not in listed or checksum(out / name) != listed[name]]:
        raise CompendiumError(
            f"{out} holds {', '.join(foreign)}, which you added or changed. Move that away, or choose another folder."
        )
    return [out / name for name in names]


def deliver(writer: Writer, staged: Path, record: Path, contents: dict[str, Any]) -> None:
    """Move the files of `staged` beside `record`, in place of those that it lists."""
    out, outputs = record.parent, checksums(staged)
    write_record(staged / record.name, {"format": FORMAT, **contents, "outputs": outputs})
    drafts: dict[Path, Path | None] = {out / name: staged / name for name in [*outputs, record.name]}
    writer.replace(drafts | {file: None for file in earlier_outputs(record, outputs) if file not in drafts})


def is_intact(record: Path, contents: dict[str, Any]) -> bool:
    """Whether `record` is of a run with these `contents`, and all its files are as it left them."""
    earlier = read_record(record)
    outputs = earlier.pop("outputs", {})
    same = earlier == {"format": FORMAT, **contents}
    return same and all(checksum(record.parent / name) == sum_ for name, sum_ in outputs.items())


def rescue(file: Path, root: Path) -> Path:
    """Keep a copy of a file that is about to be replaced and may hold a person's work."""
    copy = root / "runs" / "rescued" / f"{file.stem}-{str(checksum(file))[:8]}{file.suffix}"
    copy.parent.mkdir(parents=True, exist_ok=True)
    shutil.copy2(file, copy)
    return copy
