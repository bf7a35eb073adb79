"""What a notebook shows and writes: figures, tables, claims."""

from compendium.cases.review.counts import reviewed_counts
from compendium.claims.matching import Cells
from compendium.prose import day, plain, roughly, say
from compendium.report.chapter import Chapter
from compendium.report.collected import read_outputs, scorecard
from compendium.report.diagram import Diagram
from compendium.report.latex_tables import latex
from compendium.report.model_checks import check_model
from compendium.report.outputs import Report
from compendium.report.panels import Bars, Heatmap, Plot
from compendium.report.text import equations, show
from compendium.report.your_counts import YourCounts, on_your_counts
from compendium.report.your_fit import YourFit, fit_yours

__all__ = [
    "reviewed_counts",
    "Bars",
    "Cells",
    "Chapter",
    "Diagram",
    "Heatmap",
    "Plot",
    "Report",
    "YourCounts",
    "YourFit",
    "check_model",
    "day",
    "equations",
    "fit_yours",
    "latex",
    "on_your_counts",
    "plain",
    "read_outputs",
    "roughly",
    "say",
    "scorecard",
    "show",
]
