"""A verdict may change only with a matching edit of verdicts.csv, so that no rebuild changes one unseen."""

import pandas as pd
import pytest

from models import PUBLISHED, ROOT

PINNED = pd.read_csv(ROOT / "tests/papers/verdicts.csv", dtype=str)


@pytest.mark.parametrize("file", sorted(PUBLISHED.glob("*/claims.csv")), ids=lambda file: file.parent.name)
def test_verdicts_are_pinned_and_explained(file):
    claims, pinned = pd.read_csv(file), PINNED[PINNED["paper"] == file.parent.name[:2]]
    assert claims[["id", "verdict"]].to_numpy().tolist() == pinned[["id", "verdict"]].to_numpy().tolist()
    assert claims.query("verdict != 'reproduced'")["note"].notna().all()
    assert claims.query("verdict == 'differs'")["cause"].notna().all()


def test_the_outcomes_of_the_main_results_are_pinned():
    files = sorted(PUBLISHED.glob("*/results.csv"))
    found = [
        [file.parent.name[:2], row.id, row.outcome, row.with_errata]
        for file in files
        for row in pd.read_csv(file).itertuples()
    ]
    assert found == pd.read_csv(ROOT / "tests/papers/outcomes.csv", dtype=str).to_numpy().tolist()


def test_every_decisive_test_has_a_foil_and_those_that_pass_are_known():
    claims = pd.concat({file.parent.name[:2]: pd.read_csv(file) for file in PUBLISHED.glob("*/claims.csv")})
    tests = claims.query("weight == 'decisive' and verdict != 'uncheckable'")
    assert tests["foil"].notna().all()
    passing = {(paper, id) for (paper, _), id in tests.query("foil == 'passes'")["id"].items()}
    assert passing == {("02", "recursion"), ("05", "R_15_may"), ("05", "effects")}
