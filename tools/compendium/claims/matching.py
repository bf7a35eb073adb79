"""Whether a recomputed value agrees with what a paper prints."""

import datetime
import math
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from compendium.claims.files import Claim
from compendium.project.errors import PrintedError

NO_VALUE = "no value"


@dataclass(frozen=True)
class Cells:
    """A whole table as one value: the `printed` cells as text, and the `recomputed` ones under the same labels."""

    printed: pd.DataFrame
    recomputed: pd.DataFrame

    def misses(self, *, cut: bool = False, within: float = 0.0) -> pd.DataFrame:
        """The cells that differ by more than rounding, a unit of the last digit if `cut`, or `within` if given."""
        rows = []
        for column, texts in self.printed.items():
            ours = self.recomputed[column].to_dict() if column in self.recomputed else {}
            for row, text in texts.dropna().items():
                value = ours.get(row, math.nan)
                if not agrees(text, value, cut=cut, within=within):
                    rows.append((_label(row), column, text, value))
        return pd.DataFrame(rows, columns=["row", "column", "printed", "recomputed"])

    def agreeing(self, *, cut: bool = False, within: float = 0.0) -> pd.DataFrame:
        """Whether each printed cell agrees, with `cut` and `within` as for `misses`. An empty cell stays empty."""
        missed = {*self.misses(cut=cut, within=within).set_index(["row", "column"]).index}
        marks = {name: [(_label(row), name) not in missed for row in self.printed.index] for name in self.printed}
        return pd.DataFrame(marks, self.printed.index, dtype=object).where(self.printed.notna())


class Comparison(NamedTuple):
    printed: str
    recomputed: str
    tolerance: str
    agrees: bool

    @property
    def is_known(self) -> bool:
        """Whether the calculation gave a value. If not, the claim neither agrees nor differs."""
        return self.recomputed != NO_VALUE


def last_digit(printed: str) -> float:
    """The size of one unit in the last printed place."""
    try:
        return float(Decimal(1).scaleb(int(Decimal(printed).as_tuple().exponent)))
    except (InvalidOperation, ValueError):
        raise PrintedError(f"The printed value {printed!r} is not a number.") from None


def agrees(printed: str, value: float, *, cut: bool = False, within: float = 0.0) -> bool:
    """Whether `value` rounds to `printed`; with `cut`, whether it is within one unit of the last digit."""
    slack = within or last_digit(printed) * (1 - 1e-6 if cut else 0.5 + 1e-6)
    return bool(abs(value - float(printed)) <= slack)


def is_date(value: Any) -> bool:
    return value is pd.NaT or isinstance(value, datetime.date)


def is_lost(value: Any) -> bool:
    """Whether `value` is a number that is not finite."""
    return isinstance(value, float | np.floating) and not math.isfinite(value)


def matched(claim: Claim, value: Any) -> Comparison:
    if is_lost(value):
        return Comparison(claim.printed, NO_VALUE, "", False)
    if isinstance(value, Cells):
        count, misses = value.printed.count().sum(), value.misses(cut=claim.cut, within=claim.within)
        tolerance = f"{claim.within:.3g}" if claim.within else f"{1 if claim.cut else 0.5} of the last digit"
        is_open = len(misses) and all(map(is_lost, misses["recomputed"]))
        return Comparison(
            f"{count} cells", NO_VALUE if is_open else f"{count - len(misses)} agree", tolerance, misses.empty
        )
    if isinstance(value, bool | np.bool_ | str):
        text = value if isinstance(value, str) else str(value).lower()
        return Comparison(claim.printed, text, "exact", text == claim.printed)
    return _of_dates(claim, value) if is_date(value) else _of_numbers(claim, value)


def _of_dates(claim: Claim, value: Any) -> Comparison:
    text = "never" if value is pd.NaT else f"{value:%Y-%m-%d}"
    if claim.between:
        first, last = map(pd.Timestamp, claim.between)
        return Comparison(claim.printed, text, f"{first:%Y-%m-%d} to {last:%Y-%m-%d}", first <= value <= last)
    match = value is not pd.NaT and abs((pd.Timestamp(value) - pd.Timestamp(claim.printed)).days) <= claim.within
    return Comparison(claim.printed, text, f"{claim.within:g} days", match)


def _of_numbers(claim: Claim, value: float) -> Comparison:
    if claim.between:
        (low, high), style = claim.between, f"z{claim.format or '.3g'}"
        ends = {"above": low, "below": high}
        tolerance = " and ".join(f"{word} {end:{style}}" for word, end in ends.items() if math.isfinite(end))
        return Comparison(claim.printed, format(value, style), tolerance, bool(low < value < high))
    unit = last_digit(claim.printed)
    digits = max(4, len(Decimal(claim.printed).as_tuple().digits) + 1, len(f"{abs(value):.0f}"))
    text = format(value, f"z{claim.format or f'.{min(digits, 11)}g'}")
    tolerance = f"{claim.within or (unit if claim.cut else unit / 2):.3g}"
    return Comparison(claim.printed, text, tolerance, agrees(claim.printed, value, cut=claim.cut, within=claim.within))


def _label(row: Any) -> str:
    if isinstance(row, tuple):
        return " ".join(map(_label, row))
    return f"{row:%Y-%m-%d}" if isinstance(row, datetime.date) else str(row)
