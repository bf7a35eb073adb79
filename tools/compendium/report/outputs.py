"""A notebook's output folder."""

from collections.abc import Callable, Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any

import pandas as pd

from compendium.claims import judgement, views
from compendium.claims.ledger import Claims
from compendium.claims.readings_panel import ReadingsPanel, can_be_drawn
from compendium.claims.verdicts import VERDICTS, Tested
from compendium.project import comparison
from compendium.project.parameters import READ_BY_LIBRARY
from compendium.project.spreadsheets import write_table
from compendium.prose import say
from compendium.report.caveats import Caveats
from compendium.report.drawing import Drawing, Slider
from compendium.report.figures import Drawn, compose, plotted_numbers
from compendium.report.live_parameters import LiveParameters
from compendium.report.panels import Panel, Plot
from compendium.report.sliders import show_sliders
from compendium.report.symbols import symbol
from compendium.report.text import show


class Report:
    """Shows a notebook's results and writes them to `folder`. `start` makes one.

    `changed` holds the parameters that differ from the paper's, unless `in_force` is there to watch them as cells
    run. A report is `live` where a person can move its sliders.
    """

    def __init__(
        self, folder: Path, changed: Mapping[str, object], live: bool, *, in_force: LiveParameters | None = None
    ) -> None:
        self._folder, self._live, self._in_force = folder, live, in_force
        file = in_force.notebook.claims if in_force else None
        self.claims = Claims(file, self._show_verdicts, lambda: "data" in self._caveats.changed)
        self._headlines: dict[str, tuple[float, str]] = {}
        self._caveats = Caveats(folder, changed, in_force)
        folder.mkdir(parents=True, exist_ok=True)

    @property
    def parameters(self) -> dict[str, Any]:
        """The values in force of the notebook's parameters."""
        return self._in_force.values() if self._in_force else {}

    def figure(
        self,
        name: int | str,
        title: str,
        *panels: Panel,
        columns: int | None = None,
        height: float | None = None,
        caption: str = "",
    ) -> Drawn:
        """Show the `panels` under `title`, and write the figure's PNG, its PDF and the numbers that it plots.

        A number for `name` is the paper's (fig_01), and a word one of our own (extra_word). The panels stand in
        `columns`, and `height` is in inches. The `caption` says what to see at the paper's values, and is marked so
        at any others.

        The result has the matplotlib `axes`: restyle them, then call its `show`.
        """
        stem, title = (
            (f"fig_{name:02}", f"Figure {name}. {title}") if isinstance(name, int) else (f"extra_{name}", title)
        )
        self._caveats.warn_if_outdated()
        if (numbers := plotted_numbers(panels)) is not None:
            self._write(stem, numbers)
        drawn = Drawn(
            compose(title, panels, columns, height), self._folder / stem, title, self._caveats.marked(caption)
        )
        if all(isinstance(panel, Plot) for panel in panels):
            drawn.plots = [panel.described() for panel in panels]  # type: ignore[attr-defined]
        drawn.show()
        return drawn

    def table(
        self,
        name: int | str,
        table: pd.DataFrame,
        *,
        digits: int = 4,
        decimals: int | None = None,
        rows: int | None = None,
        caption: str = "",
        marks: pd.DataFrame | None = None,
    ) -> None:
        """Write `table`, and show it, or only its first `rows`.

        `name` and `caption` are as for a figure. Numbers are shown to `digits` significant digits, or else to
        `decimals` places; the file has ten digits. `marks` says which of its cells agree with the paper.
        """
        stem = f"table_{name:02}" if isinstance(name, int) else f"extra_{name}"
        self._caveats.warn_if_outdated()
        numbered = isinstance(table.index, pd.RangeIndex) and table.index.name is None
        self._write(stem, table if numbered else table.reset_index())
        words = [f"Table {name}." if isinstance(name, int) else "", self._caveats.marked(caption)]
        words.append(
            "" if marks is None else "A tick means that the paper prints the same, and a cross that it does not."
        )
        if rows and rows < len(table):
            words.append(f"All {len(table)} rows are in {stem}.csv.")
        if rows != 0:
            show(table.iloc[:rows], digits, decimals=decimals, caption=" ".join(filter(None, words)), marks=marks)

    def parameter_table(self) -> None:
        """Show the values in force as one table. The options for reading a user's file are left out."""
        declared = self._in_force.declared if self._in_force else {}
        values, rows = self.parameters, []
        for name, each in declared.items():
            if name not in READ_BY_LIBRARY:
                letter = symbol(name) if len(name) < 2 or symbol(name) != name else ""
                rows.append((letter, name, each.meaning, values[name], each.unit.strip("-"), each.source))
        columns = ["symbol", "name in the code", "meaning", "value", "unit", "source"]
        show(pd.DataFrame(rows, columns=columns, dtype=object), digits=7)

    def solution(self, worked: Callable[[], str]) -> None:
        """Run an exercise's solution, `worked`, which checks itself and returns its answer. That is shown folded."""
        answer = "This solution holds for the published notebook only." if self._caveats.for_verdicts() else worked()
        views.show_html(views.folded("<b>The answer</b>", escape(" ".join(answer.split()))))

    def headline(self, quantity: str, value: float, unit: str = "") -> None:
        """Record the `value` of a `quantity`, in its `unit`, for a sweep to gather and a run to compare."""
        self._headlines[quantity] = float(value), unit
        rows = [(name, *entry) for name, entry in self._headlines.items()]
        self._save("extra_summary", pd.DataFrame(rows, columns=["quantity", "value", "unit"]))  # checked when whole

    def explore(self, draw: Drawing, *, on_release: bool = False, **sliders: tuple[Any, ...]) -> None:
        """Show the panels that `draw` returns, with `sliders` (value, lowest, highest, step) for its arguments.

        A slider named as a parameter shows its meaning, unit and paper's value; for another, add those three.
        `on_release` is for a drawing too slow to follow the hand.
        """
        self._caveats.warn_if_outdated()
        declared = self._in_force.declared if self._in_force else {}
        about = {name: (each.meaning, each.unit, each.default) for name, each in declared.items()}
        whole = {name: Slider(*(*given, *about.get(name, ()))[:7]) for name, given in sliders.items()}
        show_sliders(draw, whole, on_release, self._live)

    def compare(self) -> None:
        """If a parameter or a result differs from the paper's, show which, and the headline results of both."""
        if not self._in_force:
            return
        if self._headlines:
            self._caveats.departures.check_file(self._folder / comparison.SUMMARY)
        rows = comparison.beside_the_paper(self._in_force.notebook, self.parameters, self._folder)
        if (self._caveats.changed or self._caveats.has_departed()) and rows and not self._caveats.warn_if_outdated():
            table = pd.DataFrame([row.texts() for row in rows], columns=comparison.COLUMNS)
            show(table, caption="What you changed, and what that changed.")
        if self._caveats.has_departed():
            show(self._caveats.departures.table(), caption="The outputs that differ from the published ones.")

    def judge(self) -> None:
        """Show and write what became of the main results and the claims of data/claims/, with readings and errata."""
        if "data" in self._caveats.changed:
            self.compare()
            say("With your own counts there are no claims to judge.")
            return
        if self._caveats.warn_if_outdated():
            return
        drawable = [each for each in self.claims.complete() if can_be_drawn(each)]
        paper, tested = self.claims.paper, self.claims.tested
        self._write("extra_findings", judgement.findings(tested))
        self._write("extra_readings", judgement.readings(tested))
        self._write("results", judgement.results(paper, tested, as_published=not self._caveats.changed))
        self.compare()
        # Only now is it known whether these are the published results, so they are written again with any caveat.
        results = judgement.results(paper, tested, as_published=not self._caveats.for_verdicts())
        results["reason"] = self._caveats.for_verdicts() + results["reason"]
        self._save("results", results)
        self.warn_of_changes()
        caption = "<b>The main results.</b> The outcome says whether each follows from the paper's equations and data."
        views.show_html(views.results_table(results, caption))
        if drawable:
            title, height = "Does a verdict depend on how we read the paper?", 1.2 + 0.42 * len(drawable)
            caption = (
                "Each mark is one way to read the paper. Each row has a scale of its own, whose ends are written"
                " beside it. Where a row has marks of several kinds, the verdict depends on the reading."
            )
            self.figure("readings", title, ReadingsPanel(drawable), height=height, caption=caption)
        tally = results["outcome"].value_counts()
        outcomes = "; ".join(f"{word}, {tally[word]}" for word in judgement.OUTCOMES if word in tally)
        self._conclude(paper.authors, " ".join(results["result"]), f"Of the main results: {outcomes}.", paper.rely)
        for name in ("extra_errata.csv", "errata.md"):  # of an earlier run into this folder
            (self._folder / name).unlink(missing_ok=True)
        if not self._caveats.for_verdicts():
            errata = judgement.errata(paper, tested)
            self._save("extra_errata", errata)
            (self._folder / "errata.md").write_text(judgement.errata_page(paper, errata), "utf-8", newline="\n")

    def conclude(self, paper: str, conclusion: str, assessment: str) -> None:
        """Show and write the claims that a notebook has stated itself.

        `paper` names the authors, `conclusion` is theirs, and `assessment` says whether it stands.
        """
        if self._caveats.warn_if_outdated():
            return
        self._caveats.departures.check_verdicts(self.claims.tested.values())
        self.compare()
        self.warn_of_changes()
        tally = self.claims.frame()["verdict"].value_counts()
        counts = ", ".join(f"{tally.get(verdict, 0)} {verdict}" for verdict in VERDICTS)
        say(f"**{tally.sum()} claims:** {counts}. {self._caveats.for_verdicts()}{assessment}")
        self._conclude(paper, conclusion, assessment)

    def _conclude(self, paper: str, conclusion: str, assessment: str, rely: str = "") -> None:
        claims, caveat = self.claims.frame(), self._caveats.for_verdicts()
        self._save("claims", claims.assign(note=(caveat + claims["note"]).str.strip()))
        summary = {"paper": paper, "conclusion": conclusion, "assessment": caveat + assessment, "rely": caveat or rely}
        self._save("extra_conclusion", pd.DataFrame([summary]))
        views.show_html(views.claims_table(claims, self.claims.tested))

    def warn_of_changes(self) -> None:
        """Say so if the values in force, or the results, are not the paper's."""
        self._caveats.warn_of_changes()

    def _show_verdicts(self, tested: Sequence[Tested], causes: bool) -> None:
        if self._caveats.warn_if_outdated():
            return
        self._caveats.departures.check_verdicts(self.claims.tested.values())
        if causes:
            views.show_causes(tested)
        else:
            views.show_verdicts(tested, self._caveats.for_verdicts())

    def _write(self, stem: str, table: pd.DataFrame) -> None:
        self._save(stem, table)
        self._caveats.departures.check_file(self._folder / f"{stem}.csv")

    def _save(self, stem: str, table: pd.DataFrame) -> None:
        write_table(self._folder / f"{stem}.csv", table)
