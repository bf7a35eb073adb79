"""How a notebook ends: what was changed, the verdicts, and the errata."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from compendium.claims import judgement, reproduction, views
from compendium.claims.ledger import Claims
from compendium.claims.readings_panel import ReadingsPanel, can_be_drawn
from compendium.claims.tipping import TippingPoint
from compendium.claims.verdicts import Tested
from compendium.project import comparison
from compendium.project.paths import is_interactive
from compendium.prose import say
from compendium.report.caveats import Caveats
from compendium.report.figures import Drawn, compose
from compendium.report.folder import Folder
from compendium.report.live_parameters import LiveParameters
from compendium.report.text import RUN_ALL, notice, show


class Headline(NamedTuple):
    quantity: str
    value: float
    unit: str
    is_ours: bool
    if_blank: str


class Closing:
    def __init__(self, folder: Folder, caveats: Caveats, claims: Claims, parameters: LiveParameters | None) -> None:
        self._folder = folder
        self._caveats = caveats
        self._claims = claims
        self._parameters = parameters
        self._headlines: dict[str, Headline] = {}

    def headline(self, headline: Headline) -> None:
        self._headlines[headline.quantity] = headline
        self._folder.save("extra_summary", self._summary())

    def _summary(self) -> pd.DataFrame:
        rows = []
        for each in sorted(self._headlines.values(), key=lambda each: each.is_ours):
            value, reason = (each.value, "") if math.isfinite(each.value) else (math.nan, each.if_blank)
            rows.append((each.quantity, value, each.unit, reason))
        return pd.DataFrame(rows, columns=["quantity", "value", "unit", "withheld"])

    def compare(self) -> None:
        if not self._parameters or self._caveats.warn_if_outdated():
            return
        if self._headlines:
            self._folder.write("extra_summary", self._summary())  # it is whole only now
        self._caveats.write_changes()
        if not (self._caveats.changed or self._caveats.has_departed):
            return
        edits = self._parameters.edits()
        rows = comparison.beside_the_paper(self._parameters.notebook, self._parameters.values, self._folder.path, edits)
        if rows:
            table = pd.DataFrame([row.texts() for row in rows], columns=comparison.COLUMNS)
            table = table if table["note"].any() else table.drop(columns="note")
            show(table, caption="What you changed, and what that changed.")
        self._caveats.warn_of_edits(edits)
        if self._caveats.has_departed:
            show(self._caveats.departures.table(), caption="The outputs that differ from the published ones.")

    def judge(self) -> None:
        if "data" in self._caveats.changed:
            self.compare()
            say("With your own counts there are no claims to judge.")
            return
        untested = self._claims.untested()
        if untested and is_interactive():
            notice(f"Not every claim has been tested since `start` last ran, such as {untested[0]}. {RUN_ALL}")
            return
        if self._caveats.warn_if_outdated():
            return
        complete = self._claims.complete()
        self._claims.fold_details()
        paper = self._claims.paper
        tested = self._claims.tested
        self._folder.write("extra_findings", judgement.findings(tested))
        self._folder.write("extra_readings", judgement.readings(tested))
        corrected = self._claims.corrected
        self._folder.write("results", judgement.results(paper, tested, not self._caveats.changed, corrected))
        tipping = pd.DataFrame(self._claims.tipping_points.values(), columns=TippingPoint._fields)
        if len(tipping):
            self._folder.write("extra_tipping_points", tipping)
        self.compare()

        # Only now is it known whether these are the published results, so they are written again with any caveat.
        caveat = self._caveats.for_verdicts()
        results = judgement.results(paper, tested, not caveat, corrected)
        results["reason"] = caveat + results["reason"]
        self._folder.save("results", results)
        self._caveats.warn_of_changes()
        caption = "<b>The main results.</b> The outcome says whether each follows from the paper's equations and data."
        views.show_html(views.results_table(results, caption))
        if len(tipping) and not caveat:
            views.show_html(views.tipping_table(tipping, results))
        _save_readings(complete, self._folder)

        tally = results["outcome"].value_counts()
        outcomes = "; ".join(f"{word}, {tally[word]}" for word in judgement.OUTCOMES if word in tally)
        self._list_claims(paper.authors, " ".join(results["result"]), f"Of the main results: {outcomes}.", paper.rely)
        self._folder.remove("extra_errata.csv", "errata.md")  # of an earlier run into this folder
        if not caveat:
            errata = judgement.errata(paper, tested)
            self._folder.save("extra_errata", errata)
            self._folder.put("errata.md", judgement.errata_page(paper, errata).encode())
        self._write_report(results if caveat else None)

    def _write_report(self, yours: pd.DataFrame | None) -> None:
        """Report on the paper's values: from this run, or beside `yours` from the published one."""
        if not self._parameters:
            return
        notebook, tables = self._parameters.notebook, {}
        for stem in reproduction.TABLES:
            file = self._folder.path / f"{stem}.csv" if yours is None else notebook.output(f"{stem}.csv")
            tables[stem] = _read(file) if file and file.exists() else pd.DataFrame()
        if len(tables["results"]):
            changes = ", ".join(f"`{name}={value}`" for name, value in self._caveats.changed.items())
            text = reproduction.reproduction_report(
                notebook.name, self._claims.paper, tables, yours, changes or "an edited model, code or data"
            )
            self._folder.put("report.md", text.encode())

    def _list_claims(self, paper: str, conclusion: str, assessment: str, rely: str) -> None:
        claims = self._claims.frame()
        caveat = self._caveats.for_verdicts()
        self._folder.save("claims", claims.assign(note=(caveat + claims["note"]).str.strip()))
        summary = {"paper": paper, "conclusion": conclusion, "assessment": caveat + assessment, "rely": caveat or rely}
        self._folder.save("extra_conclusion", pd.DataFrame([summary]))
        views.show_html(views.claims_table(claims, self._claims.tested))


def _save_readings(claims: Sequence[Tested], folder: Folder) -> None:
    """The chart is too dense to show. Each verdict lists its own readings."""
    if drawable := [each for each in claims if can_be_drawn(each)]:
        title = "Does a verdict depend on how we read the paper?"
        figure = compose(title, [ReadingsPanel(drawable)], columns=None, height=1.2 + 0.42 * len(drawable))
        Drawn(figure, folder, "extra_readings", title, caption="").write()


def _read(file: Path) -> pd.DataFrame:
    """One of our tables as text, without the apostrophes that keep a spreadsheet from reading formulas."""
    return pd.read_csv(file, dtype=str, keep_default_na=False).replace(r"^'(?=[-=+@])", "", regex=True)
