"""Seeded draws of one to five parameters, from their declared ranges and the notebooks' sliders."""

import ast
import math

import numpy as np
import pandas as pd

from compendium.project.cells import code_cells
from compendium.project.declaration import INTERVAL, READ_BY_LIBRARY
from compendium.project.errors import ParameterError

SAMPLE_SIZES = {"sobol_samples", "bootstrap_samples", "permutations", "profile_points"}  # more only takes longer


def slider_ends(notebook):
    nodes = ast.walk(ast.parse("\n".join(cell.source for cell in code_cells(notebook.baseline_text))))
    calls = [node for node in nodes if isinstance(node, ast.Call) and ast.unparse(node.func) == "report.explore"]
    sliders = [each for call in calls for each in call.keywords if isinstance(each.value, ast.Tuple)]
    return {each.arg: [ast.literal_eval(end) for end in each.value.elts[1:3]] for each in sliders}


def candidates(parameter, sliders, random):
    """Values to choose among: about a third are ends, and the rest are within a few times the paper's."""
    default = parameter.default
    if parameter.type == "bool":
        return [not default]
    if parameter.allowed == "date":
        return [f"{pd.Timestamp(default) + pd.Timedelta(days=int(days)):%Y-%m-%d}" for days in (-30, 1, 20, 400)]
    if not (interval := INTERVAL.fullmatch(parameter.allowed)):
        return [parameter.check(choice.strip()) for choice in parameter.allowed[1:-1].split(",")][:5]
    left, low, high, right = interval.groups()
    low, high = float(low), float(high)
    ends = [low if left == "[" else low + 1e-3 * (default - low)]
    if math.isfinite(high) and parameter.name not in SAMPLE_SIZES:
        ends.append(high if right == "]" else high - 1e-3 * (high - default))
    nearby = (default or 1) * np.exp(random.normal(0, [0.1, 0.5, 0.5, 1.2]))
    values = [*ends, *sliders.get(parameter.name, []), *nearby]
    return [round(value) if parameter.type == "int" else float(f"{value:.6g}") for value in values]


def is_allowed(parameter, value):
    try:
        return parameter.check(value) != parameter.default
    except ParameterError:
        return False


def draw(notebook, seed):
    random, sliders = np.random.default_rng([int(notebook.name[:2]), seed]), slider_ends(notebook)
    declared = notebook.baseline_parameters.values()
    usable = [each for each in declared if each.allowed != "-" or each.type == "bool"]
    usable = [each for each in usable if each.name not in READ_BY_LIBRARY and not each.is_for_counts]
    chosen = {}
    for k in random.choice(len(usable), min(random.integers(1, 6), len(usable)), replace=False):
        if values := [value for value in candidates(usable[k], sliders, random) if is_allowed(usable[k], value)]:
            chosen[usable[k].name] = values[random.integers(len(values))]
    return chosen
