"""The band of `predict` holds its share of the counts that the fit has not seen."""

import numpy as np
import pandas as pd
import pytest

from episolve import Flow, Model, simulate
from episolve.infer import fit, predict
from episolve.solve import SolverWarning, Steps

SIR = Model(Flow("S", "I", "beta * S * I / 1e6", infects=True), Flow("I", "R", "0.1 * I"))
COUNTED = SIR.counting(cases="beta * S * I / 1e6")
START = {"S": 1e6, "I": 50}
FREE = {"beta": (0, 1), "I": (1, 1e4)}
MEANS = simulate(COUNTED, {"beta": 0.16}, START, 70, first_day="2021-01-04")["cases"].diff().shift(-1).dropna()


def counts(seed, size):
    return pd.DataFrame(
        {"cases": np.random.default_rng(seed).negative_binomial(size, size / (size + MEANS))}, MEANS.index
    )


@pytest.mark.parametrize(("loss", "size"), [("negbin", 8), ("poisson", 1e9)])
def test_the_band_holds_95_in_100_of_the_next_four_weeks(loss, size):
    inside = []
    for seed in range(40):
        made_up = counts(seed, size)
        found = fit(COUNTED, made_up[:42], {"beta": 0.2}, START, FREE, loss=loss, starts=1)
        band = predict(found, 28)["cases"][42:]
        inside.append(made_up["cases"][42:].between(band["low"], band["high"]).mean())
    assert 0.91 < np.mean(inside) < 0.985


def test_weekly_counts_are_predicted_by_the_week():
    weeks = counts(0, 1e9).resample("W").sum()
    band = predict(fit(COUNTED, weeks[:8], {"beta": 0.2}, START, FREE, loss="poisson", starts=1), 14)["cases"]
    assert band.index.equals(weeks.index)
    assert band["median"].iloc[-1] == pytest.approx(MEANS[-7:].sum(), rel=0.1)


def test_a_rate_that_begins_after_the_counts_leaves_the_band_open():
    later = {"beta": Steps([0.2, 0.2], at=["2021-02-20"])}
    with pytest.warns(SolverWarning, match="depends on beta_2"):
        found = fit(COUNTED, counts(0, 8)[:42], later, START, FREE, loss="negbin", starts=1)
    with pytest.warns(SolverWarning, match="do not determine"):
        band = predict(found, 28)["cases"]
    assert band["high"].isna().tolist() == (band.index >= "2021-02-20").tolist()


@pytest.mark.parametrize("options", [{"days": -1}, {"days": 1.5}, {"days": 7, "level": 95}])
def test_a_wrong_argument_is_refused(options):
    found = fit(COUNTED, counts(0, 8), {"beta": 0.2}, START, FREE, starts=1)
    with pytest.raises(ValueError, match="days must be a whole number"):
        predict(found, **options)


def test_two_series_are_each_predicted():
    both = COUNTED.counting(closed="0.1 * I")
    run = simulate(both, {"beta": 0.16}, START, 70, first_day="2021-01-04")
    means = run[["cases", "closed"]].diff().shift(-1).dropna()
    band = predict(fit(both, means[:42], {"beta": 0.2}, START, FREE, starts=1), 28)
    assert band.xs("median", axis=1, level=1).to_numpy() == pytest.approx(means.to_numpy(), rel=1e-4)


def test_the_band_of_a_few_counts_starts_at_zero():
    few = pd.DataFrame({"cases": np.random.default_rng(0).poisson(MEANS[:14] / 20)}, MEANS.index[:14])
    found = fit(COUNTED, few, {"beta": 0.2}, START, FREE, loss="poisson", starts=1)
    assert predict(found, 7)["cases"]["low"].min() == 0
