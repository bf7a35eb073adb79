"""A paper's model, taken out of its published notebook."""

import ast
import copy
import inspect
import os
from collections.abc import Callable
from functools import partial
from html import escape
from pathlib import Path
from typing import Any

import pandas as pd

from compendium.project.cells import code_cells, parameters_cell, without_magics
from compendium.project.declaration import parse_cell
from compendium.project.errors import CompendiumError
from compendium.project.notebooks import Notebook, find_notebook
from compendium.project.paths import PUBLISHING, installed_root, project_root
from compendium.project.printed import printed_in
from compendium.project.published import Record

TAGS = frozenset({"model", "takeaway"})
VARIANTS = "takeaway"  # the notebook's mapping from each variant's name to a function that gives its parts


class Paper:
    """What `paper` returns. `parts` become its attributes: for most papers `model`, `params`, `start` and `counts`.

    `name` is the notebook's, `variant` the one that was asked for, and `variants` says what each of them is.
    """

    def __init__(self, name: str, variant: str, variants: dict[str, str], parts: dict[str, Any]) -> None:
        self.name = name
        self.variant = variant
        self.variants = variants
        self._parts = list(parts)
        vars(self).update(parts)

    def __getattr__(self, name: str) -> Any:
        parts = ", ".join(vars(self).get("_parts", []))
        raise AttributeError(f"This paper has no {name!r}. It has {parts}.")

    def _lines(self) -> dict[str, str]:
        lines = {f".{name}": _described(getattr(self, name)) for name in self._parts}
        others = [f'"{name}"' for name in self.variants if name != self.variant]
        return lines | ({"other variants": ", ".join(others)} if others else {})

    def __repr__(self) -> str:
        lines = (f"{name}: {text}".replace("\n", "\n    ") for name, text in self._lines().items())
        return "\n".join([f"{self.name}, {self.variant}: {self.variants[self.variant]}", *lines])

    def _repr_markdown_(self) -> str:
        lines = self._lines()
        equations = ""
        if ".model" in lines:
            lines[".model"] = "the equations below"
            equations = self.model._repr_latex_()
        items = "\n".join(f"- **{name}**: <code>{_inert(text)}</code>" for name, text in lines.items())
        return (
            f"**{_inert(self.name)}, {_inert(self.variant)}.** {self.variants[self.variant]}\n\n{items}\n\n{equations}"
        )


def _inert(text: str) -> str:
    return escape(text).replace("_", "&#95;").replace("*", "&#42;")


def _described(part: Any) -> str:
    if isinstance(part, pd.DataFrame):
        days = f", from {part.index[0]:%Y-%m-%d}" if isinstance(part.index, pd.DatetimeIndex) else ""
        return f"{len(part)} rows of {', '.join(map(str, part))}{days}"
    if isinstance(part, dict):
        return ", ".join(f"{name} = {_described(value)}" for name, value in part.items())
    if isinstance(part, pd.Timestamp):
        return f"{part:%Y-%m-%d}"
    if inspect.isfunction(part):
        return f"a function of ({', '.join(inspect.signature(part).parameters)}). {inspect.getdoc(part) or ''}".strip()
    if part is None:
        return "none are printed"
    return f"{part:.8g}" if isinstance(part, float) else str(part)


def paper(number: str | int, variant: str | int | None = None) -> Paper:
    """A paper's model, with its published values, ready for `simulate`. Your edits of its notebook do not reach it.

    `number` is the notebook's, such as "04". `variant` names a version, such as "period 2" of paper 01 or "repaired" of
    paper 04. The result has `model`, `params`, `start`, `counts`, `days` and `first_day`. That of paper 02, which has
    no differential equations, has `counts`, `rates` and `recursion`. Show it to see what it holds, and its variants.

    Examples
    --------
    >>> from compendium import paper
    >>> from episolve import simulate
    >>> kurdistan = paper("04")
    >>> round(simulate(kurdistan.model, kurdistan.params, kurdistan.start, 168)["I"].max())
    2959
    """
    notebook, text = _published_text(str(number))
    makers: dict[str, Callable[[], dict[str, Any]]] = _run_tagged_cells(notebook, text)[VARIANTS]
    chosen = next(iter(makers)) if variant is None else str(variant)
    chosen = next((name for name in makers if chosen in (name, name.split()[-1])), chosen)
    if chosen not in makers:
        raise CompendiumError(f"{notebook.name} has no variant {variant!r}. Choose from: {', '.join(makers)}.")
    described = {name: inspect.getdoc(getattr(maker, "func", maker)) or "" for name, maker in makers.items()}
    # The caller may change a part, while a function among them goes on reading the notebook's own.
    parts = {name: copy.copy(part) for name, part in makers[chosen]().items()}
    return Paper(notebook.name, chosen, described, parts)


def _published_text(number: str) -> tuple[Notebook, str]:
    """From the project at hand, or else from the installed one."""
    errors = []
    for root in dict.fromkeys([project_root(), installed_root()]):
        try:
            notebook = find_notebook(root, number, or_published=True)
        except CompendiumError as error:
            errors.append(error)
            continue
        if (record := _record(notebook)).fault:
            raise CompendiumError(record.problem)
        text = record.source or notebook.baseline_text
        if any("takeaway" in cell.tags for cell in code_cells(text)):
            return notebook, text
        errors.append(CompendiumError(f"{notebook.name} has no cell tagged `takeaway`, so it offers no model."))
    raise errors[0]


def _record(notebook: Notebook) -> Record:
    """The notebook's record, or a blank one while that is being written anew."""
    return Record(notebook.root, notebook.name) if os.environ.get(PUBLISHING) else notebook.record


def _run_tagged_cells(notebook: Notebook, text: str) -> dict[str, Any]:
    """Nothing is shown or written, and only what those cells use is imported."""
    imports, *cells = code_cells(text)
    tree = ast.parse("\n".join(without_magics(cell.source) for cell in cells if cell.tags & TAGS))
    values = {name: each.default for name, each in parse_cell(parameters_cell(text)).items()}
    stand_ins: dict[str, Any] = dict.fromkeys(["say", "show", "equations", "claims"], _Silence())
    stand_ins |= {
        "report": _Silence(parameters=values),
        "read_printed": partial(printed_in, partial(_published_data, _record(notebook))),
    }
    used = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)} - stand_ins.keys()
    for statement in reversed(ast.parse(without_magics(imports.source)).body):
        if isinstance(statement, ast.Import | ast.ImportFrom):
            statement.names = [each for each in statement.names if (each.asname or each.name).split(".")[0] in used]
            tree.body[:0] = [statement] if statement.names else []
    namespace = {"__name__": notebook.name, **values, **stand_ins}
    exec(compile(tree, f"<{notebook.name}, as published>", "exec"), namespace)
    if VARIANTS not in namespace:
        raise CompendiumError(f"No tagged cell of {notebook.name} defines `{VARIANTS}`.")
    return namespace


def _published_data(record: Record, file: str) -> Path:
    name = Path("data", file).as_posix()
    if found := record.intact(name) if name in record.data else record.root / name:
        return found
    raise CompendiumError(f"{name} has changed since {record.name} was published, and its record has no copy.")


class _Silence:
    """Takes any call, and does nothing."""

    def __init__(self, **attributes: Any) -> None:
        vars(self).update(attributes)

    def __getattr__(self, name: str) -> "_Silence":
        return self

    def __call__(self, *arguments: Any, **options: Any) -> None:
        return None
