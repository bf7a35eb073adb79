"""Solvers for compartment models of an epidemic. They read no file, draw nothing, print nothing and know no paper.

Declare a `Model` as a list of `Flow`s, and `simulate` it. `episolve.solve` has ensembles, series and optimal control.
`episolve.infer` has thresholds, sensitivities, fits, intervals and forecasts.
"""

from episolve import infer, solve
from episolve.model import Flow, Model
from episolve.model.errors import InputError
from episolve.solve import simulate

__all__ = ["Flow", "InputError", "Model", "infer", "simulate", "solve"]
