import numpy as np
import pandas as pd
import pytest
from scipy import stats

from compendium import read_printed
from episolve.infer import doubling_time, reproduction_number
from episolve.infer.reproduction import serial_interval


@pytest.mark.parametrize("days", [6, -11])
def test_a_line_through_the_logarithms_skips_zeros_and_gaps(days):
    counts = pd.Series(100 * 2 ** (np.arange(30) / days))
    counts[[3, 9]] = 0, np.nan
    assert doubling_time(counts, method="logarithms") == pytest.approx(days)


def test_rt_of_kurdistan():
    found = reproduction_number(read_printed("mohammed_appendix.csv")["infected"], method="cori")["mean"]
    expected = {"2021-08-01": 1.351550, "2021-08-10": 0.888489, "2021-10-01": 1.044818, "2022-01-01": 0.901015}
    assert {date: found[date] for date in expected} == pytest.approx(expected, abs=1e-5)


def test_rt_intervals_cover_the_truth():
    random, weights, covered = np.random.default_rng(0), serial_interval(4.7, 2.9, 30), []
    for _ in range(300):
        cases = [40]
        for day in range(1, 30):
            cases.append(random.poisson(1.3 * weights[day:0:-1] @ cases))
        last = reproduction_number(pd.Series(cases), method="cori").iloc[-1]
        covered.append(last["low"] <= 1.3 <= last["high"])
    assert stats.binomtest(int(sum(covered)), 300, 0.95).pvalue > 0.01


def test_rt_is_withheld_after_zeros_and_around_a_gap():
    cases = pd.Series([50.0] * 30 + [0] * 40 + [30] * 60)
    cases[100] = np.nan
    withheld = reproduction_number(cases)["mean"].isna()
    assert withheld[[36, 69, 70, 71, 100, 106]].all()
    assert not withheld[[29, 90, 129]].any()


def noisy(mean, size, seed=0):
    return np.random.default_rng(seed).negative_binomial(size, size / (size + np.asarray(mean)))


def coverage(Rt, truth):
    shown = Rt.iloc[60:].dropna()
    assert len(shown) > 0.8 * len(Rt.iloc[60:])
    return ((shown["low"] <= truth) & (truth <= shown["high"])).mean()


@pytest.mark.parametrize("size", [1e9, 200, 10, 2, 0.7])
@pytest.mark.parametrize("mean", [8, 50, 2000, 1e5])
@pytest.mark.parametrize("week", [[1] * 7, [1.3, 1.2, 1.2, 1.1, 1.1, 0.7, 0.4]], ids=["even", "weekends"])
def test_rt_intervals_cover_the_truth_on_noisy_reports(size, mean, week):
    cases = pd.Series(noisy(mean * np.resize(week, 4000), size))
    assert {0.7: 0.83, 2: 0.88}.get(size, 0.90) <= coverage(reproduction_number(cases), 1) <= 0.995
    assert 0.90 <= coverage(reproduction_number(cases, dispersion=size), 1) <= 0.995


@pytest.mark.parametrize("size", [1e9, 10])
def test_so_they_do_on_weekly_rows_a_long_interval_and_growth(size):
    days = pd.Series(noisy([500] * 7000, size), pd.date_range("2000-01-03", periods=7000))
    assert 0.90 <= coverage(reproduction_number(days.resample("W").sum()), 1) <= 0.995
    assert 0.90 <= coverage(reproduction_number(days, 15, 5), 1) <= 0.995
    mean = pd.Series(20 * np.exp(0.06 * np.arange(130)))
    runs = [reproduction_number(pd.Series(noisy(mean, size, seed))) for seed in range(30)]
    truth = reproduction_number(mean)["mean"].iloc[-1]
    assert 0.90 <= np.mean([coverage(Rt, truth) for Rt in runs]) <= 0.995


def test_dispersion_widens_the_interval_and_leaves_the_mean():
    cases = pd.Series(noisy([2000] * 2000, 10))
    plain, widened = (reproduction_number(cases, method="cori", dispersion=each) for each in (None, "auto"))
    pd.testing.assert_series_equal(plain["mean"], widened["mean"])
    assert coverage(plain, 1) < 0.2
    with pytest.raises(ValueError, match="dispersion must be"):
        reproduction_number(cases, dispersion=0)


def test_a_tabulated_serial_interval():
    growing, weights = pd.Series(1e5 * np.exp(0.05 * np.arange(40))), [0, 2, 5, 3]
    expected = 10 / (weights @ np.exp(-0.05 * np.arange(4)))
    assert reproduction_number(growing, weights=weights)["mean"].iloc[-1] == pytest.approx(expected, rel=1e-5)
    with pytest.raises(ValueError, match="0 at lag 0"):
        reproduction_number(growing, weights=[0.5, 0.5])
