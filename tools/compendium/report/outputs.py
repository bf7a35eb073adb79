"""The calls by which a notebook shows its results and writes them."""

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from IPython.display import HTML, display

from compendium.claims import views
from compendium.claims.index import index, index_table
from compendium.claims.ledger import Claims
from compendium.claims.verdicts import Tested
from compendium.project.declaration import READ_BY_LIBRARY
from compendium.project.paths import PUBLISHING
from compendium.report.caveats import Caveats
from compendium.report.closing import Closing, Headline
from compendium.report.departures import Departures
from compendium.report.drawing import Drawing, Slider
from compendium.report.figures import Drawn, compose, plotted_numbers
from compendium.report.folder import Folder
from compendium.report.live_parameters import LiveParameters
from compendium.report.panel import Panel
from compendium.report.panels import Plot
from compendium.report.sliders import show_sliders
from compendium.report.solutions import show_solution
from compendium.report.symbols import symbol
from compendium.report.text import show


class Report:
    """Shows a notebook's results and writes them to `folder`. `start` makes one.

    `changed` holds the parameters that differ from the paper's, and `in_force` all of them, as `start` found them.
    A report is `live` where a person can move its sliders.
    """

    def __init__(
        self, folder: Path, changed: Mapping[str, object], live: bool, *, in_force: LiveParameters | None = None
    ) -> None:
        self._live = live
        self._parameters = in_force
        departures = Departures(in_force)
        self._folder = Folder(folder, departures.check_file)
        self._caveats = Caveats(self._folder, changed, departures, in_force)
        claims_file = in_force.notebook.claims if in_force else None
        self.claims = Claims(
            claims_file,
            self._show_verdicts,
            left_out=lambda: "data" in self._caveats.changed,
            printed_values=lambda: None if self._caveats.for_verdicts() else self.parameters,
        )
        self._closing = Closing(self._folder, self._caveats, self.claims, in_force)

    @property
    def parameters(self) -> dict[str, Any]:
        """The values in force of the notebook's parameters."""
        return dict(self._parameters.values) if self._parameters else {}

    def figure(
        self,
        name: int | str,
        title: str,
        *panels: Panel,
        columns: int | None = None,
        height: float | None = None,
        caption: str = "",
        note: str = "",
    ) -> Drawn:
        """Show the `panels` under `title`, and write the figure's PNG, its PDF and the numbers that it plots.

        A number for `name` is the paper's (fig_01), and a word one of our own (extra_word). The panels stand in
        `columns`, and `height` is in inches. The `caption` says what to see at the paper's values, and is marked so
        if the figure has other numbers. A `note` is computed, or holds at any values, and is never marked.

        The result has the matplotlib `axes`: restyle them, then call its `show`.
        """
        stem = _stem("fig", name)
        if isinstance(name, int):
            title = f"Figure {name}. {title}"
        self._caveats.warn_if_outdated()
        numbers = plotted_numbers(panels)
        if numbers is not None:
            self._folder.write(stem, numbers)
        figure = compose(title, panels, columns, height)
        drawn = Drawn(figure, self._folder, stem, title, self._caption(stem, caption, note))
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
        note: str = "",
    ) -> None:
        """Write `table`, and show it, or only its first `rows`.

        `name`, `caption` and `note` are as for a figure. Numbers are shown to `digits` significant digits, or else to
        `decimals` places; the file has ten digits. `marks` says which of its cells agree with the paper.
        """
        stem = _stem("table", name)
        self._caveats.warn_if_outdated()
        is_numbered = isinstance(table.index, pd.RangeIndex) and table.index.name is None
        self._folder.write(stem, table if is_numbered else table.reset_index())
        words = self._caption(stem, caption, note) if caption or note else ""
        display(HTML(""), metadata={"table": {"name": stem, "caption": words}})  # for the site's page of tables
        if rows == 0:
            return
        sentences = ([f"Table {name}."] if isinstance(name, int) else []) + [words] * bool(words)
        if marks is not None:
            sentences.append("A tick means that the paper prints the same, and a cross that it does not.")
        if rows and rows < len(table):
            sentences.append(f"All {len(table)} rows are in {stem}.csv.")
        show(table.iloc[:rows], digits, decimals=decimals, caption=" ".join(sentences), marks=marks)

    def parameter_table(self) -> None:
        """Show the values in force as one table. Those that are only for a user's own counts are left out."""
        declared = self._parameters.declared if self._parameters else {}
        values = self.parameters
        rows = []
        for name, each in declared.items():
            if name not in READ_BY_LIBRARY and not each.is_for_counts:
                letter = symbol(name) if len(name) < 2 or symbol(name) != name else ""
                rows.append((name, values[name], each.unit.strip("-"), letter, each.meaning, each.source))
        columns = ["name", "value", "unit", "symbol", "meaning", "source"]
        show(pd.DataFrame(rows, columns=columns, dtype=object), digits=7)

    def index(self) -> None:
        """Show and write the index of the equations, figures and tables that the claims file lists as `items`."""
        if not (self._parameters and self.claims.paper.items):
            return
        notebook = self._parameters.notebook
        # From the published text, or a heading that a reader adds would count as a changed result.
        text = notebook.text if PUBLISHING in os.environ else notebook.record.source or notebook.text
        table = index(self.claims.paper, text)
        self._folder.save("extra_index", table)
        views.show_html(index_table(table, self.claims.paper, notebook.name))

    def solution(self, worked: Callable[[], str]) -> None:
        """Run an exercise's solution, `worked`, which checks itself and returns its answer. That is shown folded.

        If it does its own imports and starts from `paper`, no variable of the notebook reaches it. If it fails, a
        notice stands in its place.
        """
        show_solution(worked, lambda: not (self._caveats.for_verdicts() or self._caveats.warn_if_outdated()))

    def put(self, name: str, content: bytes) -> None:
        """Write a file of another kind, under its `name` and with this `content`, among the outputs."""
        self._folder.put(name, content)

    def headline(
        self,
        quantity: str,
        value: float,
        unit: str = "",
        *,
        ours: bool = False,
        if_blank: str = "the calculation gave no finite value",
    ) -> None:
        """Record the `value` of a `quantity`, in its `unit`, for a sweep to gather and a run to compare.

        Those that are `ours` come after the paper's own. A value that is not finite is left blank, and `if_blank`
        says why.
        """
        self._closing.headline(Headline(quantity, float(value), unit, ours, if_blank))

    def require(self, name: str, **limits: Mapping[str, Any]) -> None:
        """Refuse the parameter `name` unless it keeps to `limits` that other values or the data set.

        Each of `above`, `at_least`, `below` and `at_most` maps what sets a limit, in words, to that limit.
        """
        if self._parameters:
            self._parameters.declared[name].check_limits(self._parameters.values[name], limits)

    def of_the_paper(self, words: str) -> str:
        """Return `words` that were written for the paper's values. At any others they are marked as that."""
        words = " ".join(words.split())
        return f"(Of the paper's values, not yours: {words})" if self._caveats.for_verdicts() else words

    def explore(self, draw: Drawing, *, on_release: bool = False, **sliders: tuple[Any, ...]) -> None:
        """Show the panels that `draw` returns, with `sliders` (value, lowest, highest, step) for its arguments.

        A slider named as a parameter shows its meaning, unit and paper's value; for another, add those three.
        `on_release` is for a drawing too slow to follow the hand.
        """
        self._caveats.warn_if_outdated()
        declared = self._parameters.declared if self._parameters else {}
        whole = {}
        for name, given in sliders.items():
            slider = Slider(*given)
            if name in declared and not slider.meaning:
                parameter = declared[name]
                slider = slider._replace(meaning=parameter.meaning, unit=parameter.unit, paper=float(parameter.default))
            whole[name] = slider
        show_sliders(draw, whole, on_release, self._live)

    def compare(self) -> None:
        """If a parameter or a result differs from the paper's, show which, and the headline results of both."""
        self._closing.compare()

    def judge(self) -> None:
        """Show and write what became of the main results and the claims of data/claims/, with readings and errata."""
        self._closing.judge()

    def warn_of_changes(self) -> None:
        """Say so if the values in force, or the results, are not the paper's."""
        self._caveats.warn_of_changes()

    def _caption(self, stem: str, caption: str, note: str) -> str:
        self._caveats.write_changes()
        return f"{note} {self._caveats.marked(caption, self._folder.path / f'{stem}.csv')}".strip()

    def _show_verdicts(self, tested: Sequence[Tested], causes: bool) -> None:
        if self._caveats.warn_if_outdated():
            return
        self._caveats.departures.check_verdicts(self.claims.tested.values())
        self._caveats.write_changes()
        if causes:
            views.show_causes(tested)
        else:
            views.show_verdicts(tested, self._caveats.for_verdicts())


def _stem(kind: str, name: int | str) -> str:
    return f"{kind}_{name:02}" if isinstance(name, int) else f"extra_{name}"
