from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from compendium.project.cells import code_cells
from compendium.project.published import read_record
from episolve.infer import backtest, renewal_forecast, same_as_last_week, score_forecasts
from models import PUBLISHED, ROOT


def daily(cases):
    return pd.DataFrame({"cases": cases}, pd.date_range("2020-01-01", periods=len(cases)))


def test_intervals_cover_weeks_that_move_at_random():
    weeks = 1e6 * np.exp(np.random.default_rng(0).normal(0, 0.3, 1000))
    counts = daily(np.repeat(weeks / 7, 7))
    scores = score_forecasts(backtest(counts, {"flat": same_as_last_week}, counts.index[6::7], horizons=[1]), "flat")
    assert scores["95% coverage"].between(0.92, 0.98).all()
    assert scores["50% coverage"].between(0.4, 0.6).all()
    assert scores["error"]["flat", 1] == pytest.approx(np.abs(np.diff(weeks)).mean())


def test_no_forecast_of_the_overview_looks_ahead():
    overview, cut = overviews_methods(), pd.Timestamp("2021-01-31")
    real = pd.read_csv(PUBLISHED / "00_overview/extra_national.csv", index_col="date", parse_dates=True)
    altered = real.mul(np.where(real.index > cut, 3, 1), axis=0)
    methods = {name: choices[-1] for name, choices in overview.candidates.items()} | {"flat": same_as_last_week}
    origins = pd.date_range("2020-12-20", periods=9, freq="7D")
    one, other = (backtest(overview.with_totals(counts), methods, origins) for counts in (real, altered))
    same = (one.filter(like="q0") == other.filter(like="q0")).all(axis=1)
    assert same.equals(one["origin"] <= cut)


@pytest.mark.parametrize("doubling", [25, -25])
def test_a_fading_forecast_never_turns_steady_growth_round(doubling):
    """With a long serial interval too, the weekly growth is 2 ** (7 / doubling), and fades by the damping."""
    counts = pd.DataFrame({"cases": 1e6 * 2 ** (np.arange(120) / doubling)})
    ahead = renewal_forecast(counts, 4, mean_si=15.3, sd_si=9.3, damping=0.4)
    expected = counts["cases"][-7:].sum() * 2 ** (7 / doubling * np.cumsum(0.4 ** np.arange(1, 5)))
    np.testing.assert_allclose(ahead, expected, rtol=1e-4)


def overviews_methods():
    """The overview is no paper, so its forecasters come from its published cells."""
    imports, *cells = code_cells(read_record(ROOT, "00_overview").source)
    names = {}
    for cell in [imports, *(cell for cell in cells if cell.tags & {"parameters", "model"})]:
        exec(cell.source, names)
    return SimpleNamespace(**names)
