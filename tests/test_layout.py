"""Imports run one way, and an underscore name stays in its package."""

import ast
import re
import sys
from graphlib import TopologicalSorter

import pytest

from toy_project import ROOT, call

SOLVERS = ["episolve.model", "episolve.solve", "episolve.infer"]
MAY_IMPORT = {
    "episolve.model": [],
    "episolve.solve": SOLVERS[:1],
    "episolve.infer": SOLVERS[:2],
    "compendium.project": [],
    "compendium.cases": [*SOLVERS, "compendium.project", "compendium.prose"],
    "compendium.claims": ["compendium.project", "compendium.prose"],
    "compendium.report": [*SOLVERS, *(f"compendium.{name}" for name in ("cases", "claims", "project", "prose"))],
    "compendium.run": [f"compendium.{name}" for name in ("claims", "project", "prose", "report")],
}
OTHER_LIBRARIES = {
    "_replace",
    "_fields",
    "_render_traceback_",
    "_repr_mimebundle_",
    "_repr_latex_",
}  # public in namedtuple and IPython


def folder(package):
    return ROOT / ("lib" if package.startswith("episolve") else "tools") / package.replace(".", "/")


def nodes(*files):
    for file in files:
        yield from ast.walk(ast.parse(file.read_text(encoding="utf-8")))


def files_of(package):
    return sorted(folder(package).rglob("*.py"))


def imports(*files):
    for node in nodes(*files):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def foreign_imports(package):
    ours = (path for path in imports(*files_of(package)) if path[0] in ("compendium", "episolve"))
    return [path for path in ours if ".".join(path[:2]) != package]


def is_private(name):
    return name.startswith("_") and not name.startswith("__")


def test_everything_has_a_room():
    rooms = {file.parent for pattern in ("lib/*/*/*.py", "tools/*/*/*.py") for file in ROOT.glob(pattern)}
    assert rooms == set(map(folder, MAY_IMPORT))


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_imports_run_one_way(package):
    assert {".".join(path[:2]) for path in foreign_imports(package)} <= set(MAY_IMPORT[package])


def test_no_modules_import_each_other_in_a_circle():
    files = [file for package in MAY_IMPORT for file in files_of(package) if file.stem != "__init__"]
    modules = {".".join(file.relative_to(ROOT).with_suffix("").parts[1:]): file for file in files}
    needs = {
        name: {".".join(parts) for path in imports(file) for parts in (path, path[:-1])} & modules.keys()
        for name, file in modules.items()
    }
    assert len([*TopologicalSorter(needs).static_order()]) == len(modules)  # a circle raises CycleError


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_no_underscore_name_crosses_a_package(package):
    assert [path for path in foreign_imports(package) if any(map(is_private, path))] == []
    defined, read = set(OTHER_LIBRARIES), set()
    for node in nodes(*files_of(package)):
        if isinstance(node, ast.Attribute):
            (defined if isinstance(node.ctx, ast.Store) else read).add(node.attr)
        elif isinstance(node, ast.FunctionDef | ast.ClassDef):
            defined.add(node.name)
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            defined.add(node.id)
    assert set(filter(is_private, read - defined)) == set()


def test_the_solvers_read_no_file_draw_nothing_and_print_nothing(tmp_path):
    assert "pathlib" not in {path[0] for path in imports(*files_of("episolve"))}
    assert not {node.id for node in nodes(*files_of("episolve")) if isinstance(node, ast.Name)} & {"open", "print"}
    loaded = call([sys.executable, "-c", "import episolve, sys; print(*sys.modules)"], tmp_path).split()
    assert [name for name in loaded if re.match("matplotlib|seaborn|IPython|ipy|jupyter|nb|compendium", name)] == []
