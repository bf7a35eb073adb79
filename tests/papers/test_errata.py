"""An author who applied all of a paper's errata would print right numbers. Each is worked out here afresh."""

import re

import pandas as pd
import pytest
import sympy as sp
from sympy.parsing.sympy_parser import implicit_multiplication, parse_expr, standard_transformations

from compendium import paper
from models import PUBLISHED, ROOT


def errata(name):
    return pd.read_csv(PUBLISHED / name / "extra_errata.csv").set_index("place")["probably meant"]


def numbers_in(text):
    return re.findall(r"-?\d+\.?\d*", text.replace("−", "-"))


@pytest.fixture(scope="module")
def corrected_elasticities():
    """Of eq 3.7, with its erratum applied."""
    values = paper("04").params
    symbols = {name: sp.Symbol(name) for name in values}
    above = "beta * lam * (u2 + u3 + d1) * (eta2 + alpha2 + d1 + gamma)"
    below = "N * (d1**2 + d1 * (u1 + u2 + u3) + u1 * u3) * (gamma + delta + d1 + d2 + alpha4) * (eta2 + alpha2 + d1)"
    R0 = sp.sympify(f"({above}) / ({below})", symbols)
    at = {symbols[name]: value for name, value in values.items()}
    return {name: float((R0.diff(x) * x / R0).subs(at)) for name, x in symbols.items() if name != "N"}


NAMES = "lam beta gamma delta eta1 eta2 u1 u2 u3 d1 d2 alpha1 alpha2 alpha3 alpha4"
SYMBOLS = "λ β γ δ η₁ η₂ u₁ u₂ u₃ d₁ d₂ α₁ α₂ α₃ α₄"
LETTERS = dict(zip(SYMBOLS.split(), NAMES.split(), strict=True))


def names_in(text):
    return [LETTERS[word] for word in re.findall(r"\w+", text) if word in LETTERS]


def test_table_2_of_paper_04_is_right_with_all_its_errata(corrected_elasticities):
    table = pd.read_csv(ROOT / "data/mohammed_elasticities.csv", index_col="parameter", dtype=str)
    table = table["elasticity"].to_dict()
    for where, meant in errata("04_kurdistan_vaccination").filter(like="Table 2").items():
        table |= dict(zip(names_in(where), numbers_in(meant), strict=True))
    assert set(table) == set(corrected_elasticities)
    for name, text in table.items():
        decimals = len(text.partition(".")[2]) or 9
        assert float(text) == pytest.approx(corrected_elasticities[name], abs=max(0.5 * 10**-decimals, 1e-9)), name


def test_the_signs_of_paper_04_are_those_of_that_table(corrected_elasticities):
    sets = errata("04_kurdistan_vaccination")["Section 4, the three sets"].split(";")
    signs = {name: sign for text, sign in zip(sets, (1, -1, 0), strict=True) for name in names_in(text)}
    assert signs == {name: sp.sign(value) for name, value in corrected_elasticities.items()}


def test_the_series_of_paper_03_are_right_with_all_its_errata():
    meant, p = errata("03_wasit_adomian"), paper("03")
    assert [meant[x] for x in ("dS/dt", "dQ/dt", "dD/dt")] == ["− p₁S", "− dQ", "d(Is + Q + H)"]
    slopes = dict(p.model.equations)
    slopes["S"] -= p.model.formula("p1 * S")
    slopes["Q"] -= p.model.formula("d * Q")
    slopes["D"] = p.model.formula("d * (Is + Q + H)")
    living = " + ".join(x for x in slopes if x != "D")
    assert (sum(slopes.values()) - p.model.formula(f"Lambda - mu * ({living})")).expand() == 0

    values = {sp.Symbol(name): value for name, value in (p.params | p.start | {"Lambda": meant["Table 2"]}).items()}
    series = pd.read_csv(PUBLISHED / "03_wasit_adomian/extra_corrected_series.csv", index_col="compartment")
    for x in slopes:
        derivative = sp.Symbol(x)
        for order in range(4):  # Taylor's coefficients, by the chain rule
            expected = float(derivative.subs(values) / sp.factorial(order))
            assert series.loc[x, f"t{order}"] == pytest.approx(expected, rel=1e-8, abs=1e-14)
            derivative = sum(derivative.diff(sp.Symbol(y)) * slope for y, slope in slopes.items())
    assert float(numbers_in(meant["Series of Is"])[0]) == pytest.approx(series.loc["Is", "t1"], abs=1e-8)
    assert float(numbers_in(meant["Series of Ia, collected"])[0]) == pytest.approx(series.loc["Ia", "t2"], abs=1e-9)


def formula_in(text, spelling):
    """An erratum's own words, as SymPy."""
    for printed, name in (spelling | {"−": "-", "²": "**2", "β": "b"}).items():
        text = text.replace(printed, f" {name} ")
    symbols = {name: sp.Symbol(name) for name in re.findall(r"[A-Za-z]\w*", text)}
    return parse_expr(text.strip(), symbols, (*standard_transformations, implicit_multiplication))


def test_the_adjoints_of_paper_02_are_right_with_all_its_errata():
    meant = errata("02_isolation_and_weather")
    assert meant["Eqs 9–16"].startswith("λ(t + 1) − λ(t)")
    spelling = {f"λ{x}(t + 1)": f"next_{x}" for x in "ci"} | {f"λ{x}(t)": f"l{x}" for x in "cird"} | {"μ": "mu"}
    C, I, y, b, mu, N, lc, li, lr, ld, next_c, next_i = sp.symbols("C I y b mu N lc li lr ld next_c next_i")
    new = (1 + y) * b * C
    # The terms of eq 6 in which C(t) and I(t) stand: those of the days t and t + 1.
    lagrangian = lc * (new - C) + li * (new - (mu + N) * I - I) + lr * mu * I + ld * N * I + next_c * C + next_i * I
    for equation, state in zip(meant["Eqs 17 and 18"].split(";"), (C, I), strict=True):
        left, right = (formula_in(side, spelling) for side in equation.split("="))
        assert sp.cancel(lagrangian.diff(state).subs(left, right)) == 0


def test_the_costates_of_paper_05_are_right_with_all_its_errata():
    meant = errata("05_delayed_vaccination")["Eq 4.6 and Step 5, all three costates"]
    swap, added = meant.split("; and in each of the three equations, a further term")
    spelling = {"p₁": "p1", "p₂": "p2", "p₃": "p3", "γ": "gamma"}
    right, wrong = (formula_in(side, spelling) for side in swap.split(" for "))
    S, I, R, N, b, d, gamma, epsilon, D1, p1, p2, p3 = sp.symbols("S I R N b d gamma epsilon D1 p1 p2 p3")
    printed = {  # eq 4.6, but for the delayed term
        S: d * p1 + b * (p1 - p2) * I / N,
        I: -D1 + b * (p1 - p2) * S / N + (epsilon + d + gamma) * p2 - gamma * p3,
        R: (gamma * p3).subs(wrong, right),
    }
    slopes = paper("05").model.equations
    hamiltonian = (D1 * I + p1 * slopes["S"] + p2 * slopes["I"] + p3 * slopes["R"]).subs(sp.Symbol("beta"), b)
    for state, slope in printed.items():
        corrected = (slope + formula_in(added, spelling)).subs(N, S + I + R)
        assert sp.cancel(corrected + hamiltonian.diff(state)) == 0
