import numpy as np
import pytest
from scipy.optimize import approx_fprime

from episolve import Flow, Model, simulate
from episolve.infer import elasticities, equilibria, next_generation
from episolve.solve import SolverWarning, Steps, generated
from models import PAPER_RUNS, RATES, SIR

pytestmark = pytest.mark.filterwarnings("error::episolve.solve.SolverWarning")


def test_two_groups_give_the_larger_root():
    model = Model(
        Flow("S1", "I1", "S1 * (a * I1 + c * I2)", infects=True),
        Flow("S2", "I2", "S2 * (c * I1 + b * I2)", infects=True),
        *(Flow(x, None, x) for x in ("I1", "I2")),
    )
    found = next_generation(model, {"a": 3, "b": 1, "c": 0.5}, at={"S1": 1, "S2": 1})
    assert pytest.approx(2 + 1.25**0.5) == found.R0


def test_paper_04_has_no_disease_free_equilibrium():
    model, params, *_ = PAPER_RUNS["04"]
    with pytest.raises(ValueError, match="no state without disease: I gains.*formal=True"):
        next_generation(model, params)
    found = next_generation(model, params, formal=True)
    assert (found.R0, found.is_equilibrium) == (pytest.approx(0.001803158296, rel=1e-8), False)
    assert "dI/dt = 2.428" in found.note
    assert next_generation(model, params | {"u3": 0}).is_equilibrium
    (state,) = equilibria(model, params).query("feasible and stable")[list("SVIUWR")].to_numpy()
    assert state == pytest.approx([10619.75186, 1619.962149, 5.7197735, 0.18886679, 0.12648148, 5.2967283], rel=1e-7)


def test_paper_03s_threshold():
    model, params, *_ = PAPER_RUNS["03"]
    assert pytest.approx(10.19960963, rel=1e-8) == next_generation(model, params, at={"S": 50}).R0


def test_a_closed_model_needs_its_state_given():
    with pytest.raises(ValueError, match="give one"):
        next_generation(SIR, RATES)
    with pytest.raises(ValueError, match="not isolated"):
        equilibria(SIR, RATES)
    assert pytest.approx(1.5) == next_generation(SIR, RATES, at={"S": 5e5}).R0


WATER = [Flow("S", "I", "0.3 * S * W", True), Flow("I", "R", "I / 5"), Flow(None, "W", "I"), Flow("W", None, "W / 2")]
RELAPSE = [Flow(x, "I", f"0.1 * {x} * I", True) for x in "SR"]
RELAPSE += [Flow("I", "R", "I / 5"), Flow("R", "I", "0.4 * R"), Flow("R", None, "0.1 * R")]
TWO_WAYS = [Flow("E", "I", "0.1 * E"), Flow("E", "A", "0.1 * E"), Flow("I", "R", "I / 4"), Flow("A", "R", "A / 2")]


@pytest.mark.parametrize(
    ("flows", "R0", "infected"),
    [
        (WATER, 3, "IW"),
        ([*WATER[:2], Flow(None, "L", "I"), Flow("L", "W", "L"), WATER[3], Flow(None, "X", "W")], 3, "ILW"),
        (RELAPSE, 2.5, "IR"),
        ([Flow("S", "E", "S * (2 * I + A) / N", True), *TWO_WAYS], 5, "EIA"),
        ([Flow("S", "E", "2 * S * I / N + S * A / N", True), *TWO_WAYS], 5, "EIA"),
        ([Flow("S", "E", "S * (1 - exp(-2 * I - A)) / (1 + R)", True), *TWO_WAYS, Flow("R", "S", "R")], 5, "EIA"),
        ([Flow("S", "I", "S * I", True), Flow("S", "D", "S * I", True), Flow("I", "D", "I / 2")], 2, "I"),
    ],
)
def test_the_infected_compartments_come_from_the_linearised_system(flows, R0, infected):
    found = next_generation(Model(*flows, where={"N": "S + E + I + A + R"}), {}, at={"S": 1})
    assert (found.R0, found.infected) == (pytest.approx(R0), tuple(infected))


def test_a_model_with_births_finds_its_state_beside_reservoirs_and_reinfection():
    births = [Flow(None, "S", "0.02"), Flow("S", None, "0.02 * S")]
    assert pytest.approx(3) == next_generation(Model(*WATER, *births), {}).R0
    assert pytest.approx(2.5) == next_generation(Model(*RELAPSE, *births), {}).R0


def test_a_shut_way_into_a_dead_end_is_left_out():
    model = Model(Flow("S", "I", "S * I", True), Flow("I", "R", "I / 2"), Flow("R", "I", "relapse * R"))
    assert pytest.approx(2) == next_generation(model, {"relapse": 0}, at={"S": 1}).R0
    with pytest.raises(ValueError, match=r"\(I, R\), so R0 is infinite"):
        next_generation(model, {"relapse": 0.1}, at={"S": 1})


def test_infected_compartments_can_be_named_and_too_few_are_refused():
    assert pytest.approx(3) == next_generation(Model(*WATER), {}, at={"S": 1}, infected=["W", "I"]).R0
    with pytest.raises(ValueError, match="also passes through R"):
        next_generation(Model(*RELAPSE), {}, at={"S": 1}, infected=["I"])
    assert pytest.approx(0.5) == next_generation(Model(*RELAPSE), {}, at={"S": 1}, infected=["I"], formal=True).R0
    with pytest.raises(ValueError, match="nobody in W"):
        next_generation(Model(*WATER), {}, at={"S": 1, "W": 1})


def test_elasticities_follow_formulas_in_the_state():
    params = RATES | {"immune": 0.2}
    found = elasticities(next_generation(SIR, params, at={"S": "(1 - immune) * N", "R": "immune * N"}), params)
    assert found.to_dict() == pytest.approx({"beta": 1, "gamma": -1, "N": 0, "immune": -0.25})


def test_elasticities_where_hosts_and_vectors_infect_each_other_unequally():
    bites = Flow("S", "I", "a * S * W", True), Flow("V", "W", "b * V * I", True)
    model = Model(*bites, Flow("I", None, "gamma * I"), Flow("W", None, "mu * W"))
    params = {"a": 0.9, "b": 0.05, "gamma": 0.1, "mu": 0.3}
    found = elasticities(next_generation(model, params, at={"S": 1, "V": 1}), params)
    assert found.to_dict() == pytest.approx({"a": 0.5, "b": 0.5, "gamma": -0.5, "mu": -0.5})  # R0² = ab / (γμ)


@pytest.mark.parametrize("seed", range(40))
def test_r0_is_above_1_exactly_when_the_disease_free_state_is_unstable(seed):
    random, stages = np.random.default_rng(seed), list("ABCD")

    def rate(most=1.0):
        return f"{random.uniform(0.02, most):.3f}"

    flows = [Flow(None, "S", "0.1"), *(Flow(x, None, f"0.1 * {x}") for x in ["S", *stages]), Flow("W", None, "W")]
    flows.append(Flow(None, "W", f"{rate()} * {random.choice(stages)}"))
    for _ in range(5):
        source, target = random.choice([*stages, "S"], 2, replace=False)
        flow = Flow(str(source), str(target), f"{rate()} * {source}")
        flows += [] if source == "S" else [flow]
    for source, target in [("S", "A"), ("S", "B"), ("D", "A")]:
        force = " + ".join(f"{rate(0.3)} * {source} * {x} / N" for x in random.choice([*stages, "W"], 2))
        flows.append(Flow(source, target, force, infects=True))
    model = Model(*flows, where={"N": "S + A + B + C + D"})
    found = next_generation(model, {})
    jacobian = approx_fprime(found.state, lambda x: np.array(generated.rates(model, "math")(x, 0, [])), 1e-8)
    assert (found.R0 > 1) == (np.linalg.eigvals(jacobian).real.max() > 0)


def test_a_search_finds_what_elimination_does(monkeypatch):
    """Treatment saturates, so a stable and an unstable endemic state stand beside a stable empty one."""
    flows = [Flow(None, "S", "10"), Flow("S", "I", "0.001 * S * I", True), Flow("I", "R", "I / (1 + I / 2)")]
    model = Model(*flows, Flow("S", None, "0.02 * S"), Flow("I", None, "0.05 * I"), Flow("R", None, "0.02 * R"))
    exact = equilibria(model, {})
    monkeypatch.setattr("episolve.infer.steady._MOST_ROOTS", 0)
    with pytest.warns(SolverWarning, match="may be incomplete"):
        searched = equilibria(model, {})
        with pytest.raises(ValueError, match="not isolated"):
            equilibria(SIR, RATES)
    assert (exact.attrs["complete"], searched.attrs["complete"]) == (True, False)
    assert exact["stable"].tolist() == [True, False, True]
    np.testing.assert_allclose(searched.astype(float), exact.astype(float), rtol=1e-7)


@pytest.mark.parametrize("force", ["exp(-I / 100) * I", "I**0.8", "min(I, 20)"])
def test_equilibria_beyond_polynomials_are_where_a_long_run_ends(force):
    flows = [Flow(None, "S", "10"), Flow("S", "I", f"0.002 * S * {force}"), Flow("S", None, "S / 50")]
    model = Model(*flows, Flow("I", None, "I / 4"))
    with pytest.warns(SolverWarning, match="may be incomplete"):
        found = equilibria(model, {}).query("feasible")
    assert found["I"].tolist() == pytest.approx([0, simulate(model, {}, {"S": 500, "I": 1}, 5000)["I"].iloc[-1]])
    assert found["stable"].tolist() == [False, True]


VITAL = [Flow(None, "S", "N / 100"), *(Flow(x, None, f"{x} / 100") for x in "SIR"), Flow("I", "R", "gamma * I")]


@pytest.mark.parametrize(
    "flows",
    [
        [Flow("S", "I", "beta * S * (I + 5) / N", True)],
        [SIR.flows[0], Flow(None, "I", "0.001")],
        [SIR.flows[0], Flow("S", "I", "S / 1e6", True)],
    ],
)
@pytest.mark.parametrize("at", [None, {"S": "N"}])
def test_infection_from_outside_is_refused(flows, at):
    with pytest.raises(ValueError, match="no state without disease"):
        next_generation(Model(*flows, *VITAL), RATES, at)


@pytest.mark.parametrize(
    "rate", ["beta * S * I / N - gamma * I", "(beta * S / N - gamma) * I", "I * (S / (S + I) - gamma)"]
)
def test_an_equation_typed_as_one_flow_is_refused(rate):
    model = Model(Flow("S", None, "beta * S * I / N"), Flow(None, "I", rate, True), Flow("I", None, "I / 50"))
    with pytest.raises(ValueError, match="can be negative"):
        next_generation(model, RATES, at={"S": "N"})


@pytest.mark.parametrize(
    "rate",
    ["beta * (N - I - R) * I / N", "beta * (1 - I / 100) * S * I / N", "2 * beta * S * I / N - beta * S * I / N"],
)
def test_a_minus_that_leaves_the_rate_positive_is_not(rate):
    model = Model(Flow("S", "I", rate, True), Flow("I", "R", "gamma * I"))
    assert pytest.approx(3) == next_generation(model, RATES, at={"S": "N"}).R0


def test_r0_and_its_elasticities_on_a_given_day():
    fading = Model(Flow("S", "I", "beta * exp(-k * t) * S * I / N", True), SIR.flows[1])
    params = RATES | {"k": 0.01, "gamma": Steps([0.5, 0.1], [30])}
    found = next_generation(fading, params, at={"S": "N", "t": 30})
    assert pytest.approx(3 * np.exp(-0.3)) == found.R0
    assert elasticities(found, params).to_dict() == pytest.approx({"beta": 1, "gamma": -1, "N": 0, "k": -0.3})
    dated = RATES | {"beta": Steps([0.3, 0.05], ["2020-04-01"])}
    on = [next_generation(SIR, dated, at={"S": "N", "t": day}).R0 for day in ("2020-03-31", "2020-04-01")]
    assert on == pytest.approx([3, 0.5])
    for model, values in [(fading, RATES | {"k": 1}), (SIR, dated)]:
        with pytest.raises(ValueError, match="at={'t': 30}"):
            next_generation(model, values, at={"S": "N"})


@pytest.mark.parametrize("births", ["m * Nv", "m * (Sv + Iv)", None])
def test_at_may_not_leave_out_those_whom_infection_needs(births):
    flows = [Flow("Sh", "Ih", "a * Sh * Iv / Nh", True), Flow("Sv", "Iv", "a * Sv * Ih / Nh", True)]
    flows += [Flow("Ih", "Rh", "g * Ih"), Flow("Rh", "Ih", "0.1 * a * Rh * Iv / Nh", True), Flow("Iv", None, "m * Iv")]
    flows += [Flow(None, "Sv", births), Flow("Sv", None, "m * Sv")] if births else []
    model, params = Model(*flows), {"a": 0.3, "g": 0.1, "m": 0.1, "Nh": 1e3, "Nv": 4e3}
    with pytest.raises(ValueError, match="leaves out Sv,"):
        next_generation(model, params, at={"Sh": "Nh"})
    assert pytest.approx(6) == next_generation(model, params, at={"Sh": "Nh", "Sv": "Nv"}).R0


@pytest.mark.parametrize(("mixing", "people"), [(1, 1e6), (2, 4e7)])
def test_the_search_finds_the_endemic_state_of_three_age_groups(mixing, people):
    contacts, flows = np.random.default_rng(mixing).uniform(1, 3, (3, 3)) / 3, [Flow(None, "S0", "mu * N")]
    for i, row in enumerate(contacts):
        force = " + ".join(f"{rate:.3f} * I{j} / N" for j, rate in enumerate(row))
        flows += [Flow(f"S{i}", f"I{i}", f"S{i} * ({force})", True), Flow(f"I{i}", f"R{i}", f"0.5 * I{i}")]
        flows += [Flow(f"{x}{i}", None, f"mu * {x}{i}") for x in "SIR"]
        flows += [Flow(f"{x}{i}", f"{x}{i + 1}", f"{x}{i} / 7300") for x in "SIR" if i < 2]
    model, params = Model(*flows), {"mu": 1 / 25550, "N": people}
    assert next_generation(model, params).R0 > 1
    with pytest.warns(SolverWarning, match="may be incomplete"):
        assert len(equilibria(model, params, seed=1).query("feasible and I0 > 0")) == 1
