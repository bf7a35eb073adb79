"""What a notebook's results rest on, and which of it has changed since they were published."""

import difflib
from collections.abc import Mapping, Sequence
from typing import Any

from compendium.project import published
from compendium.project.notebooks import Notebook
from compendium.project.provenance import checksum, code_checksums, files_in

DIGITS = 12  # of a checksum, which here only has to tell one version of a file from the next


def sources(notebook: Notebook) -> dict[str, Any]:
    """For the record: the notebook and its claims in full, and the checksums of the data and the code."""
    data = {file.relative_to(notebook.root).as_posix(): checksum(file) for file in files_in(notebook.root / "data")}
    return {
        "files": published.sources_now(notebook),
        "data": {name: str(sum_)[:DIGITS] for name, sum_ in data.items() if not name.startswith("data/claims/")},
        "code": {name: str(sum_)[:DIGITS] for name, sum_ in code_checksums().items()},
    }


def changes_since(notebook: Notebook) -> list[str]:
    """The nearest to the results come first. An older record lacks some of this, and then says less."""
    then = published.record(notebook)
    now = sources(notebook)
    changes = []
    for name, lines in then.get("files", {}).items():
        if now["files"].get(name) != lines:
            changes.append(_first_edit(name, lines, now["files"].get(name, [])))
    for kind in ("data", "code"):
        changes += _changed_files(then.get(kind, now[kind]), now[kind])
    return changes


def _first_edit(name: str, then: Sequence[str], now: Sequence[str]) -> str:
    """An edit of code is named before one of prose, which moves no result."""
    opcodes = difflib.SequenceMatcher(None, then, now, autojunk=False).get_opcodes()
    for kind, old_begin, old_end, begin, end in opcodes:
        if kind == "equal":
            continue
        for number in range(begin, end):
            if _is_code(now[number]):
                return f"{name}, line {number + 1}: {now[number].strip()}"
        if any(map(_is_code, then[old_begin:old_end])):
            return f"{name}, where code is gone at line {begin + 1}"
    return f"the text of {name}"


def _is_code(line: str) -> bool:
    return line.strip()[:1] not in ("", "#")


def _changed_files(then: Mapping[str, str], now: Mapping[str, str]) -> list[str]:
    return sorted(name for name in {*then, *now} if then.get(name) != now.get(name))
