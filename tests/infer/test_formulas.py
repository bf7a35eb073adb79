"""R0's formula, as a paper would print it."""

import pickle

import pytest
import sympy as sp

from episolve import Flow, Model
from episolve.infer import next_generation, threshold


def with_births(*flows, **where):
    names = dict.fromkeys(end for flow in flows for end in (flow.source, flow.target))
    deaths = [Flow(x, None, f"mu * {x}") for x in names]
    return Model(Flow(None, "S", "Lambda"), *flows, *deaths, where={"N": " + ".join(names)} | where)


def infects(source, target, rate):
    return Flow(source, target, rate, infects=True)


ENDS = [Flow("I", "R", "g * I"), Flow("A", "R", "h * A")]
SPLIT = "b * S * (I + eta * A) / N"
CASES = {
    "SEIR": (
        with_births(infects("S", "E", "b * S * I / N"), Flow("E", "I", "k * E"), ENDS[0]),
        None,
        "b * k / ((k + mu) * (g + mu))",
    ),
    "two ways in": (
        with_births(infects("S", "I", "p * new"), infects("S", "A", "(1 - p) * new"), *ENDS, new=SPLIT),
        None,
        "b * (p / (g + mu) + eta * (1 - p) / (h + mu))",
    ),
    "a split after exposure": (
        with_births(infects("S", "E", SPLIT), Flow("E", "I", "p * k * E"), Flow("E", "A", "(1 - p) * k * E"), *ENDS),
        None,
        "b * k * (p / (g + mu) + eta * (1 - p) / (h + mu)) / (k + mu)",
    ),
    "vaccination": (
        with_births(
            infects("S", "I", "b * S * I / N"), infects("V", "I", "e * b * V * I / N"), Flow("S", "V", "v * S"), ENDS[0]
        ),
        None,
        "b * (mu + e * v) / ((g + mu) * (mu + v))",
    ),
    "vaccination, by its efficacy": (
        with_births(
            infects("S", "I", "b * S * I / N"),
            infects("V", "I", "(1 - e) * b * V * I / N"),
            Flow("S", "V", "v * S"),
            ENDS[0],
        ),
        None,
        "b * (mu + (1 - e) * v) / ((g + mu) * (mu + v))",
    ),
    "two strains": (
        Model(infects("S", "I", "b * S * I"), infects("S", "A", "c * S * A"), *ENDS),
        {"S": "N"},
        "max(b * N / g, c * N / h)",
    ),
    "hosts and vectors": (
        Model(infects("S", "I", "b * S * A"), infects("M", "A", "c * M * I"), *ENDS),
        {"S": "N", "M": "m"},
        "sqrt(b * c * m * N / (g * h))",
    ),
    "two groups": (
        Model(infects("S", "I", "S * (b * I + c * A)"), infects("M", "A", "M * (c * I + e * A)"), *ENDS),
        {"S": 0.7, "M": 0.3},
        None,
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_the_formula_has_the_value_of_R0_and_is_no_longer_than_the_textbooks(name):
    model, at, printed = CASES[name]
    values = {each: 0.13 + 0.07 * k for k, each in enumerate(dict.fromkeys([*model.parameters, "N", "m"]))}
    found = next_generation(model, values, at)
    assert float(found.formula.subs(values)) == pytest.approx(found.R0, rel=1e-12)
    if printed:
        textbook = Model(Flow("x", None, printed)).rates[0]
        assert found.formula.free_symbols == textbook.free_symbols
        assert sp.count_ops(found.formula) <= sp.count_ops(textbook), found.formula
        assert "- 1" not in str(found.formula)
        assert not str(found.formula).startswith("-")


def test_the_formula_is_worked_out_only_when_it_is_asked_for(monkeypatch):
    model = CASES["SEIR"][0]
    values = dict.fromkeys(model.parameters, 0.2)
    assert pickle.loads(pickle.dumps(next_generation(model, values))).formula.has(sp.Symbol("k"))
    calls = []
    monkeypatch.setattr(threshold, "formula_of", lambda *_: calls.append(1) or sp.S.One)
    found = next_generation(model, values)
    assert calls == []
    assert (found.formula, found.formula, calls) == (1, 1, [1])


def test_a_share_that_divides_stays_below_the_line():
    model = Model(Flow("S", "I", "beta * S * I / N", infects=True), Flow("I", "R", "gamma * (1 - p) * I"))
    found = next_generation(model, {"beta": 0.3, "gamma": 0.1, "p": 0.25, "N": 1000}, {"S": "N"})
    assert str(found.formula) == "beta/(gamma*(1 - p))"
