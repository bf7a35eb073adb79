"""A name of the code as a paper would print it."""

import re

from sympy.printing.pretty.pretty_symbology import greek_unicode

_CAPITALS = "gamma delta theta lambda xi pi sigma phi psi omega"  # the others look like Latin letters
_GREEK = {name: letter for name, letter in greek_unicode.items() if len(letter) == 1 and name.islower()}
_GREEK |= {"lam": "λ", "lambda": "λ"} | {name.title(): _GREEK[name].upper() for name in _CAPITALS.split()}
_LOWERED = str.maketrans("0123456789ahs", "₀₁₂₃₄₅₆₇₈₉ₐₕₛ")
# Not t, since t2 stands for a power of the time.
_NAME = re.compile(rf"({'|'.join(_GREEK)}|[A-Za-su-z](?=_?\d|_[a-z]$))(?:_?(\d+)|_([a-z]))?(?:_(\w+))?")


def symbol(name: object) -> object:
    """`eta1` as η₁, and `beta_2_improved` as "β₂ improved". Any other label stays as it is."""
    if not isinstance(name, str) or not (parts := _NAME.fullmatch(name)):
        return name
    letter, digit, mark, rest = parts.groups("")
    lowered = (digit or mark).translate(_LOWERED)
    return f"{_GREEK.get(letter, letter)}{'_' if lowered.isascii() and lowered else ''}{lowered} {rest}".strip()
