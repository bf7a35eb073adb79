"""What a paper's tested claims add up to: its main results, its distinct findings, its readings and errata."""

import string
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from compendium.claims.files import UNKNOWN, WEIGHTS, Paper
from compendium.claims.matching import Cells, is_date, is_lost, matched
from compendium.claims.verdicts import Tested
from compendium.project.errors import CompendiumError
from compendium.prose import day, markdown_table

OUTCOMES = ["stands", "stands in part", "does not stand", "cannot be checked"]
RESULT_COLUMNS = ["id", "where", "result", "short", "outcome", "reason", "came_true", "hindsight", "disputed"]
RESULT_COLUMNS += ["deciding", "with_errata", "errata", "remedy"]


def outcome(decisive: Sequence[Tested]) -> str:
    """A result stands if every decisive claim agrees under every plain reading and bar, and in part if any agrees."""
    agreeing = [each for each in decisive if each.verdict in ("reproduced", "conditional") and not each.void]
    lost = [each for each in decisive if each.is_lost]
    bars = [each.strictly[reading] for each in agreeing + lost for reading in each.unsearched]
    falls_short = any(each.verdict == "differs" for each in decisive) or any(b.is_known and not b.agrees for b in bars)
    if agreeing and falls_short:
        return "stands in part"
    if lost or not all(bar.is_known for bar in bars):
        return "cannot be checked"  # the missing value could have gone either way
    if agreeing:
        return "stands" if len(agreeing) == len(decisive) else "stands in part"
    return "does not stand" if falls_short else "cannot be checked"


def decisive_for(result: str, tested: Mapping[str, Tested]) -> list[Tested]:
    return [each for each in tested.values() if each.claim.result == result and each.claim.weight == "decisive"]


def outcomes(paper: Paper, tested: Mapping[str, Tested]) -> dict[str, str]:
    return {id: outcome(decisive_for(id, tested)) for id in paper.results}


class Quoting(string.Formatter):
    """{id} is a claim's recomputed value, {id[reading]} that under a reading; docs/claims.md lists the other parts."""

    def __init__(self, tested: Mapping[str, Tested]) -> None:
        self.tested = tested

    def get_field(self, field_name: str, args: Any, kwargs: Any) -> tuple[Any, str]:
        if field_name in kwargs:
            return kwargs[field_name], field_name
        id, _, part = field_name.removesuffix("]").partition("[")
        each = self.tested[id]
        value = each.values.get(each.reading)
        parts = {**each.values, "": value, "count": each.count, "undone": each.undone, "foil": each.foil}
        if part == "times" and value:
            parts[part] = float(each.claim.printed) / value
        if parts.get(part) is None:
            raise CompendiumError(f"The claims file quotes {{{field_name}}}, which has no value.")
        return (each, parts[part], part), id

    def format_field(self, value: Any, format_spec: str) -> str:
        if not isinstance(value, tuple):
            return format(value, format_spec)
        each, quoted, part = value
        if is_date(quoted):
            return day(quoted)
        if isinstance(quoted, str):
            return quoted
        if format_spec and not (isinstance(quoted, Cells) or is_lost(quoted)):
            return format(quoted, format_spec).replace("-", "−")
        return matched(each.claim, quoted).recomputed.replace("-", "−")


def results(
    paper: Paper, tested: Mapping[str, Tested], as_published: bool, corrected: Mapping[str, Tested] | None = None
) -> pd.DataFrame:
    """A row for each main result. `corrected` are the claims with all the errata applied, if they were so tested.

    The file's sentences are written for the paper's values. At others the reason is a plain count.
    """
    rows, quote = [], Quoting(tested).format
    corrected = corrected if paper.errata else tested
    for id, result in paper.results.items():
        decisive = decisive_for(id, tested)
        row = {"id": id, "where": result.where, "result": result.says, "short": result.short}
        row |= {"outcome": outcome(decisive), "reason": _tally(decisive)}
        row["deciding"] = quote(result.deciding) or f"{decisive[0].claim.says}. {decisive[0].finding}"
        if events := [each for each in tested.values() if each.claim.result == id and each.claim.hindsight]:
            row["came_true"] = dict(zip(OUTCOMES, ["yes", "in part", "no", "not known"], strict=True))[outcome(events)]
        if as_published:
            row |= {name: quote(getattr(result, name)) for name in ("reason", "hindsight", "disputed", "remedy")}
        if as_published and corrected:
            row["with_errata"] = outcome(decisive_for(id, corrected))
            row["errata"] = Quoting(corrected).format(result.errata)
        if any(each.void and each.foil is None for each in decisive):
            row["reason"] += " A decisive test has no foil, so its agreement cannot make this result stand."
        rows.append(row)
    return pd.DataFrame(rows, columns=RESULT_COLUMNS).astype(object).fillna("")


def _tally(decisive: Sequence[Tested]) -> str:
    tally = f"Decisive claims that agree: {sum(each.shown.agrees for each in decisive)} of {len(decisive)}."
    if lost := [each.id for each in decisive if each.is_lost]:
        tally += f" Our calculation gave no finite value for {', '.join(lost)}."
    return tally


def findings(tested: Mapping[str, Tested]) -> pd.DataFrame:
    """A row for each distinct cause of a difference, at its heaviest claim's weight. Our own checks are left out."""
    groups: dict[str, list[Tested]] = {}
    for each in tested.values():
        if each.verdict == "differs" and each.claim.weight != "ours":
            first = tested[each.claim.repeats] if each.claim.repeats else each
            groups.setdefault(first.id if first.cause in ("", UNKNOWN) else first.cause, []).append(each)
    rows = []
    for name, group in groups.items():
        lead = min(group, key=lambda each: (WEIGHTS.index(each.claim.weight), bool(each.claim.repeats)))
        ids, why = " ".join(each.id for each in group), lead.why and lead.explanation
        subject = "" if lead.claim.finding else f"We tested this: {lead.claim.says}."
        found = f"{subject} {lead.finding} {why}".strip()
        rows.append([name, lead.claim.weight, lead.cause, lead.claim.says, ids, lead.claim.where, found])
    return by_weight(pd.DataFrame(rows, columns=["finding", "weight", "cause", "claim", "ids", "where", "found"]))


def by_weight(table: pd.DataFrame) -> pd.DataFrame:
    return table.sort_values("weight", key=lambda column: column.map(WEIGHTS.index), kind="stable", ignore_index=True)


def readings(tested: Mapping[str, Tested]) -> pd.DataFrame:
    rows = []
    for each in tested.values():
        for reading, shown in each.comparisons.items() if each.readings else ():
            searched = each.readings.searched if each.readings and reading not in each.unsearched else ""
            strictly = each.strictly[reading].agrees
            rows.append([each.id, reading, shown.recomputed, shown.agrees, shown.printed, searched, strictly])
    return pd.DataFrame(rows, columns=["claim", "reading", "recomputed", "agrees", "printed", "searched", "strictly"])


def errata(paper: Paper, tested: Mapping[str, Tested]) -> pd.DataFrame:
    """An entry that rests on a claim goes if that claim reproduces."""
    quote = Quoting(tested).format
    kept = [each for each in paper.errata.values() if not each.claim or tested[each.claim].verdict != "reproduced"]
    rows = [[each.where, each.printed, quote(each.meant), quote(each.evidence)] for each in kept]
    return pd.DataFrame(rows, columns=["place", "printed", "probably meant", "evidence"])


def errata_page(paper: Paper, table: pd.DataFrame) -> str:
    opening = (
        "We recomputed this paper from its text, and are grateful that it gives enough detail to try. In these places"
        " we think that something else was meant. We worked from a scan, without the figures or the authors' code,"
        " so an entry may be the scan's fault or our own. We would be glad to be corrected."
    )
    return "\n\n".join([f"# Probable errata: {paper.authors}", paper.reference, opening, markdown_table(table)]) + "\n"
