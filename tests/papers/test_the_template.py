"""A student copies "A better model", and changes nothing but the model and its values in part 1."""

import json
import re

import pandas as pd
import pytest

from compendium.project.sharing import lay_out, shared_files
from notebook_checks import run_notebook
from toy_project import ROOT

# With a latent stage, a single search for the monthly contact rates stops at a poor fit.
MODEL = """
infections = [Flow("S", "E", "force * S", infects=True), Flow("V", "E", "(1 - efficacy) * force * V", infects=True)]
doses = "u1 * S"
immunity = [Flow("S", "V", doses), Flow("V", "S", "w * V"), Flow("R", "S", "w * R")]
onset = [Flow("E", "I", "reported * sigma * E"), Flow("E", "Z", "(1 - reported) * sigma * E"), Flow("I", "Q", "q * I")]
recovery = [Flow(x, "R", f"g * {x}") for x in "IZQ"]
lives = [Flow(None, "S", "mu * N"), Flow("I", None, "a * I"), *(Flow(x, None, f"mu * {x}") for x in "SVEIZQR")]
model = Model(*infections, *immunity, *onset, *recovery, *lives, where={"force": "beta * (I + Z / 2) / N"})
"""
VALUES = """
values = {"N": people, "mu": 1 / life, "beta": 0.3, "sigma": 1 / 4, "g": 1 / 7, "a": 0.001, "w": 1 / 365, "q": 0}
values |= {"reported": reported, "u1": doses_a_day / people, "efficacy": efficacy}
begin = {"S": "N - 2 * I", "E": "I", "I": 20_000}
counted = model.counting(cases="reported * sigma * E", infections=" + ".join(flow.rate for flow in infections))
"""


@pytest.mark.long
def test_another_model_runs_to_the_end_and_is_compared_fairly(tmp_path):
    lay_out(shared_files(ROOT), tmp_path)
    text = (tmp_path / "notebooks/99_a_better_model.py").read_text("utf-8").replace("99_a_better_model", "07_my_model")
    for ours, theirs in {r"\ndropped = .*?\nmodel\n": MODEL, r"\nvalues = .*?\ncounted = .*?\n": VALUES}.items():
        text, changes = re.subn(ours, theirs, text, flags=re.S)
        assert changes == 1
    source = tmp_path / "notebooks/07_my_model.py"
    source.write_text(text, encoding="utf-8")

    executed = run_notebook(source, tmp_path / "out", root=tmp_path)
    aic = pd.read_csv(tmp_path / "out/extra_stories.csv", index_col="story")["AIC"]
    assert aic.idxmax() == "none of these"
    assert "SolverWarning" not in json.dumps(executed)
    plans = pd.read_csv(tmp_path / "out/extra_plans.csv", index_col="measures")["infections averted"]
    assert plans["both"] > plans["vaccination"] > 0
