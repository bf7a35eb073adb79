"""The keywords of read_cases, checked, and converted from the text that notebooks pass."""

import codecs
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from compendium.cases.naming.vocabulary import MEASURES
from compendium.cases.problems import CaseFileError

_ROLES = ("date", "region", *MEASURES, "measure", "count", "group")
FALLS = ("restarts", "revised")  # what a deep fall of a running total is
_ANSWERS = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}


@dataclass(frozen=True)
class Options:
    region: str
    columns: dict[str, str]
    date_order: str
    cumulative: dict[str, bool]
    falls: dict[str, str]  # by measure: one of FALLS, where `cumulative` gives it
    extra: tuple[str, ...]
    if_present: tuple[str, ...]
    encoding: str
    sheet: str
    decimal: str
    weeks: str
    gaps: str
    negatives: str
    line_list: bool
    until: str


def as_text(value: object) -> str:
    return "" if value is None else str(value).strip()


def one_of(keyword: str, value: object, allowed: tuple[str, ...]) -> str:
    text = as_text(value).lower()
    if text and text not in allowed:
        raise CaseFileError(f"{keyword}={value!r} is not understood. Give one of {allowed}.")
    return text


def parse_columns(columns: object) -> dict[str, str]:
    return _pairs("columns", columns, _ROLES, example="date:data,cases:totale_casi")


def with_columns_given(advice: str, given: Mapping[str, str]) -> str:
    """Each `columns` that the advice offers also keeps what the user gave, or taking it would undo an earlier step."""

    def whole(offer: re.Match[str]) -> str:
        pairs = parse_columns(offer[1])
        kept = {role: name for role, name in given.items() if name not in pairs.values()}
        return 'columns="{}"'.format(",".join(f"{role}:{name}" for role, name in (kept | pairs).items()))

    return re.sub(r'columns="(\w+:[^"]+)"', whole, advice)


def addends(given: str, names: Iterable[str]) -> list[str]:
    """`confirmed+probable` is two names, unless the table has that very one."""
    return [given] if given and given in names else [name.strip() for name in given.split("+") if name.strip()]


def parse_switch(keyword: str, value: object) -> bool:
    return _ANSWERS.get(one_of(keyword, value, tuple(_ANSWERS)), False)


def parse_cumulative(cumulative: object) -> dict[str, bool]:
    return {measure: _ANSWERS.get(answer, True) for measure, answer in _by_measure(cumulative).items()}


def parse_falls(cumulative: object) -> dict[str, str]:
    return {measure: answer for measure, answer in _by_measure(cumulative).items() if answer in FALLS}


def _by_measure(cumulative: object) -> dict[str, str]:
    if isinstance(cumulative, Mapping) or ":" in as_text(cumulative):
        answers = _pairs("cumulative", cumulative, MEASURES, example="cases:no,deaths:yes")
    else:
        answers = dict.fromkeys(MEASURES, as_text(cumulative))
    if any(answer.lower() not in ("", *_ANSWERS, *FALLS) for answer in answers.values()):
        raise CaseFileError(f"cumulative={cumulative!r} is not understood. Give yes or no.")
    return {measure: answer.lower() for measure, answer in answers.items() if answer}


def parse_extra(extra: Iterable[str] | None) -> tuple[str, ...]:
    given = extra.split(",") if isinstance(extra, str) else () if extra is None else extra
    names = tuple(dict.fromkeys(filter(None, map(as_text, given))))
    for name in names:
        if name in ("date", *MEASURES):
            raise CaseFileError(f"extra names {name!r}, which the result already has. Take it out of extra.")
    return names


def parse_encoding(encoding: object) -> str:
    name = as_text(encoding)
    try:
        "a".encode(name or "utf-8")  # unlike a lookup, this turns away codecs such as base64
        return name and codecs.lookup(name).name
    except (LookupError, ValueError):
        raise CaseFileError(f"encoding={name!r} is not known. Give one such as utf-8 or cp1256.") from None


def _pairs(keyword: str, given: object, keys: tuple[str, ...], example: str) -> dict[str, str]:
    if isinstance(given, Mapping):
        items = list(given.items())
    else:
        # A header may hold a comma, so only a comma before "word:" starts a pair.
        pieces = re.split(r",(?=\s*\w+\s*:)", as_text(given).strip(", "))
        items = [piece.partition(":")[::2] for piece in pieces if piece]
    pairs = {as_text(key).lower(): as_text(value) for key, value in items}
    if len(pairs) < len(items) or not all(key in keys and value for key, value in pairs.items()):
        raise CaseFileError(
            f'{keyword}={given!r} is not understood. Write it like {keyword}="{example}", '
            f"with each of {', '.join(keys)} at most once before a colon."
        )
    return pairs
