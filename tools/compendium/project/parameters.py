"""A notebook's parameters: what it declares, what it was given, and what the paper has."""

from collections.abc import Iterable, Mapping, MutableMapping
from dataclasses import replace
from typing import Any

from compendium.project.declaration import READ_BY_LIBRARY, Parameter, Value, briefly, same_value
from compendium.project.errors import ParameterError, suggestion
from compendium.project.misspellings import assigned_names, is_added_in_a_copy
from compendium.project.notebooks import Notebook, all_notebooks
from compendium.project.paths import project_root


def check_parameters(name: str, namespace: MutableMapping[str, Any]) -> dict[str, object]:
    """Check and convert notebook `name`'s parameters in place; return those that differ from the paper's."""
    root = project_root()
    declared = Notebook(root / "notebooks" / f"{name}.py").baseline_parameters
    assigned = assigned_names(namespace.get("In", []), declared)
    check_names([key for key in assigned if key in declared or not is_added_in_a_copy(key, root, name)], declared)
    declared = declared_in(namespace, declared)
    if missing := [key for key in declared if key not in namespace]:
        raise ParameterError(f"Parameter {missing[0]} has no value: run the parameters cell first.")
    values = check_values({key: namespace[key] for key in declared}, declared)
    namespace.update(values)
    return departures(values, paper_values(declared))


def declared_in(namespace: Mapping[str, Any], declared: Mapping[str, Parameter]) -> dict[str, Parameter]:
    """A handout, or a user's copy, may lack the section for counts. Any `data` that it has then reaches its claims."""
    if all(name in namespace for name, each in declared.items() if each.is_for_counts):
        return dict(declared)
    kept = {name: each for name, each in declared.items() if not each.is_for_counts}
    return kept | ({"data": replace(declared["data"], source="ours")} if "data" in namespace else {})


def paper_values(declared: Mapping[str, Parameter]) -> dict[str, Value]:
    """The values of the parameters that are not settings."""
    return {key: each.default for key, each in declared.items() if not each.is_setting}


def departures(values: Mapping[str, Any], paper: Mapping[str, Value]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if key in paper and not same_value(value, paper[key])}


def describe_changes(changed: Mapping[str, Any], declared: Mapping[str, Parameter]) -> str:
    """Name the `changed` values, for the end of an error. They are its likely cause."""
    told = [
        f"{name} ({declared[name].meaning}) from {briefly(declared[name].default)} to {briefly(value)}"
        for name, value in changed.items()
        if name not in READ_BY_LIBRARY
    ]
    return f"You changed {'; '.join(told)}." if told else ""


def check_values(given: Mapping[str, object], declared: Mapping[str, Parameter]) -> dict[str, Value]:
    """`given`, each value converted to its declared type."""
    check_names(given, declared)
    return {key: declared[key].check(value) for key, value in given.items()}


def check_names(names: Iterable[str], declared: Mapping[str, Parameter]) -> None:
    for name in names:
        if name == "data" and name not in declared:
            others = ", ".join(each.name[:2] for each in all_notebooks(project_root()) if each.takes_counts)
            raise ParameterError(
                f"This notebook has no use for counts as `data`. These take a file so: {others or 'none'}."
            )
        if name not in declared:
            raise ParameterError(f"There is no parameter {name!r}. {suggestion(name, declared)}")
