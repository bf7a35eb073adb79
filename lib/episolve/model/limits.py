"""Sizes past which the solvers refuse, since time or memory would run out. docs/numerical-methods.md states them."""

from episolve.model.errors import InputError

MOST_COMPARTMENTS = 300
MOST_TERMS = 400  # names and numbers in one formula
MOST_TERMS_WRITTEN_OUT = 10_000  # the same, with its shorthand
MOST_DIGITS = 4_000  # of a power
MOST_DAYS = 1_000_000
MOST_ROWS = 1_000_000
MOST_NUMBERS = 200_000_000  # in one result, at 8 bytes each
MOST_NUMBERS_SUMMARISED = 10_000_000_000
MOST_SENSITIVITIES = 5_000  # states times parameters
MOST_ORDER = 2_000  # of a series
MOST_CONTROL_STEPS = 20_000
MOST_PARTS = 128  # of one step of a control problem
MOST_PARTS_IN_ALL = 100_000


def refuse_over(size: float, limit: int, what: str, remedy: str = "") -> None:
    if size > limit:
        raise InputError(f"The limit is {limit:,} {what}, and this has {size:,.0f}. {remedy}".strip())
