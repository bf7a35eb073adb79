from itertools import permutations

import numpy as np
import pandas as pd
import pytest
import sympy as sp

from episolve import Flow, Model, simulate
from episolve.infer import elasticities, fit, next_generation, sensitivities
from episolve.solve import Steps, simulate_many
from models import SIR, WASIT


def test_flows_give_the_textbook_equations():
    S, I, beta, gamma, N = sp.symbols("S I beta gamma N")
    assert SIR.equations == {"S": -beta * S * I / N, "I": beta * S * I / N - gamma * I, "R": gamma * I}
    assert SIR.parameters == ("N", "beta", "gamma")


def test_the_balance_is_what_enters_less_what_leaves():
    assert SIR.counting(cases="beta * S * I / N").balance() == 0
    wasit = WASIT.model
    leaks = "Lambda - mu * (S + V1 + V2 + E + Ia + Is + Q + H + R) + p1 * S + delta * Is + q_h * Q - d * (Is + H)"
    assert (wasit.balance() - wasit.formula(leaks)).expand() == 0


def test_equations_are_typeset_in_the_order_written():
    assert r"\frac{dI}{dt} &= \beta S I/N - \gamma I" in SIR._repr_latex_()


@pytest.mark.parametrize(
    ("flows", "message"),
    [
        ([], "at least one flow"),
        ([Flow("S", "S", "a")], "same source and target"),
        ([Flow("t", "I", "a")], "cannot name a compartment"),
        ([Flow("S", "I", "min(S)")], "Cannot read"),
        ([Flow("S", "I", "S.real")], "Cannot read"),
        ([Flow("S", "I", "S ^ 2")], "Cannot read"),
        *(
            ([Flow("S", "I", f"{call} * S")], "Cannot read.*Steps")
            for call in ("Heaviside(t - 3)", "floor(t)", "Exp(t)")
        ),
    ],
)
def test_a_wrong_declaration_is_named(flows, message):
    with pytest.raises(ValueError, match=message):
        Model(*flows)


@pytest.mark.parametrize("order", list(permutations(["force", "N", "living"])))
def test_shorthand_is_the_same_in_any_order(order):
    where = {"force": "beta * I / N", "N": "living + 0 * beta", "living": "S + I"}
    model = Model(Flow("S", "I", "force * S"), where={name: where[name] for name in order})
    assert model == Model(Flow("S", "I", "beta * I / (S + I) * S"))


def test_shorthand_that_needs_itself_is_named():
    with pytest.raises(ValueError, match="a needs b needs a|b needs a needs b"):
        Model(Flow("S", "I", "a * S"), where={"a": "b + 1", "b": "2 * a"})


@pytest.mark.parametrize("name", ["\u00b5", "\u03f5", "\u03d5_1", "lambda", "del", "pi"])
def test_a_name_works_as_typed_wherever_it_is_given(name):
    model = Model(Flow("S", "I", "S * I", infects=True), Flow("I", None, f"{name} * I"))
    params, start = {name: 0.5}, {"I": 1}
    path = simulate(model, params, start, 4)
    assert path["I"][2] == pytest.approx(np.exp(-1))
    assert simulate(model, {name: Steps([0.5, 0], [2])}, start, 4)["I"][4] == pytest.approx(np.exp(-1))
    assert simulate_many(model, {}, start, 2, pd.DataFrame([params]))["I"][2][0] == pytest.approx(np.exp(-1))
    assert sensitivities(model, params, start, 2, wrt=[name])["I", name][2] == pytest.approx(-2 * np.exp(-1))
    assert fit(model, path[["I"]], {name: 1}, start, {name: (0, 2)}, starts=1).estimates[name] == pytest.approx(0.5)
    assert elasticities(next_generation(model, params, at={"S": 1}), params)[name] == pytest.approx(-1)


@pytest.mark.parametrize("name", ["t", "S", "beta", "N"])
def test_a_total_cannot_take_a_name_that_is_in_use(name):
    with pytest.raises(ValueError, match=f"already has {name}"):
        Model(*SIR.flows, where={"N": "S + I + R"}).counting(**{name: "1"})


def test_a_quotient_is_not_typeset_as_if_it_held_the_next_factor():
    assert Model(Flow("I", "R", "I / tau")).typeset("I / tau * R") == r"(I/\tau) R"
