"""Optimal control with delays: the problem, its step, and two ways to solve it."""

from episolve.solve.control.problem import ControlProblem, Policy
from episolve.solve.control.sweep import solve_by_sweep
from episolve.solve.control.transcription import solve_by_transcription

__all__ = ["ControlProblem", "Policy", "solve_by_sweep", "solve_by_transcription"]
