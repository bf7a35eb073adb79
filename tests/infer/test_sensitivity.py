import numpy as np
import pytest

from engines import on_both_engines
from episolve import Flow, Model, simulate
from episolve.infer import sensitivities
from models import PAPER_RUNS, RATES, SIR


@on_both_engines
def test_against_central_differences(engine):
    model, params, start, days = PAPER_RUNS["04"]
    found = sensitivities(model, params, start, days, engine=engine)
    for name in ("beta", "u1", "d1", "eta2"):
        up, down = (simulate(model, params | {name: params[name] * k}, start, days)["I"] for k in (1.0001, 0.9999))
        expected = (up - down) / (2e-4 * params[name])
        np.testing.assert_allclose(found["I", name], expected, atol=1e-4 * expected.abs().max())


@on_both_engines
def test_a_start_given_by_formulas_is_differentiated_too(engine):
    params, start = RATES | {"share": 1e-4}, {"S": "N - I", "I": "share * N"}
    found = sensitivities(SIR, params, start, 60, engine=engine)["I"]
    assert list(found) == ["N", "beta", "gamma", "share"]
    for name in found:
        up, down = (simulate(SIR, params | {name: params[name] * k}, start, 60)["I"] for k in (1.0001, 0.9999))
        np.testing.assert_allclose(found[name], (up - down) / (2e-4 * params[name]), rtol=1e-4, atol=1e-9)


@pytest.mark.parametrize("engine", ["auto", "lsoda"])
def test_an_elasticity_is_right_until_its_stock_has_died_out_and_then_nan(engine):
    decay = Model(Flow("I", "R", "gamma * I"))
    found = sensitivities(decay, {"gamma": 0.2}, {"I": 100}, 365, normalise="full", engine=engine)["I", "gamma"]
    np.testing.assert_allclose(found.dropna(), -0.2 * found.dropna().index, rtol=1e-3)
    assert found.last_valid_index() == int(np.log(1e11) / 0.2)
