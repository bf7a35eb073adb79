"""What the releases offered is still there. The two lists beside this file only ever grow.

In signatures.json a colon marks an argument that is given by keyword only.
"""

import functools
import inspect
import json
import sys
from importlib import import_module
from pathlib import Path

import pytest

from toy_project import call

HERE = Path(__file__).parent
SIGNATURES = json.loads((HERE / "signatures.json").read_text())


def spelt(parameter):
    stars = {parameter.VAR_POSITIONAL: "*", parameter.VAR_KEYWORD: "**"}.get(parameter.kind, "")
    colon = ":" if parameter.kind == parameter.KEYWORD_ONLY else ""
    default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
    return f"{stars}{parameter.name}{colon}{default}"


@pytest.mark.parametrize("path", SIGNATURES)
def test_a_released_name_takes_its_released_arguments(path):
    module, name = path.split(":")
    found = functools.reduce(getattr, name.split("."), import_module(module))
    if (released := SIGNATURES[path]) is None:
        return
    today = [spelt(parameter) for parameter in inspect.signature(found).parameters.values()]
    # An argument that had to be given may gain a default.
    today = [word.partition("=")[0] if word.partition("=")[0] in released else word for word in today]
    positional = [word for word in released if ":" not in word.split("=")[0] and not word.startswith("**")]
    assert today[: len(positional)] == positional
    assert set(released) <= set(today)
    assert [word for word in today if word not in released and "=" not in word and word[0] != "*"] == []


def test_every_released_module_imports():
    for name in (HERE / "modules.txt").read_text().split():
        assert import_module(name).__doc__


def test_a_moved_module_is_the_same_module():
    from compendium.notebook import start

    from compendium.run import errors

    assert start is import_module("compendium").start
    assert errors is import_module("compendium.project.errors")


def test_the_solvers_are_loaded_once_under_either_name():
    for name in (HERE / "modules.txt").read_text().split():
        assert sys.modules[import_module(name).__name__] is import_module(name)
    for package in ("model", "solve", "infer"):
        assert import_module(f"compendium.{package}") is import_module(f"episolve.{package}")
    assert import_module("compendium.solve.lsoda").__name__ == "episolve.solve.lsoda"
    assert import_module("compendium").simulate is import_module("episolve").simulate


def test_a_bare_import_offers_everything(tmp_path):
    script = "import compendium, pydoc; print(dir(compendium), pydoc.plaintext.document(compendium)); compendium.infer"
    printed = call([sys.executable, "-c", script], tmp_path)
    assert "'read_cases'" in printed
    assert "read_cases(path" in "".join(printed.split())  # from Python 3.13, pydoc wraps a long signature


def test_a_moved_module_is_still_imported_from_its_package(tmp_path):
    pairs = [name.rpartition(".") for name in (HERE / "modules.txt").read_text().split() if "." in name]
    call([sys.executable, "-c", "\n".join(f"from {package} import {name}" for package, _, name in pairs)], tmp_path)
