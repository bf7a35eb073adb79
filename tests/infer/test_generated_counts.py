"""On counts of any shape, each solver gives a sound result or refuses by name."""

import contextlib
import warnings

import numpy as np
import pandas as pd
import pytest

from compendium import CaseFileError, read_cases
from compendium.cases.review.reviewing import Review
from episolve import InputError
from episolve.infer import (
    backtest,
    bootstrap,
    expected_counts,
    fit,
    growth_rate,
    predict,
    renewal_forecast,
    reports,
    reproduction_number,
)
from episolve.solve import SolverWarning
from infer.calibration import COUNTED

VALUES, START = {"beta": 0.12, "gamma": 0.1, "N": 1e7, "f": 0.1}, {"S": 1e7, "I": 100}


def generated(random):
    """Cases and deaths, on some schedule, with some of: holes, zeros, a stray, and rows between the reports."""
    days = pd.date_range("2021-01-01", periods=random.choice([1, 2, 5, 9, 16, 30, 70, 150])) + pd.Timedelta(
        days=random.integers(7)
    )
    means = random.choice([0.1, 3, 100, 1e4]) * np.exp(random.uniform(-0.05, 0.05) * np.arange(len(days)))
    size, columns = random.choice([1, 10, 1e9]), {}
    schedules = [
        days == days,
        days.day_of_week < 5,
        days.day_of_week == 3,
        days.is_month_end,
        random.random(len(days)) < 0.3,
    ]
    for name, share in {"cases": 1, "deaths": 0.1}.items():
        if name == "cases" or random.random() < 0.3:
            is_reported = schedules[random.integers(len(schedules))]
        totals = pd.Series(random.negative_binomial(size, size / (size + share * means)).cumsum(), days)[is_reported]
        counts = totals.diff().fillna(totals).reindex(days)
        counts = counts.mask(random.random(len(days)) < random.choice([0, 0, 0.1]))
        counts.iloc[random.integers(len(days))] *= random.choice([1, 1, 0, 20])
        columns[name] = counts.fillna(0) if random.random() < 0.2 else counts
    table = pd.DataFrame(columns).rename_axis("date").iloc[:, : random.integers(1, 3)]
    return table.dropna(how="all") if random.random() < 0.5 else table


def check_rates(cases, gaps):
    found = reports(cases, gaps=gaps)
    assert (found["first"] <= found["last"]).all()
    assert (found["first"][1:].to_numpy() > found["last"][:-1].to_numpy()).all()
    assert found["count"].sum() <= cases.sum()
    assert not np.isinf(growth_rate(cases, gaps=gaps))
    for method in ("reviewed", "cori"):
        Rt = reproduction_number(cases, gaps=gaps, method=method)
        assert Rt.index.equals(cases.index)
        assert Rt["mean"].isna().equals(Rt["withheld"] != "")
        assert Rt.dropna().eval("0 <= low <= median <= high").all()


def check_fit(table, gaps):
    found = fit(COUNTED, table, VALUES, START, {"beta": (0, 0.5), "I": (0.01, 1e6)}, starts=1, gaps=gaps)
    assert np.isfinite(found.aic)
    assert (found.left_out["reason"] != "").all()
    again = expected_counts(COUNTED, found.params, found.start, table, gaps=gaps)
    pd.testing.assert_frame_equal(again, found.fitted, atol=1e-3)
    for name in table:
        assert predict(found, 35)[name].dropna().eval("0 <= low <= median <= high").all()
    assert len(bootstrap(found, samples=1, block=1)) == 1


def check_forecasts(table, gaps):
    if isinstance(table.index, pd.DatetimeIndex):
        assert not (backtest(table, {"renewal": renewal_forecast}, table.index[::9], gaps=gaps)["q0.5"] < 0).any()


@pytest.mark.parametrize("seed", [*range(60), *(pytest.param(k, marks=pytest.mark.long) for k in range(60, 400))])
def test_any_counts(seed, tmp_path):
    random = np.random.default_rng(seed)
    table, gaps = generated(random), random.choice([None, None, None, "unknown", "pooled", "zero"])
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        warnings.simplefilter("ignore", UserWarning)
        warnings.simplefilter("ignore", SolverWarning)
        if random.random() < 0.4:
            is_total = random.random() < 0.5
            (table.cumsum() if is_total else table).to_csv(tmp_path / "counts.csv")
            with contextlib.suppress(CaseFileError):
                table, gaps = read_cases(tmp_path / "counts.csv", cumulative=is_total, gaps=gaps), None
                if table["cases"].sum() > table.attrs["backlog"].get("cases", 0):
                    assert Review.of(table).Rt(4.7, 2.9)["withheld"].notna().all()
        elif random.random() < 0.2:
            table = table.reset_index(drop=True)
        for check, counts in ((check_rates, table["cases"]), (check_fit, table), (check_forecasts, table)):
            with contextlib.suppress(InputError):
                check(counts, gaps)
