"""Claims at other values: with the errata, past a tipping point, and where a calculation gives no number."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

from compendium.claims import judgement
from compendium.claims.ledger import Claims
from compendium.claims.matching import Cells
from compendium.claims.reproduction import reproduction_report
from compendium.claims.tipping import TippingPoint
from compendium.project.errors import CompendiumError

FILE = """
authors = "A"
reference = "R"
results.falls = {where = "1", says = "It falls.", short = "falls", reason = "R0 is {R0:.1f}.", errata = "Now {R0:.1f}."}
results.size = {where = "2", says = "It is 9.", short = "it is 9", reason = "Why.", deciding = "We get {size:.0f}."}
errata.size = {where = "2", printed = "9", meant = "4", evidence = "E."}
tipping.beta = {claim = "R0", parameter = "beta", towards = 0, bar = 1, says = "Under {point:.3f}, at {size:.1f}."}
[claims]
R0 = {where = "1", says = "R0", weight = "decisive", result = "falls", between = [0, 1], measure = "R0", foil = "2"}
size = {where = "2", says = "Size", printed = "9", corrected = "4", weight = "decisive", result = "size", foil = "0"}
"""


def claims_of(folder, text=FILE, values=(("beta", 3.0),), **tested):
    (folder / "07.toml").write_text(text)
    claims = Claims(folder / "07.toml", printed_values=lambda: values and dict(values))
    claims.foil(R0=2, size=0)
    claims.test({"R0": 4.5, "size": 9} | tested)
    return claims


def results(claims):
    return judgement.results(claims.paper, claims.tested, True, claims.corrected).set_index("id")


def at(beta):
    return {"R0": beta**2 / 2, "size": beta**2}


def test_the_errata_change_our_value_or_the_printed_one_and_not_the_outcome_as_printed(tmp_path):
    claims = claims_of(tmp_path)
    assert results(claims)["with_errata"].tolist() == ["", ""], "nothing was tested with the errata yet"
    claims.with_errata(lambda: {"R0": 0.5})
    table = results(claims)
    assert table["outcome"].tolist() == ["does not stand", "stands"]
    assert table["with_errata"].tolist() == ["stands", "does not stand"]
    assert table.loc["falls", ["reason", "errata"]].tolist() == ["R0 is 4.5.", "Now 0.5."]


def test_a_tipping_point_is_the_root_and_names_what_else_gives_way(tmp_path):
    claims = claims_of(tmp_path)
    claims.tip("beta", lambda beta: at(beta)["R0"], at)
    point = claims.tipping_points["beta"]
    assert point.tipping_point == pytest.approx(2**0.5, rel=1e-7)
    assert (point.outcome, point.also_changes) == ("stands", "size: does not stand")
    tables = dict.fromkeys(["extra_findings", "extra_errata"], pd.DataFrame())
    tables["results"] = results(claims).reset_index()
    tables["extra_tipping_points"] = pd.DataFrame([point], columns=TippingPoint._fields)
    page = reproduction_report("07_a", claims.paper, tables)
    assert "Under 1.414, at 2.0. With a value just below" in page
    assert "this result stands, and result 2 does not stand." in page
    assert "At your values" not in page
    yours = results(claims_of(tmp_path, size=16)).reset_index()
    assert "| We get 9. | **does not stand.** We get 16. |" in reproduction_report("07_a", claims.paper, tables, yours)


def test_the_end_of_a_search_is_no_tipping_point_and_nor_is_a_failed_solve(tmp_path):
    claims = claims_of(tmp_path)
    claims.tip("beta", lambda beta: 2 + beta, at)
    assert np.isnan(claims.tipping_points["beta"].tipping_point)
    with pytest.raises(CompendiumError, match="no finite value"):
        claims.tip("beta", lambda beta: 2 if beta > 1 else np.nan, at)


def test_neither_is_sought_at_other_values_than_the_papers(tmp_path):
    claims = claims_of(tmp_path, values=None)
    claims.with_errata(pytest.fail)
    claims.tip("beta", pytest.fail, pytest.fail)
    assert (claims.corrected, claims.tipping_points) == (None, {})


TWO_BY_TWO = """
authors = "A"
reference = "R"
results.it = {where = "1", says = "It.", short = "it", reason = "{R0[a]:.1f} and {size:.1f}"}
claims.R0 = {where = "1", says = "R0", printed = "1", weight = "decisive", result = "it", readings = "ab", foil = "2"}
claims.size = {where = "2", says = "Size", printed = "1", weight = "decisive", result = "it", foil = "0"}
readings.ab = {choice = "the day", options = ["a", "b"]}
"""


def test_an_outcome_never_turns_on_a_value_that_the_calculation_lost(tmp_path):
    def outcome(a, b, size):
        return results(claims_of(tmp_path, TWO_BY_TWO, R0={"a": a, "b": b}, size=size))["outcome"].item()

    known = {values: outcome(*values) for values in product([1, 5], repeat=3)}
    for values in product([1, 5, np.nan], repeat=3):
        could_be = {known[each] for each in product(*([1, 5] if np.isnan(x) else [x] for x in values))}
        assert outcome(*values) == (could_be.pop() if len(could_be) == 1 else "cannot be checked"), values


def test_a_foil_with_no_value_has_not_failed(tmp_path):
    claims = claims_of(tmp_path)
    claims.foil(size=np.nan)
    claims.test(size=9)
    assert results(claims)["outcome"]["size"] == "cannot be checked"


def test_a_table_whose_only_misses_are_blank_has_no_verdict(tmp_path):
    cells = Cells(pd.DataFrame({"a": ["1", "2"]}), pd.DataFrame({"a": [1, np.nan]}))
    assert claims_of(tmp_path, size=cells).tested["size"].verdict == "uncheckable"
