"""The notebooks of a project, known from their sources alone."""

import re
from dataclasses import dataclass
from pathlib import Path

from compendium.project.cells import OPENING
from compendium.project.declaration import Parameter
from compendium.project.edits import published_names
from compendium.project.errors import CompendiumError, suggestion
from compendium.project.parameters import baseline_parameters, declared_parameters

HEADER = re.compile(r"^# ---\n(.*?)^# ---", re.M | re.S)
ROLE = re.compile(r"compendium:[\s#{]*role:\s*[\"']?(\w+)")  # YAML's flow style, or the block style Jupyter saves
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
    def parameters(self) -> dict[str, Parameter]:
        return declared_parameters(self.source)

    @property
    def baseline_parameters(self) -> dict[str, Parameter]:
        return baseline_parameters(self.source)

    @property
    def role(self) -> str:
        """A paper, a tool that stands alone, or the overview, which reads the papers' outputs."""
        header = HEADER.search(self.source.read_text(encoding="utf-8"))
        role = found[1] if header and (found := ROLE.search(header[1])) else "paper"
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
