"""Flows and formulas, turned into equations."""

from episolve.model import structure
from episolve.model.flows import Flow, Model, with_changing, without_sinks
from episolve.model.formulas import TIME
from episolve.model.names import check_known, misspelt, respelt, spelt

__all__ = [
    "TIME",
    "Flow",
    "Model",
    "check_known",
    "misspelt",
    "respelt",
    "spelt",
    "structure",
    "with_changing",
    "without_sinks",
]
