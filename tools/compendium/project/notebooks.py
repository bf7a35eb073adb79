"""The notebooks of a project, known from their sources and their records."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

from compendium.project.baseline import edited_values, published_values, with_values
from compendium.project.cells import OPENING, parameters_cell, role_in, without_students_cells
from compendium.project.declaration import Parameter, Value, parse_cell
from compendium.project.errors import CompendiumError, suggestion
from compendium.project.files import files_by_name
from compendium.project.misspellings import refuse_misspelt
from compendium.project.paths import SOURCE
from compendium.project.published import Record, published_names, read_record

ROLES = ("paper", "tool", "overview")


@dataclass(frozen=True)
class Notebook:
    source: Path

    @property
    def name(self) -> str:
        return self.source.stem

    @property
    def root(self) -> Path:
        return self.source.parents[1]

    @property
    def executed(self) -> Path:
        return self.source.with_suffix(".ipynb")

    @property
    def figures(self) -> Path:
        return self.root / "figures" / self.name

    @property
    def claims(self) -> Path:
        return self.root / "data" / "claims" / f"{self.name[:2]}.toml"

    @property
    def record(self) -> Record:
        return read_record(self.root, self.name)

    @property
    def written(self) -> str:
        """The whole .py. In a kernel of ours that executes it, this is the text that it began with."""
        executing = Path(os.environ.get(SOURCE, ""))
        try:
            return (executing if executing.name == self.source.name else self.source).read_text(encoding="utf-8-sig")
        except (OSError, UnicodeError) as error:
            raise CompendiumError(f"The notebook source {self.source} cannot be read: {error}.") from None

    @property
    def text(self) -> str:
        """The .py without the student's own cells among the exercises."""
        written = self.written
        try:
            return without_students_cells(written)
        except CompendiumError as error:
            raise CompendiumError(f"{self.source.name}: {error}") from None

    @property
    def baseline_text(self) -> str:
        """That text with the published values in its parameters cell. It is what the build executes."""
        record = self.record
        return with_values(self.text, published_values(record), record.source)

    @property
    def sources(self) -> dict[str, list[str]]:
        """That text and the claims, line by line, as a record holds them."""
        texts = {self.source: self.baseline_text}
        if self.claims.exists():
            texts[self.claims] = self.claims.read_text(encoding="utf-8")
        return {file.relative_to(self.root).as_posix(): text.split("\n") for file, text in texts.items()}

    @property
    def is_edited(self) -> bool:
        """Whether more than its values has changed since it was published."""
        return self.record.files not in ({}, self.sources)

    @property
    def published_values(self) -> dict[str, Value]:
        return published_values(self.record)

    @property
    def edited_values(self) -> dict[str, str]:
        return edited_values(self.text, self.published_values)

    @property
    def parameters(self) -> dict[str, Parameter]:
        """The parameters with the values that the cell has now."""
        return self._declared(self.text)

    @property
    def baseline_parameters(self) -> dict[str, Parameter]:
        """The parameters with their published values, whatever was edited."""
        return self._declared(self.baseline_text)

    @property
    def takes_counts(self) -> bool:
        """Whether it runs its method on a user's file, `data`, apart from anything that it has of a paper's."""
        return "data" in (declared := self.parameters) and declared["data"].is_for_counts

    def _declared(self, text: str) -> dict[str, Parameter]:
        refuse_misspelt(text, self.published_values)
        return parse_cell(parameters_cell(text))

    def outputs(self) -> dict[str, Path]:
        """Its outputs as they were published, or as they were built if there is no record."""
        return record.intact_outputs() if (record := self.record).exists else files_by_name(self.figures)

    def output(self, name: str) -> Path | None:
        """One of those, if there is such an output."""
        if (record := self.record).exists:
            return record.intact(f"figures/{self.name}/{name}")
        return self.figures / name if (self.figures / name).is_file() else None

    @property
    def has_outputs(self) -> bool:
        return self.record.exists or self.figures.is_dir()

    @property
    def role(self) -> str:
        """A paper, a tool that stands alone, or the overview, which reads the papers' outputs."""
        role = role_in(self.text)
        if role not in ROLES:
            raise CompendiumError(f"{self.name} has the role {role!r}. {suggestion(role, ROLES)}")
        return role

    @property
    def needs(self) -> list["Notebook"]:
        """The notebooks whose outputs this one reads."""
        if self.role != "overview":
            return []
        return [other for other in all_notebooks(self.root) if other.role == "paper"]


def all_notebooks(root: Path) -> list[Notebook]:
    """Every notebooks/NN_name.py, in order, but for the user's copies."""
    on_record = published_names(root)
    sources = [source for source in sorted((root / "notebooks").glob("*.py")) if re.fullmatch(r"\d\d_\w+", source.stem)]
    taken = {source.stem[:2] for source in sources if source.stem in on_record}
    notebooks = [Notebook(source) for source in sources if source.stem in on_record or not _is_a_copy(source, taken)]
    if not notebooks:
        raise CompendiumError(f"There is no notebook source NN_name.py in {root / 'notebooks'}.")
    return notebooks


def _is_a_copy(source: Path, taken: set[str]) -> bool:
    """A notebook of the project has a number of its own, and gives its own name to `start`."""
    opening = OPENING.search(source.read_text(encoding="utf-8", errors="replace"))
    return source.stem[:2] in taken or bool(opening and opening[1] != source.stem)


def copies(root: Path) -> list[Notebook]:
    """The user's own notebooks. Nothing of ours builds, tests or scores them."""
    ours = all_notebooks(root)
    return [Notebook(source) for source in sorted((root / "notebooks").glob("*.py")) if Notebook(source) not in ours]


def find_notebook(root: Path, given: str, *, or_published: bool = False, or_a_copy: bool = False) -> Notebook:
    """The notebook called `given`: its number, its name or its path.

    With `or_published`, its source may be gone. With `or_a_copy`, it may be a user's copy, by its whole name.
    """
    notebooks = all_notebooks(root)
    if or_published:
        gone = [Notebook(root / "notebooks" / f"{name}.py") for name in published_names(root)]
        notebooks += [notebook for notebook in gone if notebook not in notebooks]
    word = Path(given).name.removesuffix(".py").removesuffix(".ipynb")
    matches = [nb for nb in notebooks if word and word.zfill(2) in (nb.name, nb.name[:2], nb.name[3:])]
    if or_a_copy and not matches:
        matches = [copy for copy in copies(root) if copy.name == word]
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise CompendiumError(f"{given!r} could be {' or '.join(nb.name for nb in matches)}.")
    problem = f"There is no notebook {given!r}." if given else "Name a notebook."
    raise CompendiumError(f"{problem} {suggestion(word, (nb.name for nb in notebooks))}")
