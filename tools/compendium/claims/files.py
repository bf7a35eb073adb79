"""What a paper says, as data/claims/NN.toml holds it. docs/claims.md describes the format."""

import re
import string
import tomllib
from dataclasses import MISSING, dataclass, field, fields
from pathlib import Path
from typing import Any, get_args, get_origin

from compendium.claims.items import ITEM, named_in
from compendium.project.errors import CompendiumError, suggestion

WEIGHTS = ("decisive", "supporting", "detail", "ours")
UNKNOWN = "unknown"
POINT = "point"  # how a sentence quotes its tipping point


@dataclass(frozen=True)
class Result:
    where: str
    says: str
    short: str
    reason: str
    hindsight: str = ""
    disputed: str = ""
    deciding: str = ""
    errata: str = ""
    remedy: str = ""

    @property
    def quoting(self) -> str:
        """All of its text that may quote values."""
        return " ".join([self.reason, self.hindsight, self.disputed, self.deciding, self.errata, self.remedy])


@dataclass(frozen=True)
class Claim:
    where: str
    says: str
    weight: str
    printed: str = "true"
    result: str = ""
    measure: str = ""
    between: list = field(default_factory=list)
    within: float = 0.0
    because: str = ""
    cut: bool = False
    format: str = ""
    readings: str = ""
    assuming: str = ""
    missing: str = ""
    cause: str = UNKNOWN
    repeats: str = ""
    hindsight: bool = False
    note: str = ""
    strict: list = field(default_factory=list)
    foil: str = ""
    finding: str = ""
    agrees_if: str = ""
    corrected: str = ""
    about: str = ""


@dataclass(frozen=True)
class Readings:
    choice: str
    options: list
    throughout: str = ""
    searched: str = ""
    found: list = field(default_factory=list)


@dataclass(frozen=True)
class Cause:
    says: str


@dataclass(frozen=True)
class Erratum:
    where: str
    printed: str
    meant: str
    evidence: str
    claim: str = ""
    about: str = ""


@dataclass(frozen=True)
class Item:
    what: str
    left_out: str = ""


@dataclass(frozen=True)
class Tipping:
    claim: str
    parameter: str
    towards: float
    bar: float
    says: str = ""


@dataclass(frozen=True)
class Paper:
    authors: str
    reference: str
    results: dict[str, Result]
    claims: dict[str, Claim]
    readings: dict[str, Readings] = field(default_factory=dict)
    causes: dict[str, Cause] = field(default_factory=dict)
    errata: dict[str, Erratum] = field(default_factory=dict)
    tipping: dict[str, Tipping] = field(default_factory=dict)
    items: dict[str, Item] = field(default_factory=dict)
    rely: str = ""
    limits: str = ""


def read_paper(file: Path) -> Paper:
    try:
        paper = _build(Paper, tomllib.loads(file.read_text(encoding="utf-8-sig")), "the top level")
        for name, claim in paper.claims.items():
            _check_claim(paper, claim, f"claims.{name}")
        _check_links(paper)
        _check_items(paper)
    except FileNotFoundError:
        raise CompendiumError(f"There is no claims file {file}.") from None
    except ValueError as problem:  # TOML's and Unicode's errors too
        raise CompendiumError(f"data/claims/{file.name}: {problem}") from None
    return paper


def _build(kind: Any, table: Any, place: str) -> Any:
    if not isinstance(table, dict):
        raise ValueError(f"{place} must be a table.")
    known, values = {each.name: each for each in fields(kind)}, {}
    for key, value in table.items():
        if key not in known:
            raise ValueError(f"{place} has the key {key!r}. {suggestion(key, known)}")
        wanted: Any = known[key].type
        if get_origin(wanted) is dict and isinstance(value, dict):
            value = {name: _build(get_args(wanted)[1], entry, f"{key}.{name}") for name, entry in value.items()}
        elif type(value) is not wanted and not (wanted is float and type(value) is int):
            raise ValueError(f"{key} of {place} must be {'quoted' if wanted is str else f'a {wanted.__name__}'}.")
        values[key] = value
    for key, each in known.items():
        if values.get(key) in (None, "", [], {}) and each.default is MISSING and each.default_factory is MISSING:
            raise ValueError(f"{place} lacks {key}.")
    return kind(**values)


def _refer(name: str, known: Any, what: str, place: str) -> None:
    if name and name not in known:
        raise ValueError(f"{place} names the {what} {name!r}. {suggestion(name, known)}")


def _is_range(ends: list) -> bool:
    kinds = {float if type(end) is int else type(end) for end in ends}
    return len(ends) == 2 and len(kinds) == 1 and ends[0] < ends[1]


def _is_within(inner: list, outer: list) -> bool:
    if not (_is_range(inner) and _is_range(outer) and _is_range([outer[0], inner[1]])):
        return False
    return outer[0] <= inner[0] and inner[1] <= outer[1]


def _check_claim(paper: Paper, claim: Claim, place: str) -> None:
    _refer(claim.weight, WEIGHTS, "weight", place)
    _refer(claim.result, paper.results, "result", place)
    _refer(claim.readings, paper.readings, "readings", place)
    _refer(claim.cause, [*paper.causes, UNKNOWN], "cause", place)
    _refer(claim.repeats, paper.claims, "claim", place)
    faults = {
        "is decisive, so it needs a result": claim.weight == "decisive" and not claim.result,
        "is hindsight, so it needs a result and the weight ours": claim.hindsight
        and not (claim.result and claim.weight == "ours"),
        "needs between = [lowest, highest]": claim.between and not _is_range(claim.between),
        "needs strict = [lowest, highest], within between": claim.strict
        and not _is_within(claim.strict, claim.between),
        "cannot be checked, so it can have no foil": claim.foil and claim.missing,
        "has a range, so it needs the measure": claim.between and not claim.measure,
        "needs within above 0 and its reason in because": claim.within < 0 or bool(claim.within) != bool(claim.because),
    }
    for fault, found in faults.items():
        if found:
            raise ValueError(f"{place} {fault}.")


def _check_items(paper: Paper) -> None:
    for name in paper.items:
        if not ITEM.fullmatch(name):
            raise ValueError(f'items has {name!r}. Name an item as "eq 3.1", "Figure 1" or "Table 1".')
    entries: dict[str, Claim | Erratum] = {f"claims.{name}": each for name, each in paper.claims.items()}
    for place, each in (entries | {f"errata.{name}": each for name, each in paper.errata.items()}).items():
        if each.about and not named_in(each.about, list(paper.items)):
            raise ValueError(f"{place} is about {each.about!r}, which names none of the items.")


def _check_links(paper: Paper) -> None:
    for name in paper.results:
        if not any(claim.result == name and claim.weight == "decisive" for claim in paper.claims.values()):
            raise ValueError(f"results.{name} has no decisive claim.")
    for name, readings in paper.readings.items():
        if len(set(map(str, readings.options))) < max(len(readings.options), 2):
            raise ValueError(f"readings.{name} needs two options or more, each once.")
        for option in [readings.throughout, *map(str, readings.found)]:
            _refer(option, readings.options, "option", f"readings.{name}")
        if readings.found and not readings.searched:
            raise ValueError(f"readings.{name} lists what was found, so it needs searched, which says how.")
    for name, erratum in paper.errata.items():
        _refer(erratum.claim, paper.claims, "claim", f"errata.{name}")
    for name, tipping in paper.tipping.items():
        decisive = [id for id, claim in paper.claims.items() if claim.weight == "decisive"]
        _refer(tipping.claim, decisive, "decisive claim", f"tipping.{name}")
    texts = {f"results.{name}": each.quoting for name, each in paper.results.items()}
    texts |= {f"errata.{name}": each.meant + each.evidence for name, each in paper.errata.items()}
    texts |= {f"tipping.{name}": each.says for name, each in paper.tipping.items()}
    for place, text in texts.items():
        known = [*paper.claims, *[POINT] * place.startswith("tipping.")]
        for _, quoted, _, _ in string.Formatter().parse(text):
            _refer(re.split(r"\[", quoted or "")[0], known, "claim", place)
