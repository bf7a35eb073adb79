"""Read the record of what was last published. Only `make publish` changes what it says.

In figures/.published/, NAME.json has a notebook's sources and the checksums of all else. Beside it are copies of the
outputs, of the executed notebook and of the data that it read. notebooks/published.txt names the notebooks on record,
so that a lost record is noticed.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from compendium.project.files import checksum, is_inside, read_json
from compendium.project.paths import LIST, RECORDS

FORMAT = 2
PARTS = ("format", "values", "notebook", "outputs", "data", "papers", "code", "files")
CHANGES = "changes.csv"  # among the outputs of a notebook whose results are not the published ones
REMEDY = f"`git restore {RECORDS}` brings it back, and so does copying that folder from a fresh download."


def published_names(root: Path) -> list[str]:
    """The notebooks that have been published, whether or not their records are still there."""
    listed = (root / LIST).read_text(encoding="utf-8-sig").split() if (root / LIST).exists() else []
    recorded = [file.stem for file in (root / RECORDS).glob("[!.]*.json")]
    return sorted({name for name in (*listed, *recorded) if name.replace("_", "").isalnum()})


def as_list(names: Iterable[str]) -> str:
    return "".join(f"{name}\n" for name in sorted(set(names)))


@dataclass(frozen=True)
class Record:
    """What is on record of one notebook. A file is named by its path in the project, and an output by its own name."""

    root: Path
    name: str
    is_published: bool = False
    fault: str = ""  # "missing" or "damaged"
    format: int = 0
    files: dict[str, list[str]] = field(default_factory=dict)  # the notebook and its claims, line by line
    values: dict[str, Any] = field(default_factory=dict)
    notebook: str = ""  # this and the rest are checksums
    outputs: dict[str, str] = field(default_factory=dict)
    data: dict[str, str] = field(default_factory=dict)
    code: dict[str, str] = field(default_factory=dict)
    papers: str = ""

    @property
    def exists(self) -> bool:
        return self.is_published and not self.fault

    @property
    def file(self) -> Path:
        return self.root / RECORDS / f"{self.name}.json"

    @property
    def problem(self) -> str:
        return f"The record of {self.name} is {self.fault or 'damaged'}. {REMEDY}"

    @property
    def texts(self) -> dict[str, str]:
        return {name: "\n".join(lines) for name, lines in self.files.items()}

    @property
    def source(self) -> str:
        """The text of the .py as it was published, or nothing."""
        return self.texts.get(f"notebooks/{self.name}.py", "")

    @property
    def made(self) -> dict[str, str]:
        """The checksum of each file that the published run wrote."""
        outputs = {f"figures/{self.name}/{name}": sum_ for name, sum_ in self.outputs.items()}
        return outputs | ({f"notebooks/{self.name}.ipynb": self.notebook} if self.notebook else {})

    def copy_of(self, name: str) -> Path:
        """Where the record keeps its copy of a file."""
        folder, _, rest = name.partition("/")
        return self.root / RECORDS / (f"{self.name}.data/{rest}" if folder == "data" else rest)

    def copies(self) -> dict[Path, str]:
        return {self.copy_of(name): sum_ for name, sum_ in (self.made | self.data).items()}

    def intact(self, name: str) -> Path | None:
        """A file that has the published bytes of `name`: the record's copy, or else the project's own."""
        if not (expected := self.data.get(name) or self.made.get(name)):
            return None
        places = (self.copy_of(name), self.root / name)
        return next((place for place in places if (checksum(place) or "").startswith(expected)), None)

    def intact_outputs(self) -> dict[str, Path]:
        return {name: file for name in self.outputs if (file := self.intact(f"figures/{self.name}/{name}"))}


def read_record(root: Path, name: str) -> Record:
    if name not in published_names(root):
        return Record(root, name)
    blank = Record(root, name, is_published=True)
    found = read_json(blank.file)
    parts = {key: found[key] for key in PARTS if key in found}
    is_sound = "outputs" in parts and all(isinstance(part, type(getattr(blank, key))) for key, part in parts.items())
    record = Record(root, name, is_published=True, **parts)
    if is_sound and all(map(is_inside, [*record.files, *record.outputs, *record.data])):
        return record
    return Record(root, name, is_published=True, fault="damaged" if blank.file.exists() else "missing")


def all_records(root: Path) -> list[Record]:
    return [read_record(root, name) for name in published_names(root)]
