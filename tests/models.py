"""Models for the tests and benchmarks: textbook ones, and the papers' own, as published."""

from pathlib import Path

import numpy as np
import pandas as pd

from compendium import paper, read_printed
from episolve import Flow, Model

ROOT = Path(__file__).resolve().parents[1]
PUBLISHED = ROOT / "figures" / ".published"  # the outputs there are out of reach of a user's edits
SIR = Model(Flow("S", "I", "beta * S * I / N", infects=True), Flow("I", "R", "gamma * I"))
RATES = {"beta": 0.3, "gamma": 0.1, "N": 1e6}
START = {"S": 1e6 - 100, "I": 100}
DECAY = Model(Flow("A", "B", "k * A"))


def run_of(taken, days=None, start=None):
    return taken.model, taken.params, start or taken.start, days or taken.days


WASIT = paper("03")
VACCINATED = paper("05", "vaccinated")
# The arguments of `simulate` for every model that a paper's notebook integrates.
PAPER_RUNS = {
    "01": run_of(paper("01", "period 1"), 150),
    "03": run_of(WASIT),
    "03 conserving": run_of(paper("03", "conserving"), start=WASIT.start),
    "03 per head": run_of(paper("03", "per head")),
    "04": run_of(paper("04")),
    "04 repaired": run_of(paper("04", "repaired")),
    "05": run_of(paper("05"), 499, VACCINATED.start),
}
PROVINCE = PAPER_RUNS["03 per head"][2]


def paper_05s_daily_reading(mend_values):
    """The 455 days as S, I and R, by the closed form of the paper's eqs 2.2 and 2.3."""
    counts = read_printed("khalaf_appendix.csv", mend_values=mend_values)
    births, d = VACCINATED.params["Lambda"], VACCINATED.params["d"]
    people = births / d + (sum(VACCINATED.start.values()) - births / d) * (1 - d) ** np.arange(len(counts))
    I, R = counts["infected"], counts["recovered"]
    return pd.DataFrame({"S": (1 - d) * people - I - R, "I": I, "R": R})
