"""Past a stated limit comes a quick refusal that names it, and no crash, even with little memory and time."""

import sys

import numpy as np
import pandas as pd
import pytest

from episolve import Flow, InputError, Model, simulate
from episolve.infer import sensitivities
from episolve.model import limits
from episolve.solve import ControlProblem, adomian_series, simulate_many
from toy_project import ROOT, call

DECAY = Model(Flow("x", "y", "k * x")), {"k": 0.1}, {"x": 1}


def rate(text, **where):
    return Model(Flow("x", None, text), where=where)


def chain(size):
    return Model(*(Flow(f"x{k}", f"x{k + 1}", f"k{k} * x{k}") for k in range(size - 1)))


TOO_LARGE = [
    lambda: rate(" + ".join(f"a{k} * x" for k in range(1000))),
    lambda: rate("-" * 5000 + "x"),
    lambda: rate("9**9**9 * x"),
    lambda: rate("((9**200)**200)**200 * x"),
    lambda: rate("1e999 * x"),
    lambda: rate("a0", **{f"a{k}": f"a{k + 1} / (1 + a{k + 1})" for k in range(40)}),
    lambda: chain(5000),
    lambda: simulate(*DECAY, 3e7),
    lambda: simulate(*DECAY, 100, step=1e-9),
    lambda: simulate_many(*DECAY, 1e5, pd.DataFrame({"k": np.ones(100_000)})),
    lambda: simulate_many(*DECAY, 1e5, pd.DataFrame({"k": np.ones(100_000)}), summary=len),
    lambda: simulate_many(*DECAY, 1e4, pd.DataFrame({"k": np.ones(100_000)})),
    lambda: sensitivities(chain(100), {f"k{k}": 1 for k in range(99)}, {}, 10),
    lambda: adomian_series(*DECAY, 10**8),
    lambda: ControlProblem(*DECAY, "x", 1e5, control="k"),
]


def refusals():
    for job in TOO_LARGE:
        with pytest.raises(InputError, match="limit"):
            job()


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce these caps")
def test_each_is_refused_under_a_cap_on_memory_and_time():
    caps = "r.setrlimit(r.RLIMIT_DATA, (10**9,) * 2); r.setrlimit(r.RLIMIT_CPU, (60, 60))"
    script = f"import resource as r; {caps}; import test_limits; test_limits.refusals(); print('refused')"
    assert "refused" in call([sys.executable, "-c", script], ROOT / "tests")


def test_a_formula_at_the_limit_runs_and_shows_itself():
    model = rate(" + ".join(f"x / {k + 500}" for k in range(limits.MOST_TERMS // 2)))
    nested = rate(" * ".join(["x"] + ["k"] * (limits.MOST_TERMS - 1)))
    assert simulate(model, {}, {"x": 1}, 1)["x"][1] == pytest.approx(np.exp(-(1 / np.arange(500, 700)).sum()))
    assert "699" in model._repr_latex_()
    assert nested._repr_latex_().count("k") == limits.MOST_TERMS - 1


def test_the_manual_states_every_limit():
    manual = (ROOT / "docs/numerical-methods.md").read_text(encoding="utf-8").partition("## Limits")[2]
    assert [name for name, limit in vars(limits).items() if name.isupper() and f"{limit:,}" not in manual] == []
