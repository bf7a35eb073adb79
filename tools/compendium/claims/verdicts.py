"""One claim with its recomputed values, and the verdict that follows from them."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

from compendium.claims.files import UNKNOWN, Claim, Readings
from compendium.claims.matching import Cells, Comparison, matched

VERDICTS = ["reproduced", "conditional", "differs", "uncheckable"]
UNEXPLAINED = "The cause is unknown."
UNCOMPUTED = "Our calculation gave no finite value here, so there is no verdict."


def _grouped(number: str) -> str:
    """A large whole number, such as 3.5e6, with its thousands marked."""
    return f"{float(number):,.0f}" if re.fullmatch(r"\d{5,}|[\d.]+e[4-9]", number) else number


@dataclass
class Tested:
    """`values` has one for each reading, or one under "". `undone` is the value with the claim's cause undone.

    `foil` is the value of something plainly wrong, which a test must reject if its agreement is to mean anything.
    """

    id: str
    claim: Claim
    values: dict[str, Any]
    readings: Readings | None = None
    explanation: str = ""
    undone: Any = None
    foil: Any = None
    comparisons: dict[str, Comparison] = field(init=False)
    strictly: dict[str, Comparison] = field(init=False)
    of_foil: Comparison | None = field(init=False)
    of_undone: Comparison | None = field(init=False)

    def __post_init__(self) -> None:
        self.comparisons = {reading: matched(self.claim, value) for reading, value in self.values.items()}
        self.strictly = self.comparisons
        if self.claim.strict:
            strict = replace(self.claim, between=self.claim.strict)
            self.strictly = {reading: matched(strict, value) for reading, value in self.values.items()}
        self.of_foil = None if self.foil is None else matched(self.claim, self.foil)
        self.of_undone = None if self.undone is None else matched(self.claim, self.undone)

    @property
    def unsearched(self) -> list[str]:
        """The readings that the paper's words suggest. Only these can improve an outcome."""
        found = (self.readings.found or self.readings.options) if self.readings and self.readings.searched else []
        return [reading for reading in self.values if reading not in found]

    @property
    def agreeing(self) -> list[str]:
        return [reading for reading, comparison in self.comparisons.items() if comparison.agrees]

    @property
    def reading(self) -> str:
        """The one whose value is shown: that held throughout the paper, else the first to agree, else the first."""
        held = self.readings.throughout if self.readings else ""
        among = self.unsearched if self.claim.weight == "decisive" and self.unsearched else list(self.values)
        return held or [*(reading for reading in among if reading in self.agreeing), *among, ""][0]

    @property
    def shown(self) -> Comparison:
        if self.claim.missing:
            return Comparison("" if self.claim.printed == "true" else self.claim.printed, "", "", False)
        return self.comparisons[self.reading]

    @property
    def count(self) -> str:
        return f"{len(self.agreeing)} of {len(self.values)} readings" if self.readings else ""

    @property
    def is_lost(self) -> bool:
        """Whether the verdict turns on a value that the calculation did not give."""
        if self.claim.missing:
            return False
        deciding = [self.reading] if self.readings and self.readings.throughout else self.values
        known = [self.comparisons[reading].is_known for reading in deciding]
        return not (all(known) or self.shown.agrees)

    @property
    def verdict(self) -> str:
        if self.claim.missing or self.is_lost:
            return "uncheckable"
        if not self.shown.agrees:
            return "differs"
        is_whole = all(comparison.agrees for comparison in self.strictly.values())
        return "reproduced" if is_whole and not self.claim.assuming else "conditional"

    @property
    def void(self) -> str:
        """Why this claim's agreement decides nothing, if that is so."""
        if self.claim.weight != "decisive" or self.verdict not in ("reproduced", "conditional"):
            return ""
        if self.reading not in self.unsearched:
            return "it agrees under a reading that was found by searching"
        if self.of_foil is None:
            return "its test has no foil"
        if not self.of_foil.is_known:
            return "the calculation gave its foil no value"
        return "something plainly wrong passes its test too" if self.of_foil.agrees else ""

    @property
    def _about_foil(self) -> str:
        if self.of_foil is None or not self.of_foil.is_known:
            return ""
        gives = "" if self.of_foil.recomputed in ("true", "false") else f"give {self.of_foil.recomputed}, and "
        ending = "pass too, so passing this test decides nothing" if self.of_foil.agrees else "fail, as it should"
        return f"As a foil we put something plainly wrong to the same test: {self.claim.foil} would {gives}{ending}."

    @property
    def _about_bars(self) -> str:
        if not self.claim.strict or self.verdict == "uncheckable":
            return ""
        strict, passing = self.strictly[self.reading], sum(each.agrees for each in self.strictly.values())
        met = (
            f"met under {passing} of {len(self.values)} readings" if self.readings else "met" if passing else "not met"
        )
        bars = f"The lenient one is {self.shown.tolerance}. The strict one, {strict.tolerance}, is {met}."
        return f"The paper sets no bar, so we try two. {bars}"

    @property
    def cause(self) -> str:
        """A cause is named only if undoing it gives the printed value back."""
        if self.verdict != "differs":
            return ""
        return self.claim.cause if self.of_undone and self.of_undone.agrees else UNKNOWN

    @property
    def restored(self) -> str:
        """What comes of the claim once its cause is undone, as the end of a sentence."""
        if (undone := self.of_undone) is None:
            return ""
        if isinstance(self.undone, Cells):
            return f"all {undone.printed} agree"
        return (
            "the paper's statement holds" if undone.printed == "true" else f"we get {undone.recomputed}, which agrees"
        )

    @property
    def finding(self) -> str:
        """What we found, as a sentence."""
        shown = self.shown
        if self.is_lost:
            return UNCOMPUTED
        if self.claim.between and isinstance(self.values.get(self.reading), str):
            return f"We find that {shown.recomputed}."
        if self.claim.missing or self.claim.finding:
            return self.claim.missing or self.claim.finding.replace("{}", shown.recomputed)
        if isinstance(self.values[self.reading], Cells):
            return f"Of the {shown.printed} that are printed, {shown.recomputed}."
        if shown.printed == "true":
            partly = "" if len(self.agreeing) == len(self.values) else ", but not under every reading"
            return f"We find the same{partly}." if shown.agrees else "We do not find this."
        theirs, ours = map(_grouped, shown[:2])
        if self.claim.hindsight:
            return f"The paper expected {theirs}, and in fact it was {ours}."
        return f"{'It should be' if self.claim.weight == 'ours' else 'The paper gives'} {theirs}, and we get {ours}."

    @property
    def condition(self) -> str:
        """For a conditional verdict, what it rests on, in words."""
        if self.verdict != "conditional":
            return ""
        sentences = []
        if self.readings and len(self.agreeing) < len(self.values):
            names = " or ".join(f"“{name}”" for name in self.agreeing)
            stated = f"This agrees if {self.claim.agrees_if}"
            sentences.append(stated if self.claim.agrees_if else f"This agrees under the reading {names}.")
        if not self.strictly[self.reading].agrees:
            strict = self.strictly[self.reading].tolerance
            sentences.append(f"That meets our lenient bar ({self.shown.tolerance}), but not our strict one ({strict}).")
        elif not (sentences or self.claim.assuming):
            sentences.append("Under another reading it meets only our lenient bar.")
        if self.claim.assuming:
            sentences.append(f"We assume: {self.claim.assuming}")
        return " ".join(sentences)

    @property
    def why(self) -> str:
        """Empty where a suspected cause does not give the printed value back."""
        if self.cause in ("", UNKNOWN):
            return self.explanation if self.cause and self.claim.cause == UNKNOWN else ""
        return f"{self.explanation} When we allow for that, {self.restored}."

    @property
    def remarks(self) -> list[str]:
        """All that a reader should know beside the verdict, but for the cause."""
        claim, readings = self.claim, self.readings
        sentences = [
            claim.missing,
            UNCOMPUTED * self.is_lost,
            claim.measure and f"We measure {claim.measure}.",
            claim.note,
        ]
        sentences.append("This is hindsight: it uses counts from after the paper's own." if claim.hindsight else "")
        sentences.append(claim.because and f"Tolerance: {claim.because}")
        sentences.append(claim.assuming and f"Reading: {claim.assuming}")
        if readings and not claim.missing:
            sentences.append(f"It agrees under {self.count}; shown is “{self.reading}”.")
        elif readings:
            sentences.append(f"{self.count} would agree, which is no evidence either way.")
        if readings and readings.throughout:
            sentences.append("That one reading is held throughout the paper.")
        sentences += [readings.searched if readings else "", self._about_bars, self._about_foil]
        sentences.append(self.void and f"This cannot make a main result stand, because {self.void}.")
        return [sentence.strip() for sentence in sentences if sentence]

    @property
    def note(self) -> str:
        why = self.why or (UNEXPLAINED if self.cause == UNKNOWN and self.claim.cause != UNKNOWN else "")
        return " ".join(filter(None, [*self.remarks, why]))
