"""A paper's claims, each with a verdict computed from the printed and the recomputed value."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from compendium.claims.files import UNKNOWN, Paper, read_paper
from compendium.claims.tipping import TippingPoint, find
from compendium.claims.verdicts import UNEXPLAINED, Tested
from compendium.project.errors import CompendiumError, suggestion

COLUMNS = [
    "id",
    "where",
    "claim",
    "printed",
    "recomputed",
    "tolerance",
    "verdict",
    "note",
    "result",
    "weight",
    "cause",
    "foil",
]


class Claims:
    """`foil`, `test` and `undo` give values to the claims of `file`, which go to `show` unless they are `left_out`.

    `printed_values` gives the parameters while the notebook still tests the paper, and None once it does not.
    """

    def __init__(
        self,
        file: Path | None = None,
        show: Callable[[Sequence[Tested], bool], None] = lambda tested, causes: None,
        left_out: Callable[[], bool] = lambda: False,
        printed_values: Callable[[], Mapping[str, Any] | None] = dict,
    ) -> None:
        self._printed_values = printed_values
        self.corrected: dict[str, Tested] | None = None
        self.tipping_points: dict[str, TippingPoint] = {}
        self._file, self._show, self._left_out = file, show, left_out
        self.tested: dict[str, Tested] = {}  # by id, so that running a cell again replaces its rows
        self._foils: dict[str, Any] = {}
        self._held: list[str] | None = None

    @cached_property
    def paper(self) -> Paper:
        if self._file is None:
            raise CompendiumError("These claims have no file: open the notebook with `start`.")
        return read_paper(self._file)

    def foil(self, values: Mapping[str, Any] | pd.Series | None = None, /, **named: Any) -> None:
        """Before `test`, give each claim the value of its foil: something plainly wrong, which must fail the test."""
        self._foils |= self._checked(values, named)

    def test(self, values: Mapping[str, Any] | pd.Series | None = None, /, **named: Any) -> None:
        """Give each claim its recomputed value, and show the verdicts.

        A value is a number, a date, a truth, a text or `Cells`; None for a claim that cannot be checked;
        or, for a claim with readings, a mapping from each reading to its value.
        """
        if given := self._checked(values, named):
            for id, value in given.items():
                self.tested[id] = self._judged(id, value)
            self._show_or_hold(given, causes=False)

    def undo(self, values: Mapping[str, Any] | pd.Series | None = None, /, **named: Any) -> None:
        """Give each tested claim its value with its cause undone. The cause stands only if that agrees."""
        if given := self._checked(values, named):
            for id, value in given.items():
                if id not in self.tested or self.paper.claims[id].cause == UNKNOWN:
                    raise CompendiumError(f"To undo the cause of {id}, it must name one and be tested first.")
                self.tested[id] = replace(self.tested[id], undone=value)
            self._show_or_hold(given, causes=True)

    def with_errata(self, recompute: Callable[[], Mapping[str, Any]]) -> None:
        """After every `test`, judge the claims again with all the errata applied. It can be a decorator.

        `recompute` returns the new value of each decisive claim that an erratum bears on. Errata correct the paper's
        own values, so at any others it is not called.
        """
        if self._can_vary():
            printed = {id: claim.corrected for id, claim in self.paper.claims.items() if claim.corrected}
            self.corrected = self._again(recompute(), printed)

    def tip(self, name: str, measure: Callable[..., float], recompute: Callable[..., Mapping[str, Any]]) -> None:
        """After every `test`, find the tipping point `name` of the file. It is sought only at the paper's values.

        Both functions take its parameter by name. `measure` returns the number that crosses the bar, and `recompute`
        the value of each decisive claim that depends on the parameter.
        """
        if name not in self.paper.tipping:
            raise CompendiumError(f"{self._name} has no tipping point {name!r}. {suggestion(name, self.paper.tipping)}")
        if self._can_vary():
            tipping = self.paper.tipping[name]
            printed = (self._printed_values() or {}).get(tipping.parameter)
            if printed is None:
                raise CompendiumError(f"tipping.{name} names {tipping.parameter!r}, which is no parameter.")
            self.tipping_points[name] = find(
                self.paper,
                tipping,
                printed,
                self.tested,
                measure=lambda value: measure(**{tipping.parameter: value}),
                judge=lambda value: self._again(recompute(**{tipping.parameter: value}), {}),
            )

    def _can_vary(self) -> bool:
        return not (self._left_out() or self.untested() or self._printed_values() is None)

    def _again(self, values: Mapping[str, Any], printed: Mapping[str, str]) -> dict[str, Tested]:
        """Every claim, with other `values` for some, and other `printed` ones."""
        again = self.tested | {id: self._judged(id, value) for id, value in self._checked(values, {}).items()}
        for id, text in printed.items():  # held to its own digits, and not to the tolerance of the misprint
            again[id] = replace(again[id], claim=replace(again[id].claim, printed=text, within=0.0, cut=False))
        return again

    def fold_details(self) -> None:
        """Show in one line the details that were tested since the last call, and hold later ones back for the next."""
        if self._held and not self._left_out():
            self._show([self.tested[id] for id in dict.fromkeys(self._held)], False)
        self._held = []

    def _show_or_hold(self, ids: Iterable[str], causes: bool) -> None:
        held = [id for id in ids if self.paper.claims[id].weight == "detail" and self._held is not None]
        if self._held is not None:
            self._held += held
        if shown := [self.tested[id] for id in ids if id not in held]:
            self._show(shown, causes)

    def _checked(self, values: Any, named: dict[str, Any]) -> dict[str, Any]:
        given = {**({} if values is None else values), **named}
        for id in given:
            if id not in self.paper.claims:
                raise CompendiumError(f"{self._name} has no claim {id!r}. {suggestion(id, self.paper.claims)}")
        return {} if self._left_out() else given

    def _judged(self, id: str, value: Any) -> Tested:
        claim = self.paper.claims[id]
        readings = self.paper.readings.get(claim.readings)
        several = isinstance(value, Mapping | pd.Series)
        if readings and not (several and sorted(value.keys()) == sorted(readings.options)):
            raise CompendiumError(f"The claim {id} needs a value for each reading: {'; '.join(readings.options)}.")
        if not readings and (several or (value is None) != bool(claim.missing)):
            raise CompendiumError(
                f"The claim {id} needs {'None, being uncheckable' if claim.missing else 'one value'}."
            )
        if bool(claim.foil) != (self._foils.get(id) is not None):
            raise CompendiumError(f"The foil of {id} must be named in {self._name}, and given before the test.")
        values = {name: value[name] for name in readings.options} if readings else {} if value is None else {"": value}
        explanation = self.paper.causes[claim.cause].says if claim.cause != UNKNOWN else UNEXPLAINED
        try:
            return Tested(id, claim, values, readings, "" if claim.hindsight else explanation, foil=self._foils.get(id))
        except (TypeError, ValueError) as error:
            raise CompendiumError(f"The value for the claim {id} does not suit {self._name}: {error}") from None

    @property
    def _name(self) -> str:
        return f"data/claims/{self._file.name}" if self._file else "The claims"

    def untested(self) -> list[str]:
        return [id for id in self.paper.claims if id not in self.tested]

    def complete(self) -> list[Tested]:
        """Every claim, in the file's order. Raises if one was never tested, or its cause never undone."""
        if untested := self.untested():
            raise CompendiumError(f"The notebook never tests {', '.join(untested)} of {self._name}.")
        named = [each for each in self.tested.values() if each.claim.cause != UNKNOWN]
        if unshown := [each.id for each in named if each.undone is None]:
            raise CompendiumError(f"The notebook never undoes the cause of {', '.join(unshown)} of {self._name}.")
        self.tested = {id: self.tested[id] for id in self.paper.claims} | self.tested
        return list(self.tested.values())

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame([_row(each) for each in self.tested.values()], columns=COLUMNS)


def _row(tested: Tested) -> list[str]:
    claim = tested.claim
    foil = "" if tested.of_foil is None else "passes" if tested.of_foil.agrees else "fails"
    outcome = [tested.verdict, tested.note, claim.result, claim.weight, tested.cause, foil]
    return [tested.id, claim.where, claim.says, *tested.shown[:3], *outcome]
