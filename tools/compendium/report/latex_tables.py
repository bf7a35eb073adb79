"""A table as LaTeX."""

import math
import re
import unicodedata
from typing import Any

import pandas as pd

from compendium.report.symbols import symbol
from compendium.report.text import cell_text
from episolve.infer import Fit

_TEXT = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "[": "{[}", "*": "{*}"}
_TEXT |= {mark: f"\\{mark}" for mark in "&%$#_{}"}
_MATHS = {"<": "<", ">": ">", "|": "|", "−": "-", "±": r"\pm", "×": r"\times", "≥": r"\geq", "≤": r"\leq"}
_MATHS |= {"≈": r"\approx", "∞": r"\infty", "✓": r"\surd", "✗": r"\times", "†": r"\dagger", "→": r"\to"}
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"
_LOWERED = "₀-₉ₐₕₛ"
_SYMBOL = re.compile(rf"(?:[{_GREEK}]|\b[A-Za-z](?=[{_LOWERED}²³]|_[a-z]\b))(?:[{_LOWERED}]+|_[a-z]\b)?[²³]?")


def latex(table: pd.DataFrame | pd.Series | Fit, digits: int = 3, *, caption: str = "", label: str = "") -> str:
    r"""A `table`, or a fit's estimates, as LaTeX. Your document needs the package booktabs.

    Names such as beta_1 become symbols, and numbers have so many significant `digits`. An estimate of a fit has as many
    as its error allows. With a `caption` or a `label` the table floats. All text stays text.

    Examples
    --------
    >>> import pandas as pd
    >>> from compendium.report import latex
    >>> print(latex(pd.DataFrame({"value": [0.42197, 9.1631e-5]}, ["beta", "eta1"])).splitlines()[5])
    $\eta_{1}$ & $9.16 \times 10^{-5}$ \\
    """
    if isinstance(table, Fit):
        cells = _estimates(table)
        alignment = "rrl"
    else:
        frame = table.to_frame(name=table.name or "") if isinstance(table, pd.Series) else table
        cells = frame.astype(object).map(lambda value: _cell(value, digits))
        alignment = "".join("r" if kind.kind in "iuf" else "l" for kind in frame.dtypes)
    is_numbered = isinstance(cells.index, pd.RangeIndex) and cells.index.name is None
    names = pd.DataFrame({level: cells.index.get_level_values(level) for level in range(cells.index.nlevels)})
    names.columns = pd.Index([name or "" for name in cells.index.names])
    if not is_numbered:
        alignment = "l" * names.shape[1] + alignment
        cells = pd.concat([names.astype(object).map(_name), cells.reset_index(drop=True)], axis=1)
    style = cells.set_axis(range(cells.shape[1]), axis=1).reset_index(drop=True).style.hide(axis="index")
    style = style.relabel_index([_name(name).replace("{", "{{").replace("}", "}}") for name in cells], axis="columns")
    return style.to_latex(column_format=alignment, hrules=True, caption=_text(caption) or None, label=label or None)


def _estimates(fit: Fit) -> pd.DataFrame:
    rows = {}
    for name, row in fit.table.iterrows():
        is_known = 0 < row["error"] < math.inf and row["estimate"] != 0
        digits = 2 + _power(row["estimate"]) - _power(row["error"]) if is_known else 3
        remark = f"on its {row['bound']} bound" if row["bound"] else "" if row["determined"] else "not determined"
        starts = f"{name}(0)" if name in fit.start else name
        rows[starts] = [_cell(row["estimate"], min(max(digits, 1), 8)), _cell(row["error"], 2), remark]
    return pd.DataFrame.from_dict(rows, orient="index", columns=["estimate", "standard error", ""])


def _power(number: float) -> int:
    return math.floor(math.log10(abs(number)))


def _cell(value: Any, digits: int) -> str:
    text = cell_text(value, digits)
    if isinstance(value, str) or not re.fullmatch(r"-?(inf|[\d,.]+(e[-+]\d+)?)", text):
        return _text(text)
    text = re.sub(r"e([-+]\d+)", lambda power: rf" \times 10^{{{int(power[1])}}}", text)
    return "${}$".format(text.replace(",", "{,}").replace("inf", r"\infty"))


def _name(name: Any) -> str:
    if isinstance(name, tuple):
        return ", ".join(map(_name, name))
    if not isinstance(name, str):
        return _cell(name, 6)
    return f"${name}$" if re.fullmatch(r"[A-Za-z](\(0\))?", name) else _text(str(symbol(name)))


def _text(text: str) -> str:
    pieces = re.split(f"({_SYMBOL.pattern})", " ".join(text.split()))
    return "".join(_symbol(piece) if k % 2 else "".join(map(_character, piece)) for k, piece in enumerate(pieces))


def _character(character: str) -> str:
    if character in _MATHS:
        return f"${_MATHS[character]}$"
    if re.fullmatch(f"[{_LOWERED}]", character):
        return f"$_{unicodedata.normalize('NFKC', character)}$"
    return _TEXT.get(character, character)


def _symbol(text: str) -> str:
    letter, marks = text[0], text[1:]
    if letter in _GREEK:
        word = unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")
        letter = "\\" + (word.lower() if letter.islower() else word.capitalize())
    below = unicodedata.normalize("NFKC", marks.strip("_²³"))
    above = unicodedata.normalize("NFKC", marks[-1]) if marks.endswith(("²", "³")) else ""
    return "$" + letter + (f"_{{{below}}}" if below else "") + (f"^{above}" if above else "") + "$"
