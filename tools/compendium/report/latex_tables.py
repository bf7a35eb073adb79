"""A table as LaTeX."""

import math
import re
import unicodedata
from typing import Any

import pandas as pd

from compendium.report.symbols import symbol
from compendium.report.text import cell_text
from episolve.infer import Fit, profile_interval
from episolve.model.errors import InputError

_TEXT = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "[": "{[}", "*": "{*}"}
_TEXT |= {mark: f"\\{mark}" for mark in "&%$#_{}"}
_MATHS = {"<": "<", ">": ">", "|": "|", "−": "-", "±": r"\pm", "×": r"\times", "≥": r"\geq", "≤": r"\leq"}
_MATHS |= {"≈": r"\approx", "∞": r"\infty", "✓": r"\surd", "✗": r"\times", "†": r"\dagger", "→": r"\to"}
_MATHS |= {"≠": r"\neq", "√": r"\surd", "∑": r"\sum", "∂": r"\partial", "∝": r"\propto", "∈": r"\in", "∼": r"\sim"}
_MATHS |= {
    "←": r"\leftarrow",
    "↑": r"\uparrow",
    "↓": r"\downarrow",
    "≡": r"\equiv",
    "′": "'",
    "µ": r"\mu",
    "ℛ": r"\mathcal R",
}
_RAISED = "⁺⁻⁰¹²³⁴-⁹"
_LONG = 45  # characters, from which on a column's text is set as paragraphs
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"
_LOWERED = "₀-₉ₐₕₛᵥ"
_SYMBOL = re.compile(rf"(?:[{_GREEK}]|\b[A-Za-z](?=[{_LOWERED}²³]|_[a-z]\b))(?:[{_LOWERED}]+|_[a-z]\b)?[²³]?")


def latex(table: pd.DataFrame | pd.Series | Fit, digits: int = 3, *, caption: str = "", label: str = "") -> str:
    r"""A `table`, or a fit's estimates, as LaTeX. Your document needs the package booktabs.

    Names such as beta_1 become symbols, and numbers have so many significant `digits`, or all of their whole ones.
    A fit's estimates have as many as their errors allow, and come with 95% intervals. With a `caption` or a `label` the
    table floats. A label keeps its letters, digits and `:._+-`, and has a hyphen for anything else.
    All text stays text.

    Examples
    --------
    >>> import pandas as pd
    >>> from compendium.report import latex
    >>> print(latex(pd.DataFrame({"value": [0.42197, 9.1631e-5]}, ["beta", "eta1"])).splitlines()[5])
    $\eta_{1}$ & $9.16 \times 10^{-5}$ \\
    """
    if isinstance(table, Fit):
        table = estimates(table)
    frame = table.to_frame(name=table.name or "") if isinstance(table, pd.Series) else table
    cells = frame.astype(object).map(lambda value: _cell(value, digits))
    is_long = frame.astype(object).map(lambda value: type(value) is str and len(value) > _LONG).any().tolist()
    paragraph = rf"p{{{0.5 / max(sum(is_long), 1):.2g}\linewidth}}"
    kinds = zip(is_long, frame.dtypes, strict=True)
    alignment = "".join(paragraph if long else "r" if kind.kind in "iuf" else "l" for long, kind in kinds)
    is_numbered = isinstance(cells.index, pd.RangeIndex) and cells.index.name is None
    names = pd.DataFrame({level: cells.index.get_level_values(level) for level in range(cells.index.nlevels)})
    names.columns = pd.Index([name or "" for name in cells.index.names])
    if not is_numbered:
        alignment = "l" * names.shape[1] + alignment
        cells = pd.concat([names.astype(object).map(_name), cells.reset_index(drop=True)], axis=1)
    style = cells.set_axis(range(cells.shape[1]), axis=1).reset_index(drop=True).style.hide(axis="index")
    style = style.relabel_index([_name(name).replace("{", "{{").replace("}", "}}") for name in cells], axis="columns")
    label = re.sub(r"[^A-Za-z0-9:._+-]", "-", label)
    return style.to_latex(column_format=alignment, hrules=True, caption=escaped(caption) or None, label=label or None)


class Maths(str):
    """LaTeX for a formula, which a table sets as it stands."""


def estimates(fit: Fit) -> pd.DataFrame:
    """Each unknown of a `fit`, with its error and its 95% interval by profile likelihood, to the digits that count."""
    rows = {}
    for name, row in fit.table.iterrows():
        is_known = 0 < row["error"] < math.inf and row["estimate"] != 0
        digits = min(max(2 + _power(row["estimate"]) - _power(row["error"]), 1), 8) if is_known else 3
        remark = f"on its {row['bound']} bound" if row["bound"] else "" if row["determined"] else "not determined"
        estimate, low, high = (cell_text(x, digits) for x in (row["estimate"], *profile_interval(fit, str(name))))
        starts = f"{name}(0)" if name in fit.start else name
        rows[starts] = [estimate, cell_text(row["error"], 2), low, high, remark]
    columns = ["estimate", "standard error", "95% from", "to", ""]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns)


def _power(number: float) -> int:
    return math.floor(math.log10(abs(number)))


def _cell(value: Any, digits: int) -> str:
    if isinstance(value, Maths):
        return f"${greek_commands(value)}$"
    if isinstance(value, float) and 10**digits <= abs(value) < 1e10:  # a whole digit is never rounded away
        value = round(value)
    text = cell_text(value, digits)
    if not re.fullmatch(r"-?(inf|\d[\d,.]*(e[-+]\d+)?)", text):
        return escaped(text)
    text = re.sub(r"^(-?\d),(\d{3})$", r"\1\2", text)  # it may be a year
    text = re.sub(r"e([-+]\d+)", lambda power: rf" \times 10^{{{int(power[1])}}}", text)
    return "${}$".format(text.replace(",", "{,}").replace("inf", r"\infty"))


def _name(name: Any) -> str:
    if isinstance(name, tuple):
        return ", ".join(map(_name, name))
    if type(name) is not str:
        return _cell(name, 6)
    return f"${name}$" if re.fullmatch(r"[A-Za-z](\(0\))?", name) else escaped(str(symbol(name)))


def escaped(text: str) -> str:
    """Plain `text` as LaTeX that pdflatex can set. Names such as β₁ become symbols."""
    pieces = re.split(f"({_SYMBOL.pattern})", " ".join(text.split()))
    return "".join(_symbol(piece) if k % 2 else _plain(piece) for k, piece in enumerate(pieces))


def greek_commands(formula: str) -> str:
    return re.sub(f"[{_GREEK}]", lambda letter: f"{{{_symbol(letter[0]).strip('$')}}}", formula)


def _plain(text: str) -> str:
    return re.sub(f"[{_RAISED}]+|[{_LOWERED}]+|.", lambda found: _character(found[0]), text)


def _character(character: str) -> str:
    """One character, or a run of raised or of lowered ones."""
    for mark, kind in {"^": _RAISED, "_": _LOWERED}.items():
        if re.match(f"[{kind}]", character):
            return f"${mark}{{{unicodedata.normalize('NFKC', character).replace('−', '-')}}}$"
    if character in _MATHS:
        return f"${_MATHS[character]}$"
    if unicodedata.category(character) in ("Sm", "So") and ord(character) > 0xFF:
        raise InputError(f"We have no LaTeX for the sign {character}. Write it in words.")
    return _TEXT.get(character, character)


def _symbol(text: str) -> str:
    letter, marks = text[0], text[1:]
    if letter in _GREEK:
        word = unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")
        letter = "\\" + (word.lower() if letter.islower() else word.capitalize())
    below = unicodedata.normalize("NFKC", marks.strip("_²³"))
    above = unicodedata.normalize("NFKC", marks[-1]) if marks.endswith(("²", "³")) else ""
    return "$" + letter + (f"_{{{below}}}" if below else "") + (f"^{above}" if above else "") + "$"
