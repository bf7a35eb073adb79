"""Intervals on simulated counts with a known truth."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

from episolve import Flow, Model
from episolve.infer import bootstrap, fit, profile, profile_interval
from models import DECAY

DAYS, K = 200, 0.01
MEAN = 500 * np.exp(-K * np.arange(DAYS))
NOISES = {
    "independent": ("squares", lambda random: MEAN + random.normal(0, 20, DAYS)),
    "autocorrelated": ("squares", lambda random: MEAN + signal.lfilter([1], [1, -0.6], random.normal(0, 20, DAYS))),
    "poisson": ("poisson", lambda random: random.poisson(MEAN)),
    "negbin": ("negbin", lambda random: random.negative_binomial(10, 10 / (10 + MEAN))),
}


def fitted(noise, seed):
    loss, draw = NOISES[noise]
    observed = pd.DataFrame({"A": draw(np.random.default_rng(seed))})
    return fit(DECAY, observed, {"k": K}, {"A": 500}, {"k": (0, 1)}, loss=loss, starts=1)


def coverage(intervals):
    return np.mean([low <= K <= high for low, high in intervals])


@pytest.mark.long
@pytest.mark.parametrize("noise", NOISES)
def test_profile_intervals_cover_about_95_percent(noise):
    assert 0.91 <= coverage(profile_interval(fitted(noise, seed), "k") for seed in range(200)) <= 0.985


@pytest.mark.long
@pytest.mark.parametrize("noise", ["autocorrelated", "negbin"])
def test_bootstrap_intervals_cover_about_95_percent(noise):
    # Of 39 refits, the truth falls outside their range 2 times in 40.
    refits = (bootstrap(fitted(noise, seed), samples=39, seed=seed)["k"] for seed in range(150))
    assert 0.91 <= coverage((k.min(), k.max()) for k in refits) <= 0.99


def test_a_profile_is_the_closed_form_of_a_linear_unknown():
    found = fitted("independent", 0)
    observed = found.fitted + found.residuals
    both = fit(DECAY, observed, {"k": K}, {"A": 500}, {"k": (0, 1), "A": (0, 1000)}, loss="squares", starts=1)
    for k, row in profile(both, "k", [0.009, 0.01, 0.012]).iterrows():
        shape = np.exp(-k * np.arange(DAYS))
        assert row["A"] == pytest.approx(shape @ observed["A"] / (shape @ shape), rel=1e-6)
    at_ends = profile(both, "k", profile_interval(both, "k"))["statistic"]
    np.testing.assert_allclose(at_ends, stats.chi2(1).ppf(0.95), rtol=1e-3)


def test_results_do_not_depend_on_the_workers():
    found = fitted("negbin", 0)
    alone, shared = (bootstrap(found, samples=12, seed=3, workers=workers) for workers in (1, 2))
    pd.testing.assert_frame_equal(alone, shared, check_exact=True)
    assert not alone.equals(bootstrap(found, samples=12, seed=4))


def test_an_interval_reaches_the_end_of_another_valley():
    """Only b - h(c) is determined, and h is largest at c = 1. From c = -0.8 the refits climb to c = -1 instead."""
    seen = pd.DataFrame({"x": 2 * np.arange(40) + np.random.default_rng(0).normal(0, 0.01, 40)})
    model = Model(Flow(None, "x", "b - c**2 - 0.2 * c"))
    found = fit(model, seen, {"b": 2.48, "c": -0.8}, {}, {"b": (0, 5), "c": (-1, 1)}, loss="squares", starts=1)
    assert profile_interval(found, "b") == pytest.approx((2 - 0.01, 2 + 1.2), abs=1e-3)
