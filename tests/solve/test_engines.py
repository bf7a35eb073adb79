"""heyoka and LSODA share no numerical code, so each checks the other."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engines import needs_heyoka
from episolve import Flow, Model, simulate
from episolve.solve import SolverError, engines, simulate_many
from models import PAPER_RUNS, PROVINCE, RATES, SIR, START


def assert_engines_agree(*run):
    fast, portable = (simulate(*run, engine=engine) for engine in ("heyoka", "lsoda"))
    assert ((fast - portable).abs().max() <= 1e-7 * fast.abs().max() + 1e-14).all()
    return fast


@needs_heyoka
@pytest.mark.parametrize("paper", PAPER_RUNS)
def test_on_the_papers_models(paper):
    assert_engines_agree(*PAPER_RUNS[paper])


@st.composite
def closed_models(draw):
    shapes = ["{k} * {x}", "{k} * {x} * {y} / 1000", "{k} * {x} * {y} / (1 + {x} + {y})", "{k} * {x} * exp(-{y} / 900)"]
    pairs = draw(st.lists(st.permutations("ABCD"), min_size=2, max_size=6))
    flows = [
        Flow(x, y, draw(st.sampled_from(shapes)).format(k=f"k{i}", x=x, y=y)) for i, (x, y, *_) in enumerate(pairs)
    ]
    model = Model(*flows)
    params = {name: draw(st.floats(0.01, 1)) for name in model.parameters}
    return model, params, {name: draw(st.floats(1, 1000)) for name in model.compartments}, 40


@needs_heyoka
@settings(max_examples=15, derandomize=True, deadline=None, database=None)
@given(closed_models())
def test_on_random_models_which_also_keep_their_people(run):
    path = assert_engines_agree(*run)
    np.testing.assert_allclose(path.sum(axis=1), sum(run[2].values()), rtol=1e-12)


@needs_heyoka
def test_lsoda_takes_over_a_stiff_system():
    model, params, _, days = PAPER_RUNS["03"]
    path = simulate(model, params, PROVINCE, days)
    assert path.attrs["engine"] == "lsoda"
    assert path["S"][1] < 0.01 * PROVINCE["S"]
    with pytest.raises(SolverError, match="too stiff"):
        simulate(model, params, PROVINCE, days, engine="heyoka")


def test_lsoda_takes_over_where_heyoka_is_missing(monkeypatch):
    monkeypatch.setattr(engines, "_has_heyoka", lambda: False)
    assert simulate(SIR, RATES, START, 10).attrs["engine"] == "lsoda"
    with pytest.raises(ValueError, match="not installed"):
        simulate(SIR, RATES, START, 10, engine="heyoka")


@pytest.mark.parametrize("engine", ["auto", "lsoda"])
@pytest.mark.parametrize("tolerance", [1e-18, 1e-15, 1e-4])
def test_both_take_the_same_tolerances_and_constants(engine, tolerance):
    run, options = (
        (Model(Flow("x", None, "k * exp(1) * log(2) * sqrt(3) * x")), {"k": 0.1}, {"x": 1}, 3),
        {"engine": engine, "tolerance": tolerance},
    )
    exact = pytest.approx(np.exp(-0.3 * np.e * np.log(2) * np.sqrt(3)), rel=max(100 * tolerance, 1e-10))
    assert simulate(*run, **options)["x"][3] == exact
    assert simulate_many(*run, pd.DataFrame({"k": [0.1] * 40}), **options)["x"][3][0] == exact
