"""Six checks that anyone can run on a model. Each tests its behaviour or is told, and else says that it cannot tell."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import sympy as sp
from sympy.core.function import AppliedUndef

from episolve.model import Flow, Model, check_known, structure
from episolve.model.errors import InputError
from episolve.solve import Steps
from episolve.solve.starts import formulas_of

PASSES, FAILS, UNSURE, IDLE = "passes", "fails", "cannot tell", "does not apply"
BELIEVABLE_YEARS = 40, 100
_SHARES = 100  # a population that is so many times its start was given in other units, such as shares
_DAILY = {"cases": True, "recovered": True, "deaths": True, "active": False}  # the names that our own reader gives
_UNMARKED = "no flow is marked infects=True"


class Answer(NamedTuple):
    result: str
    evidence: str


def check_model(
    model: Model,
    params: Mapping[str, Any],
    start: Mapping[str, float],
    *,
    dead: str = "D",
    not_people: Collection[str] = (),
    most_fatality: float = 0.1,
    compared: Mapping[str, str] | None = None,
    daily: Mapping[str, bool] | None = None,
    unseen: tuple[pd.Series, pd.Series] | None = None,
) -> pd.DataFrame:
    """Six checks of a `model` at its `params` and `start`, each with its result and the evidence for that.

    A result is "passes", "fails", "does not apply", or "cannot tell", and the evidence then says what to give.

    `dead` is the compartment of the dead, if there is one. `not_people` names a compartment of each population of
    animals. `most_fatality` is the highest believable share of cases that die, and the default suits COVID-19.
    `compared` maps each column of counts to the compartment or total that is set against it. `daily` says of a column
    whether it holds new events, and not people at one time; cases, recovered, deaths and active need no such word.
    `unseen` is the model's curve, and counts that came after those it was fitted to.

    Examples
    --------
    >>> from compendium import paper
    >>> from compendium.report import check_model
    >>> p = paper("04")
    >>> check_model(p.model, p.params, p.start)["result"]["Infection needs contact"]
    'fails'
    """
    values = {name: value.values[0] if isinstance(value, Steps) else value for name, value in params.items()}
    animals = set(check_known(not_people, model.compartments, "compartment"))
    # A reservoir is no population, since nobody in it can be infected.
    living = [each for each in structure.populations(model) if each & structure.susceptible(model)]
    people = [each for each in living if not each & animals]
    answers = {
        "People are kept count of": _keeps_count(model, values, start, living or structure.populations(model), dead),
        "No compartment can go negative": _stays_positive(model),
        "Infection needs contact": _needs_contact(model, values),
        "Life and fatality are believable": _are_believable(model, values, start, people, dead, most_fatality),
        "Like is fitted to like": _compares_like(model, compared or {}, _DAILY | dict(daily or {})),
        "It predicts counts that it has not seen": _predicts(*unseen) if unseen else (IDLE, "it has no such counts"),
    }
    return pd.DataFrame(list(answers.values()), pd.Index(answers, name="check"), Answer._fields)


def _named(flows: list[Flow]) -> str:
    return " and ".join(flow.rate.replace(" * ", "·") for flow in flows)


def _at(model: Model, formula: sp.Expr, values: Mapping[str, float], people: Mapping[str, Any]) -> float:
    """On day 0, with each delayed term at today's value."""
    today = formula.xreplace({term: sp.Symbol(term.name) for term in formula.atoms(AppliedUndef)})
    state = {sp.Symbol(x): size for x in model.states if not isinstance(size := people.get(x, 0), str)}
    formulas = {sp.Symbol(x): formula for x, formula in formulas_of(model, people).items()}
    known = {sp.Symbol(name): value for name, value in {"t": 0, **values}.items()}
    result = today.subs(formulas).subs(state).subs(known)
    if result.free_symbols:
        raise InputError(f"There is no value for {', '.join(sorted(map(str, result.free_symbols)))}.")
    return float(result)


def _keeps_count(
    model: Model, values: Mapping[str, float], start: Mapping[str, float], groups: list[set[str]], dead: str
) -> Answer:
    """The newborn can grow into their parents. An inflow that depends on others copies people who stay behind."""
    leaving, copying, doubtful = {flow.source for flow in model.flows}, list[Flow](), list[Flow]()
    for flow, rate in zip(model.flows, model.rates, strict=True):
        own = next((group for group in groups if flow.target in group), set())
        read = structure.read_by(model, rate)
        if flow.source or not read or not (own or flow.target == dead) or (own and read >= own & leaving):
            continue
        is_copy = flow.target == dead or (read & own) - structure.downstream(model, [str(flow.target)])
        (copying if is_copy else doubtful).append(flow)
    lost = _uncounted_deaths(model, set[str]().union(*groups), dead)
    if copying:
        losses = f", and those who leave at {_named(lost)} never reach {dead}" if lost else ""
        return Answer(FAILS, f"people come from nowhere at {_named(copying)}{losses}")
    people = _at(model, sp.Add(*map(sp.Symbol, model.compartments)), values, start)
    infections = [rate for flow, rate in zip(model.flows, model.rates, strict=True) if flow.infects]
    for size in sp.ordered({sp.denom(rate) for rate in infections} & set(map(sp.Symbol, model.parameters))):
        if 0 < _SHARES * people < values[size.name]:
            evidence = f"the start holds {people:.3g} people, but infection divides by {size} = {values[size.name]:,g}"
            return Answer(FAILS, evidence)
    if doubtful:
        return Answer(UNSURE, f"{_named(doubtful)} is right if it is births, and wrong if it is a move")
    if lost:
        return Answer(UNSURE, f"those who leave at {_named(lost)} never reach {dead}, which is wrong if they die")
    return Answer(PASSES, "whoever enters one compartment has left another, or is born")


def _uncounted_deaths(model: Model, people: set[str], dead: str) -> list[Flow]:
    """If the model counts its dead, the flows out of it that are not the natural deaths of the susceptible."""
    exits = [
        (flow, sp.cancel(rate / sp.Symbol(str(flow.source))))
        for flow, rate in zip(model.flows, model.rates, strict=True)
        if dead in model.compartments and flow.source in people - {dead} and not flow.target
    ]
    natural = {per_head for flow, per_head in exits if flow.source in structure.susceptible(model)}
    return [flow for flow, per_head in exits if per_head not in natural]


def _stays_positive(model: Model) -> Answer:
    """Each flow is tried with its source empty, and all else at arbitrary positive values."""
    random = np.random.default_rng(0)
    for flow, rate in zip(model.flows, model.rates, strict=True):
        terms = list(sp.ordered(rate.atoms(sp.Symbol, AppliedUndef)))
        for _ in range(5 * bool(flow.source)):
            trial = dict(zip(terms, map(sp.Float, random.random(len(terms))), strict=True))
            if rate.xreplace(trial | {sp.Symbol(str(flow.source)): sp.S.Zero}).is_positive:
                return Answer(FAILS, f"{_named([flow])} goes on when {flow.source} is empty")
    return Answer(PASSES, "each flow stops when its source is empty")


def _needs_contact(model: Model, values: Mapping[str, float]) -> Answer:
    """Any flow into the infected counts, whether or not it is marked."""
    infections = [(flow, rate) for flow, rate in zip(model.flows, model.rates, strict=True) if flow.infects]
    if not infections:
        return Answer(IDLE, _UNMARKED)
    ill, healthy = structure.after_infection(model), structure.susceptible(model)
    spreading = set[str]().union(*(structure.infectious(model, rate) for _, rate in infections))
    infected = {x for x in ill if structure.downstream(model, [x], healthy) & spreading}
    nobody_ill = dict.fromkeys({*model.compartments} - ill, 1)
    entering = [flow for flow in model.flows if flow.infects or flow.target in infected]
    spontaneous = [flow for flow in entering if _at(model, model.formula(flow.rate), values, nobody_ill)]
    if within := [flow for flow in spontaneous if flow.source]:
        return Answer(FAILS, f"{_named(within[:1])} infects when nobody is infectious")
    if spontaneous:
        return Answer(UNSURE, f"{_named(spontaneous[:1])} is right only if it stands for cases from outside")
    return Answer(PASSES, "with nobody infectious there are no infections")


def _are_believable(
    model: Model,
    values: Mapping[str, float],
    start: Mapping[str, float],
    groups: list[set[str]],
    dead: str,
    most: float,
) -> Answer:
    answers = [_is_believable(model, values, start, group, dead, most) for group in groups]
    if len(answers) < 2:
        return answers[0] if answers else Answer(IDLE, "no flow that is marked infects=True takes from people")
    results = {answer.result for answer in answers}
    evidence = "; ".join(f"in {', '.join(sorted(g))}, {each.evidence}" for g, each in zip(groups, answers, strict=True))
    if FAILS in results and len(results) > 1:
        return Answer(UNSURE, f"{evidence}. Name any animals in not_people")
    return Answer(next(result for result in (FAILS, UNSURE, PASSES, IDLE) if result in results), evidence)


def _is_believable(
    model: Model, values: Mapping[str, float], start: Mapping[str, float], group: set[str], dead: str, most: float
) -> Answer:
    """Of one population."""
    flows = [(flow, rate) for flow, rate in zip(model.flows, model.rates, strict=True) if flow.source in group]
    healthy, names = group & structure.susceptible(model), [x for x in model.compartments if x in group]
    per_head = pd.DataFrame(0.0, names, list(dict.fromkeys([*names, dead])))
    for flow, rate in flows:
        if not flow.infects:
            slope = _at(model, rate.diff(sp.Symbol(str(flow.source))), values, start)
            per_head.loc[flow.source, flow.target or dead] += slope
    natural = float(per_head[dead][sorted(healthy)].max())
    ends = sorted(group - {flow.source for flow, _ in flows} - {dead})
    if len(ends) > (not natural) and dead not in group:
        return Answer(UNSURE, f"nobody leaves {' or '.join(ends)}. If that is the dead, name it as dead")
    if not any(flow.target in (None, dead) for flow, _ in flows):
        return Answer(IDLE, "it has no deaths apart from its other removals")
    if not np.allclose(per_head[dead][sorted(healthy)], natural, atol=0):
        return Answer(UNSURE, "the susceptible die or leave at several rates, so no one of them is a life's")
    per_head[dead] = (per_head[dead] - natural).clip(lower=0)
    # A case is followed from one compartment to the next, until it dies, comes to rest or is susceptible again.
    passing = [x for x in names if x not in healthy | {dead} and per_head.loc[x].sum() > 0]
    chances = per_head.loc[passing].div(per_head.loc[passing].sum(axis=1), axis=0)
    dying = np.linalg.lstsq(np.eye(len(passing)) - chances[passing], chances[dead], rcond=None)[0]
    # Each way in counts by its share of the first infections.
    seeded = dict.fromkeys(model.compartments, 0) | dict(start) | dict.fromkeys(structure.after_infection(model), 1e-6)
    ways = [(flow.target, _at(model, rate, values, seeded)) for flow, rate in flows if flow.infects]
    by_way = [dict(zip(passing, dying, strict=True)).get(str(target), 0.0) for target, _ in ways]
    fatality = float(np.average(by_way, weights=[size + 1e-300 for _, size in ways]))
    if fatality > 1 - 1e-9 and dead not in group:
        return Answer(UNSURE, "every case leaves the model, and the flows do not say whether it dies or recovers")
    years = 1 / (365 * natural) if natural else np.inf
    life = f"a life lasts {years:.0f} years" if years >= 2 else f"a life lasts {365 * years:.0f} days"
    is_a_life = not natural or BELIEVABLE_YEARS[0] <= years <= BELIEVABLE_YEARS[1]
    evidence = f"{life if natural else 'nobody dies of other causes'}, and {fatality:z.1%} of cases die"
    return Answer(PASSES if is_a_life and fatality <= most else FAILS, evidence)


def _compares_like(model: Model, compared: Mapping[str, str], daily: Mapping[str, bool]) -> Answer:
    if not compared:
        return Answer(IDLE, "it is set against no counts")
    for column, x in compared.items():
        if x not in model.states:
            raise InputError(f"The model has no compartment or total {x!r}. It has {', '.join(model.states)}.")
        if column in daily and daily[column] != (x in model.totals):
            kinds = ("a number of people", "a number a day")
            return Answer(FAILS, f"{x}, {kinds[x in model.totals]}, is set against {column}, {kinds[daily[column]]}")
    # A total that was named after a column declares that column to hold new events.
    if unknown := [column for column, x in compared.items() if column not in daily and not column == x in model.totals]:
        return Answer(UNSURE, f"{unknown[0]} may hold new events, or people at one time. Say which in daily")
    return Answer(PASSES, "people are set against people, or a daily flow against a daily count")


def _predicts(curve: pd.Series, counts: pd.Series) -> Answer:
    """The level must be right within a factor of 2, and so must the change from the first third to the last."""
    curve, counts = curve.dropna(), counts.dropna()
    both = pd.DataFrame({"curve": curve, "counts": counts}).dropna()
    if not both["counts"].sum() > 0:
        raise InputError("The curve and the unseen counts have no day with a case in common.")
    if len(curve.loc[both.index[0] : both.index[-1]]) > 2 * len(both):
        raise InputError(
            "The unseen counts are several days apart, and the curve is not. Give the curve for the same reports,"
            " as `predict` and `expected_counts` do."
        )
    ratio, third = both["curve"].sum() / both["counts"].sum(), max(len(both) // 3, 1)
    evidence = f"over {len(both)} later reports the model gives {float(f'{ratio:.2g}'):g} times the counts"
    if not 0.5 <= ratio <= 2:
        return Answer(FAILS, evidence)
    first, last = both.iloc[:third].sum() + 0.5, both.iloc[-third:].sum() + 0.5
    change, chance = last / first, 2 * np.sqrt(1 / first["counts"] + 1 / last["counts"])
    if abs(np.log(change["curve"] / change["counts"])) > np.log(2) + chance:
        changes = f"changes by a factor of {change['curve']:.2g} where they change by {change['counts']:.2g}"
        return Answer(FAILS, f"{evidence}, but from the first third to the last it {changes}")
    return Answer(PASSES, evidence)
