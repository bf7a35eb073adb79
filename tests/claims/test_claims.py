import json

import numpy as np
import pandas as pd
import pytest

from compendium.claims.ledger import Claims
from compendium.claims.matching import Cells

OPENING = """
authors = "A"
reference = "R"
results.it = {where = "Abstract", says = "It.", short = "it", reason = "Why."}
[claims.id]
where = "1"
says = "It"
weight = "decisive"
result = "it"
"""


def judged(folder, value, **keys):
    lines = "".join(f"{key} = {json.dumps(each)}\n" for key, each in keys.items())
    (folder / "07.toml").write_text(OPENING + lines)
    claims = Claims(folder / "07.toml")
    claims.test(id=value)
    return claims.frame().iloc[0]


@pytest.mark.parametrize(
    ("printed", "value", "options", "verdict"),
    [
        ("1.50", 1.504, {}, "reproduced"),
        ("1.50", 1.506, {}, "differs"),
        ("1.5", 1.54, {}, "reproduced"),
        ("3e-7", 3.4e-7, {}, "reproduced"),
        ("1.50", 1.509, {"cut": True}, "reproduced"),
        ("1.50", 1.51, {"cut": True}, "differs"),
        ("1.50", 1.6, {"within": 0.2, "because": "a reason"}, "reproduced"),
        ("1.50", 1.5, {"assuming": "ours"}, "conditional"),
        ("1.50", 2.0, {"assuming": "ours"}, "differs"),
        ("1.50", np.nan, {}, "uncheckable"),
        ("1.50", np.inf, {}, "uncheckable"),
        ("2020-04-13", np.nan, {}, "uncheckable"),
        ("true", np.nan, {}, "uncheckable"),
        ("2020-04-13", pd.Timestamp("2020-04-13"), {}, "reproduced"),
        ("2020-04-13", pd.Timestamp("2020-04-12"), {}, "differs"),
        ("2020-04-13", pd.NaT, {}, "differs"),
    ],
)
def test_a_verdict_follows_from_the_printed_precision(tmp_path, printed, value, options, verdict):
    row = judged(tmp_path, value, printed=printed, **options)
    assert row["verdict"] == verdict
    assert ("The cause is unknown" in row["note"]) == (verdict == "differs")


def test_a_table_is_one_claim_and_a_missing_cell_differs(tmp_path):
    printed = pd.DataFrame({"a": ["1.0", "2.0", "3.0"], "b": ["5", None, "7"]})
    cells = Cells(printed, pd.DataFrame({"a": [1.02, 2.1], "b": [5, 0]}))
    assert judged(tmp_path, cells)[["printed", "recomputed", "verdict"]].tolist() == ["5 cells", "2 agree", "differs"]
    assert cells.misses()["printed"].tolist() == ["2.0", "3.0", "7"]
