"""The value of a parameter at which a decisive claim crosses its bar, and what else changes there."""

import math
from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq

from compendium.claims.files import POINT, Paper, Tipping
from compendium.claims.judgement import Quoting, outcomes
from compendium.claims.verdicts import Tested
from compendium.project.errors import CompendiumError

TRIED = 9  # values, from the printed one on, among which a crossing is sought
BEYOND = 1e-4  # the share of the tipping point by which we step past it


class TippingPoint(NamedTuple):
    """A row of extra_tipping_points.csv. `outcome` is that of the `result` at the value `beyond`."""

    result: str
    claim: str
    parameter: str
    printed: float
    tipping_point: float
    beyond: float
    outcome: str
    also_changes: str
    says: str


def find(
    paper: Paper,
    tipping: Tipping,
    printed: float,
    tested: Mapping[str, Tested],
    measure: Callable[[float], float],
    judge: Callable[[float], Mapping[str, Tested]],
) -> TippingPoint:
    """Search from the `printed` value. `judge` gives every claim at another value, and `tested` at that one."""
    result, name = paper.claims[tipping.claim].result, tipping.parameter
    point = _first_crossing(lambda value: measure(value) - tipping.bar, printed, tipping.towards)
    if math.isnan(point):
        says = f"It does not tip at any of {TRIED} values of {name} from {printed:g} to {tipping.towards:g}."
        return TippingPoint(result, tipping.claim, name, printed, point, point, "", "", says)
    beyond = point + math.copysign(BEYOND * point, tipping.towards - printed)
    there = judge(beyond)
    before, after = outcomes(paper, tested), outcomes(paper, there)
    others = {id: outcome for id, outcome in after.items() if outcome != before[id] and id != result}
    says = Quoting(there).format(tipping.says or f"It tips at {name} = {{{POINT}:.5g}}.", **{POINT: point})
    also = "; ".join(f"{id}: {outcome}" for id, outcome in others.items())
    return TippingPoint(result, tipping.claim, name, printed, point, beyond, after[result], also, says)


def told(point: Any, as_printed: str, names: Mapping[str, str]) -> str:
    """A row of the table in words. `as_printed` is its result's outcome, and `names` has a name for each result."""
    if not point.outcome:
        return point.says
    changed = dict(each.split(": ") for each in point.also_changes.split("; ") if each)
    changes = [f"this result {point.outcome}"] * (point.outcome != as_printed)
    changes += [f"{names[id]} {outcome}" for id, outcome in changed.items()]
    side = "above" if float(point.beyond) > float(point.printed) else "below"
    ending = ", and ".join(changes) or "no outcome changes"
    return f"{point.says} With a value just {side} that in place of the printed one, {ending}."


def _first_crossing(gap: Callable[[float], float], begin: float, end: float) -> float:
    """The root of `gap` in the first of equal steps over which it changes sign, or NaN."""
    for (near, before), (far, after) in pairwise((x, gap(x)) for x in np.linspace(begin, end, TRIED).tolist()):
        if not math.isfinite(before + after):
            raise CompendiumError(f"The search for a tipping point has no finite value at {near:g} or {far:g}.")
        if before * after <= 0:
            return float(brentq(gap, near, far, xtol=1e-300, rtol=1e-8))
    return math.nan
