"""What a notebook's results rest on, and which of it has changed since they were published."""

import difflib
from collections.abc import Sequence
from dataclasses import replace

from compendium.project.notebooks import Notebook
from compendium.project.provenance import code_checksums, data_checksums, papers_digest
from compendium.project.published import FORMAT, Record

DIGITS = 12  # of the code's checksums, which only have to tell one version of a file from the next


def sources_now(notebook: Notebook) -> Record:
    """Take down all that a run of the notebook would rest on, as a record that has no results yet."""
    blank = Record(notebook.root, notebook.name, is_published=True, format=FORMAT)
    files = notebook.sources
    data = {name: str(sum_) for name, sum_ in data_checksums(notebook).items() if name not in files}
    code = {name: str(sum_)[:DIGITS] for name, sum_ in code_checksums().items()}
    return replace(blank, files=files, data=data, code=code, papers=papers_digest(notebook))


def changes_between(then: Record, now: Record) -> list[str]:
    """Name what has changed, the nearest to the results first."""
    edited = [name for name in then.files | now.files if then.files.get(name) != now.files.get(name)]
    changes = [_first_edit(name, then.files.get(name, []), now.files.get(name, [])) for name in edited if then.files]
    changes += [name for name, sum_ in then.data.items() if not now.data.get(name, "").startswith(sum_)]
    changes += ["the papers' outputs"] * (then.papers != now.papers)
    return changes + sorted(name for name in then.code | now.code if then.code.get(name) != now.code.get(name))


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
