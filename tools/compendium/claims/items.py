"""The equations, figures and tables that a paper numbers, as a text names them."""

import re

ITEM = re.compile(r"(eq|Figure|Table) \d+(\.\d+)?")
_NUMBER = r"\d+(?:\.\d+)?"
_ONE = re.compile(rf"\b(eq|figure|table) ({_NUMBER})", re.I)
_SEVERAL = re.compile(rf"\b(eq|figure|table)s ({_NUMBER}(?:(?:[-–]|, | and ){_NUMBER})*)", re.I)


def named_in(text: str, known: list[str]) -> list[str]:
    """Those of the `known` items that `text` names, as "Figure 4a" or "eqs 9–16, 19". A range follows their order."""
    named = set[str]()
    for word, numbers in _ONE.findall(text) + _SEVERAL.findall(text):
        kind = "eq" if word.lower() == "eq" else word.capitalize()
        for first, last in re.findall(rf"({_NUMBER})(?:[-–]({_NUMBER}))?", numbers):
            ends = f"{kind} {first}", f"{kind} {last or first}"
            if all(end in known for end in ends):
                named |= {*known[known.index(ends[0]) : known.index(ends[1]) + 1]}
    return [item for item in known if item in named]
