"""What a model's flows say of its compartments, whatever their names and values."""

from collections.abc import Collection, Iterable

import sympy as sp
from sympy.core.function import AppliedUndef

from episolve.model.flows import Model


def downstream(model: Model, begin: Iterable[str], barred: Collection[str] = ()) -> set[str]:
    """The compartments `begin`, and all that flows lead to from them without entering a `barred` one."""
    reached = set(begin)
    while more := {flow.target for flow in model.flows if flow.source in reached and flow.target} - reached - {*barred}:
        reached |= more
    return reached


def populations(model: Model) -> list[set[str]]:
    """The groups of compartments between which nobody moves, such as hosts, vectors and a reservoir."""
    groups = [{name} for name in model.compartments]
    for flow in model.flows:
        joined = [group for group in groups if {flow.source, flow.target} & group]
        groups = [set().union(*joined) if group is joined[0] else group for group in groups if group not in joined[1:]]
    return groups


def susceptible(model: Model) -> set[str]:
    """The compartments that infection takes from, but for those that it also leads to, as in a reinfection."""
    infections = [flow for flow in model.flows if flow.infects]
    return {flow.source for flow in infections if flow.source} - {flow.target for flow in infections}


def after_infection(model: Model) -> set[str]:
    """The compartments that are empty until there is a case: the infected, the removed, and what they shed into."""
    healthy = susceptible(model)
    reached = downstream(model, (flow.target for flow in model.flows if flow.infects and flow.target), healthy)
    empty = dict.fromkeys(map(sp.Symbol, reached), sp.S.Zero)
    inflows = [(flow.target, rate) for flow, rate in zip(model.flows, model.rates, strict=True) if not flow.source]
    shed_into = {str(target) for target, rate in inflows if rate != 0 and rate.xreplace(empty) == 0} - healthy
    return reached | downstream(model, shed_into, healthy)


def read_by(model: Model, rate: sp.Expr) -> set[str]:
    """The compartments on which a `rate` depends, today or after a delay."""
    return {term.name for term in rate.atoms(sp.Symbol, AppliedUndef)} & {*model.compartments}


def infectious(model: Model, rate: sp.Expr) -> set[str]:
    """The compartments that drive a `rate` of infection: it is 0 without a case, and not with one of them."""
    ill = after_infection(model)
    today = rate.xreplace({term: sp.Symbol(term.name) for term in rate.atoms(AppliedUndef)})
    with_only = {x: today.xreplace({sp.Symbol(y): sp.S.Zero for y in ill - {x}}) for x in ill & read_by(model, rate)}
    return {x for x, alone in with_only.items() if alone.has(sp.Symbol(x)) and alone.xreplace({sp.Symbol(x): 0}) == 0}
