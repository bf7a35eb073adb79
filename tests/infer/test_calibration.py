"""With no options, 95% intervals hold the truth about that often, whatever the schedule, the noise and the size."""

import pandas as pd
import pytest
from scipy import stats

from infer.calibration import CELLS, NOISES, SCHEDULES, SIZES, trial, trials

INTERVALS = ["fit 1", "fit 2", "band 1", "band 2", "Rt"]


def assert_calibrated(found):
    """Each share is at least 90%, within what chance allows to so many trials."""
    assert found["refused"].mean() + found["warned"].mean() < 0.02
    for name, shares in found[INTERVALS].items():
        if shares.count():
            # A fit has one interval. A band or Rt has many that move together, so their own spread is the measure.
            slack = 3.3 * (max(shares.std(), 0.3 if name.startswith("fit") else 0.05) / shares.count() ** 0.5)
            assert 0.90 - slack < shares.mean(), name
    assert stats.trim_mean(found["growth"], 0.2) == pytest.approx(1, abs=0.03 + 3.3 * found["growth"].sem())


def test_one_trial_of_every_cell():
    found = pd.DataFrame([trial(cell, seed=0) for cell in CELLS]).astype(float)
    assert_calibrated(found)
    by_noise = found[INTERVALS].groupby([noise for _, noise, _ in CELLS]).mean()
    assert by_noise.drop(columns=["fit 1", "fit 2"]).min(axis=None) > 0.87
    assert found["Rt shown"][[schedule != "monthly" for schedule, _, _ in CELLS]].min() > 0.5


@pytest.mark.long
@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("schedule", SCHEDULES)
def test_each_cell(schedule, size):
    cells = [trials((schedule, noise, size), 16) for noise in NOISES]
    for found in cells:
        assert_calibrated(found)
    assert size < 20 or pd.concat(cells)[INTERVALS].mean().mean() < 0.99  # too wide is also wrong
