"""The notebooks of a project, known from their sources alone."""

import re
from dataclasses import dataclass
from pathlib import Path

from compendium.project.declaration import Parameter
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
    """Every notebooks/NN_name.py, in order. JupyterLab's duplicates (NN_name-Copy1.py) do not count."""
    sources = sorted((root / "notebooks").glob("*.py"))
    notebooks = [Notebook(source) for source in sources if re.fullmatch(r"\d\d_\w+", source.stem)]
    if not notebooks:
        raise CompendiumError(f"There is no notebook source NN_name.py in {root / 'notebooks'}.")
    return notebooks


def find_notebook(root: Path, given: str) -> Notebook:
    """The notebook called `given`: its number, its name or its path."""
    notebooks = all_notebooks(root)
    word = Path(given).name.removesuffix(".py").removesuffix(".ipynb")
    matches = [nb for nb in notebooks if word and word.zfill(2) in (nb.name, nb.name[:2], nb.name[3:])]
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise CompendiumError(f"{given!r} could be {' or '.join(nb.name for nb in matches)}.")
    problem = f"There is no notebook {given!r}." if given else "Name a notebook."
    raise CompendiumError(f"{problem} {suggestion(word, (nb.name for nb in notebooks))}")
