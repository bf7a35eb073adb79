"""The curve of endemic equilibria, and the interval of a function of the unknowns, against closed forms."""

import numpy as np
import pandas as pd
import pytest

from episolve import Flow, InputError, Model
from episolve.infer import endemic_branch, expected_counts, fit, next_generation, profile_interval

INFECTION = Flow("S", "I", "beta * S * I / N", infects=True)
SIR = Model(INFECTION, Flow("I", "R", "gamma * I"))


@pytest.mark.parametrize("N", [1, 1e7])
@pytest.mark.parametrize("beds", [0.01, 0.3, 5])
def test_a_shortage_of_beds_bends_the_curve_back(N, beds):
    model = Model(INFECTION, Flow("I", "S", "0.1 * I + 0.1 * I / (1 + I / (beds * N))"))
    branch = endemic_branch(model, next_generation(model, {"beta": 0.19, "beds": beds, "N": N}, {"S": "N"}))
    share = branch["I"] / N
    np.testing.assert_allclose(branch["R0"], (1 + 1 / (1 + share / beds)) / (2 * (1 - share)), rtol=1e-7)
    assert (branch["R0"].min() < 0.999) == (beds < 0.5)
    assert branch["stable"][-10:].all() and branch["stable"].iloc[0] == (beds > 0.5)
    assert (branch["R0"].round(12) == 0.95).sum() == 2 * (branch["R0"].min() < 0.95)


def test_a_disease_that_cannot_stay_has_no_curve():
    assert endemic_branch(SIR, next_generation(SIR, {"beta": 0.3, "gamma": 0.1, "N": 1e3}, {"S": "N"})).empty


def test_rates_that_change_with_time_have_none():
    model = Model(INFECTION, Flow("I", "S", "(0.1 + t / 1000) * I"))
    with pytest.raises(InputError, match="do not depend on t"):
        endemic_branch(model, next_generation(model, {"beta": 0.3, "N": 1}, {"S": 1, "t": 0}))


def test_the_state_without_disease_can_come_from_the_start():
    threshold = next_generation(SIR, {"beta": 0.3, "gamma": 0.1, "N": 1e3}, start={"S": "N - I - R", "I": 5, "R": 95})
    assert [threshold.R0, threshold.R0_at({"gamma": 0.2})] == pytest.approx([3, 1.5])


def test_the_interval_of_R0_is_that_of_a_fit_in_which_R0_is_an_unknown():
    rates, start = {"beta": 0.3, "gamma": 0.1, "N": 1e4}, {"S": 9990, "I": 10}
    counted = SIR.counting(cases=INFECTION.rate)
    counts = pd.DataFrame(expected_counts(counted, rates, start, 70)).apply(np.random.default_rng(0).poisson)
    found = fit(counted, counts, rates, start, {"beta": (0, 2), "gamma": (0.01, 1)})
    interval = profile_interval(found, next_generation(SIR, rates, {"S": "N"}).R0_at)

    renamed = Model(*SIR.flows, where={"beta": "R0 * gamma"}).counting(cases=INFECTION.rate)
    other = fit(renamed, counts, {"R0": 3, "gamma": 0.1, "N": 1e4}, start, {"R0": (1, 20), "gamma": (0.01, 1)})
    assert interval == pytest.approx(profile_interval(other, "R0"), rel=2e-3)
