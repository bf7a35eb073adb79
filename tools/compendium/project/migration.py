"""Bring what an earlier release stored up to date. This only adds files, and nothing else knows the older formats.

An older record is compared with and restored as it is. It does not say which data its notebook read, and its .ipynb
may have been a user's own run, so it is not shared until it is published again.
"""

import shutil
from pathlib import Path

from compendium.project.baseline import read_baseline
from compendium.project.files import read_json, write_json
from compendium.project.ownership import LEDGER
from compendium.project.paths import LIST
from compendium.project.published import all_records, as_list, published_names


def migrate(root: Path) -> None:
    # The first release kept no record. There, a notebook's first build made its values the published ones.
    if not (root / LIST).exists() and (names := published_names(root) or list(read_baseline(root))):
        (root / LIST).write_text(as_list(names), encoding="utf-8", newline="\n")
    for record in all_records(root):
        for name in record.made:
            if not record.copy_of(name).exists() and (original := record.intact(name)):
                record.copy_of(name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(original, record.copy_of(name))
    if not (root / LEDGER).exists() and (written := _written_before(root)):
        write_json(root / LEDGER, written)


def _written_before(root: Path) -> dict[str, str]:
    """Gather the checksums of our files from the records and the build's stamps, which had them before the ledger."""
    written = read_json(root / ".build" / "exported.json")
    for file in [*(record.file for record in all_records(root)), *root.glob(".build/[0-9][0-9]_*.json")]:
        if executed := (older := read_json(file)).get("executed"):
            written |= {f"figures/{file.stem}/{name}": sum_ for name, sum_ in older.get("outputs", {}).items()}
            notebook = f"notebooks/{file.stem}.ipynb"
            # They also noted an .ipynb that the user had saved. A save adds Python's version, which we leave out.
            if "version" not in read_json(root / notebook).get("metadata", {}).get("language_info", {}):
                written[notebook] = executed
    return written
