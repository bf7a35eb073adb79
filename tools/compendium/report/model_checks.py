"""Six checks that anyone can run on a model. Each is failed by one of the papers, or more."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import sympy as sp
from sympy.core.function import AppliedUndef

from episolve.model import Flow, Model
from episolve.model.errors import InputError
from episolve.solve import Steps

Answer = tuple[bool | None, str]
BELIEVABLE_YEARS = 40, 100
_SHARES = 100  # a population that is so many times its start was given in other units, such as shares
MOST_FATALITY = 0.1
DAILY_COUNTS = ("cases", "recovered", "deaths")


def check_model(
    model: Model,
    params: Mapping[str, Any],
    start: Mapping[str, float],
    *,
    dead: str = "D",
    compared: Mapping[str, str] | None = None,
    unseen: tuple[pd.Series, pd.Series] | None = None,
) -> pd.DataFrame:
    """Six checks of a `model` at its `params` and `start`, each with its result and the evidence for that.

    `dead` is the compartment of the dead, if there is one. `compared` maps each column of counts to the compartment or
    total that is set against it. The columns cases, recovered and deaths are taken for numbers a day. `unseen` is the
    model's curve, and counts that came after those it was fitted to. A check that lacks what it needs does not apply.

    Examples
    --------
    >>> from compendium import paper
    >>> from compendium.report import check_model
    >>> p = paper("04")
    >>> check_model(p.model, p.params, p.start)["result"]["Infection needs contact"]
    'fails'
    """
    values = {name: value.values[0] if isinstance(value, Steps) else value for name, value in params.items()}
    answers = {
        "People are kept count of": _keeps_count(model, values, start),
        "No compartment can go negative": _stays_positive(model),
        "Infection needs contact": _needs_contact(model, values),
        "Life and fatality are believable": _is_believable(model, values, start, dead),
        "Like is fitted to like": _compares_like(model, compared or {}),
        "It predicts counts that it has not seen": _predicts(*unseen) if unseen else (None, "it has no such counts"),
    }
    words = {True: "passes", False: "fails", None: "does not apply"}
    rows = [(words[passes], evidence) for passes, evidence in answers.values()]
    return pd.DataFrame(rows, pd.Index(answers, name="check"), ["result", "evidence"])


def _named(flows: list[Flow]) -> str:
    return " and ".join(flow.rate.replace(" * ", "·") for flow in flows)


def _keeps_count(model: Model, values: Mapping[str, float], start: Mapping[str, float]) -> Answer:
    """Births depend on all of the living, or on none. An inflow that depends on some copies people who stay behind."""
    living = {sp.Symbol(flow.source) for flow in model.flows if flow.source}
    inflows = {flow: model.formula(flow.rate).free_symbols & living for flow in model.flows if not flow.source}
    if copying := [flow for flow, read in inflows.items() if read and read != living]:
        return False, f"people come from nowhere at {_named(copying)}"
    people = _at(model, sp.Add(*map(sp.Symbol, model.compartments)), values, start)
    infections = [rate for flow, rate in zip(model.flows, model.rates, strict=True) if flow.infects]
    for size in sp.ordered({sp.denom(rate) for rate in infections} & set(map(sp.Symbol, model.parameters))):
        if 0 < _SHARES * people < values[size.name]:
            return (
                False,
                f"the start holds {people:.3g} people, but infection divides by {size} = {values[size.name]:,g}",
            )
    return True, "whoever enters one compartment has left another, or is born"


def _stays_positive(model: Model) -> Answer:
    draining = [f for f in model.flows if f.source and model.formula(f.rate).subs(sp.Symbol(f.source), 0) != 0]
    if draining:
        return False, f"{_named(draining[:1])} goes on when {draining[0].source} is empty"
    return True, "each flow stops when its source is empty"


def _at(model: Model, formula: sp.Expr, values: Mapping[str, float], people: Mapping[str, Any]) -> float:
    """On day 0, with each delayed term at today's value."""
    today = formula.xreplace({term: sp.Symbol(term.name) for term in formula.atoms(AppliedUndef)})
    state = {sp.Symbol(x): model.formula(str(people.get(x, 0))) for x in model.states}
    known = {sp.Symbol(name): value for name, value in {"t": 0, **values}.items()}
    result = today.subs(state).subs(state).subs(known)  # twice, since a start may be a formula of the others
    if result.free_symbols:
        raise InputError(f"There is no value for {', '.join(sorted(map(str, result.free_symbols)))}.")
    return float(result)


def _needs_contact(model: Model, values: Mapping[str, float]) -> Answer:
    infections = [flow for flow in model.flows if flow.infects]
    if not infections:
        return None, "no flow is marked infects=True"
    healthy = {flow.source: 1 for flow in infections if flow.source}
    if spontaneous := [flow for flow in infections if _at(model, model.formula(flow.rate), values, healthy)]:
        return False, f"{_named(spontaneous[:1])} infects when nobody is infectious"
    return True, "with nobody infectious there are no infections"


def _is_believable(model: Model, values: Mapping[str, float], start: Mapping[str, float], dead: str) -> Answer:
    first = next((flow for flow in model.flows if flow.infects and flow.source and flow.target), None)
    if not first or not any(flow.target in (None, dead) for flow in model.flows):
        return None, "it has no deaths apart from its other removals" if first else "no flow is marked infects=True"
    per_head = pd.DataFrame(0.0, model.compartments, list(dict.fromkeys([*model.compartments, dead])))
    for flow in model.flows:
        if flow.source and not flow.infects:
            slope = model.formula(flow.rate).diff(sp.Symbol(flow.source))
            per_head.loc[flow.source, flow.target or dead] += _at(model, slope, values, start)
    natural = float(per_head[dead][str(first.source)])
    per_head[dead] = (per_head[dead] - natural).clip(lower=0)
    # A case is followed from one compartment to the next, until it dies, comes to rest or is susceptible again.
    healthy = {flow.source for flow in model.flows if flow.infects}
    passing = [x for x in per_head.index if x not in healthy | {dead} and per_head.loc[x].sum() > 0]
    chances = per_head.loc[passing].div(per_head.loc[passing].sum(axis=1), axis=0)
    dying = np.linalg.lstsq(np.eye(len(passing)) - chances[passing], chances[dead], rcond=None)[0]
    fatality = dict(zip(passing, dying, strict=True)).get(str(first.target), 0.0)
    years = 1 / (365 * natural) if natural else np.inf
    life = f"a life lasts {years:.0f} years" if years >= 2 else f"a life lasts {365 * years:.0f} days"
    is_a_life = not natural or BELIEVABLE_YEARS[0] <= years <= BELIEVABLE_YEARS[1]
    evidence = f"{life if natural else 'nobody dies of other causes'}, and {fatality:z.1%} of cases die"
    return bool(is_a_life and fatality <= MOST_FATALITY), evidence


def _compares_like(model: Model, compared: Mapping[str, str]) -> Answer:
    if not compared:
        return None, "it is set against no counts"
    for column, x in compared.items():
        if x not in model.states:
            raise InputError(f"The model has no compartment or total {x!r}. It has {', '.join(model.states)}.")
        if (column in DAILY_COUNTS) != (x in model.totals):
            kinds = ("a number of people", "a number a day")
            return False, f"{x}, {kinds[x in model.totals]}, is set against {column}, {kinds[column in DAILY_COUNTS]}"
    return True, "people are set against people, or a daily flow against a daily count"


def _predicts(curve: pd.Series, counts: pd.Series) -> Answer:
    both = pd.DataFrame({"curve": curve, "counts": counts}).dropna()
    if not both["counts"].sum() > 0:
        raise InputError("The curve and the unseen counts have no day with a case in common.")
    ratio = both["curve"].sum() / both["counts"].sum()
    rounded = float(f"{ratio:.2g}")
    return bool(0.5 <= ratio <= 2), f"over {len(both)} later days the model gives {rounded:g} times the counts"
