"""A sound model passes each check, and a fault that is planted in it fails that check alone."""

import pandas as pd
import pytest

from compendium.report import check_model
from episolve import Flow, Model
from models import PUBLISHED

FLOWS = [
    Flow(None, "S", "mu * (S + I + R)"),
    Flow("S", "I", "beta * S * I / (S + I + R)", infects=True),
    Flow("I", "R", "0.099 * I"),
    Flow("R", "S", "R / 200"),
    Flow("I", "D", "deadly * I"),
    *(Flow(x, None, f"mu * {x}") for x in "SIR"),
]
PARAMS = {"mu": 1 / (70 * 365), "beta": 0.3, "deadly": 0.001}
COUNTS = pd.Series([10.0, 20, 30])


def checked(*flows, params=PARAMS, against="cases", curve=COUNTS):
    model = Model(*FLOWS, *flows).counting(cases=FLOWS[1].rate)
    return check_model(model, params, {"S": "1000 - I", "I": 1}, compared={"cases": against}, unseen=(curve, COUNTS))


def test_a_sound_model_passes():
    table = checked()
    assert set(table["result"]) == {"passes"}
    assert table["evidence"].iloc[3] == "a life lasts 70 years, and 1.0% of cases die"


def test_a_start_in_shares_beside_a_population_in_people_fails():
    model = Model(Flow("S", "I", "beta * S * I / N", infects=True), Flow("I", "R", "0.1 * I"))
    results = [check_model(model, {"beta": 0.3, "N": N}, {"S": 0.99, "I": 0.01})["result"].iloc[0] for N in (1, 1e6)]
    assert results == ["passes", "fails"]


@pytest.mark.parametrize(
    ("place", "flows", "options"),
    [
        (0, [Flow(None, "R", "0.01 * S")], {}),
        (1, [Flow("S", "R", "0.01 * S(t - 14)")], {}),
        (2, [Flow("R", "I", "0.001 * R", infects=True)], {}),
        (3, [], {"params": PARAMS | {"mu": 0.019}}),
        (3, [], {"params": PARAMS | {"deadly": 0.36}}),
        (4, [], {"against": "I"}),
        (5, [], {"curve": 3 * COUNTS}),
    ],
)
def test_a_planted_fault_fails_its_own_check(place, flows, options):
    assert [k for k, result in enumerate(checked(*flows, **options)["result"]) if result != "passes"] == [place]


def test_the_grid_of_the_overview():
    grid = pd.read_csv(PUBLISHED / "00_overview/extra_checks.csv")
    failed = {
        paper: [k for k, result in enumerate(rows) if result == "fails"]
        for paper, rows in grid.groupby("paper")["result"]
    }
    assert failed == {1: [5], 2: [], 3: [0, 2, 3], 4: [2, 3, 4], 5: [1, 3, 4, 5]}


def test_what_is_not_given_is_not_judged():
    table = check_model(Model(*FLOWS[1:3]), PARAMS, {"S": 1000, "I": 1})
    assert table["result"].tolist() == 3 * ["passes"] + 3 * ["does not apply"]


def test_the_fatality_weighs_each_way_into_the_disease():
    ways = [
        Flow("S", x, f"{share} * S * (Mild + Severe)", infects=True) for x, share in {"Mild": 3, "Severe": 1}.items()
    ]
    model = Model(*ways, Flow("Mild", "R", "Mild"), Flow("Severe", "R", "4 * Severe"), Flow("Severe", "D", "Severe"))
    assert "5.0% of cases die" in check_model(model, {}, {"S": 1, "Mild": 0.01})["evidence"].iloc[3]


@pytest.mark.parametrize(
    ("place", "result", "flows", "options"),
    [
        (0, "passes", [Flow(None, "Water", "5 * I"), Flow("Water", None, "Water")], {}),
        (1, "passes", [Flow("S", "R", "min(20, S)")], {}),
        (2, "passes", [Flow("R", "I", "0.001 * R")], {}),  # a relapse
        (2, "fails", [Flow("S", "V", "0.01 * S"), Flow("V", "I", "0.001 * V")], {}),
        (2, "cannot tell", [Flow(None, "I", "3")], {}),
        (5, "fails", [], {"curve": COUNTS[::-1].set_axis(COUNTS.index)}),
    ],
)
def test_a_check_goes_by_what_the_model_does(place, result, flows, options):
    assert checked(*flows, **options)["result"].iloc[place] == result


def test_a_column_of_unknown_kind_is_not_passed_until_it_is_declared():
    def result(**told):
        return check_model(Model(*FLOWS), PARAMS, {"S": 99, "I": 1}, compared={"admitted": "I"}, **told)["result"].iloc[
            4
        ]

    results = [result(), result(daily={"admitted": True}), result(daily={"admitted": False})]
    assert results == ["cannot tell", "fails", "passes"]


def test_a_loss_that_never_reaches_the_dead_does_not_pass():
    answer = checked(Flow("I", None, "0.001 * I")).iloc[0]
    assert answer["result"] == "cannot tell"
    assert "0.001·I never reach D" in answer["evidence"]
