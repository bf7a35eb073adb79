"""Shift-Tab is the manual: every argument is explained, and every example runs."""

import doctest
import inspect
import re
from importlib import import_module

import pytest


def public(*modules):
    found = {}
    for module in map(import_module, modules):
        for name in module.__all__:
            if callable(thing := getattr(module, name)):
                found[name] = thing
                methods = inspect.getmembers(thing, inspect.isfunction) if isinstance(thing, type) else []
                found |= {f"{name}.{key}": method for key, method in methods if not key.startswith("_")}
    return found


def arguments(thing):
    try:
        parameters = inspect.signature(thing).parameters.values()
    except ValueError:  # an exception that adds nothing to its base
        return []
    return [each for each in parameters if each.name != "self" and not each.name.startswith("_")]


SOLVERS = public("episolve", "episolve.solve", "episolve.infer")
PANEL_PROTOCOL = (".labels", ".numbers")  # for the figure to call, not a user
OTHERS = {
    name: thing
    for name, thing in public("compendium", "compendium.report").items()
    if name not in SOLVERS and not name.endswith(PANEL_PROTOCOL)
}


@pytest.mark.parametrize("name", SOLVERS)
def test_a_solver_explains_each_argument_with_its_default(name):
    text = inspect.getdoc(SOLVERS[name])
    section = re.search(r"^Parameters\n-+\n(.*?)\n\n", text, re.M | re.S)
    explained = dict(re.findall(r"^\**(\w+) : (.*)\n    \S", section[1], re.M)) if section else {}
    assert list(explained) == [each.name for each in arguments(SOLVERS[name])]
    for each in arguments(SOLVERS[name]):
        stated = explained[each.name].partition(", default ")[2]
        assert bool(stated) == (each.default is not each.empty), each.name
        if stated and name != "weighted_interval_score" and stated != "NaN":
            assert eval(stated) == ({} if repr(each.default) == "<factory>" else each.default)
    if inspect.isfunction(SOLVERS[name]) and SOLVERS[name].__annotations__["return"] is not None:
        assert "\nReturns\n-------\n" in text


@pytest.mark.filterwarnings("error::episolve.solve.SolverWarning")
@pytest.mark.parametrize("name", SOLVERS | OTHERS)
def test_an_example_runs_as_it_is_copied(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc((SOLVERS | OTHERS)[name]) or "", {}, name, None, None)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted or name in OTHERS
    assert not failed


@pytest.mark.parametrize("name", OTHERS)
def test_every_other_public_name_names_its_arguments(name):
    named = re.findall(r"`(\w+)`|^(\w+) :", inspect.getdoc(OTHERS[name]) or "", re.M)
    assert {each.name for each in arguments(OTHERS[name])} - {"".join(pair) for pair in named} == set()
