"""Seeded models of 3 to 12 compartments, whose rates and populations span orders of magnitude, with no option given."""

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp

from episolve import Flow, Model, simulate
from episolve.infer import equilibria, next_generation
from episolve.solve import ControlProblem, adomian_restarted, solve_by_sweep, solve_by_transcription

pytestmark = pytest.mark.filterwarnings("error::episolve.solve.SolverWarning")


def seeds(quick, in_all):
    return [*range(quick), *(pytest.param(seed, marks=pytest.mark.long) for seed in range(quick, in_all))]


def generated(seed):
    """S, R and the ill, who move on at random and are each infectious or not. u cuts contact, and v vaccinates."""
    random = np.random.default_rng(seed)
    ill, people = [f"I{k}" for k in range(random.integers(1, 11))], 10 ** random.uniform(0, 9)
    params = {"mu": 10 ** random.uniform(-5, -2), "omega": 10 ** random.uniform(-4, -1), "u": 0, "v": 0, "N": people}
    infectious = [x for x in ill if x == ill[-1] or random.random() < 0.5]
    contact = random.choice(["N", f"(S + R + {' + '.join(ill)})", f"(N + 3 * {ill[0]})"])
    flows = [
        Flow(None, "S", "mu * N"),
        Flow("S", ill[0], f"(1 - u) * beta * S * ({' + '.join(infectious)}) / {contact}", True),
    ]
    for k, x in enumerate(ill):
        for target in sorted({[*ill, "R"][k + 1], str(random.choice([*ill, "R"]))} - {x}):
            name = f"k_{x}_{target}"
            params[name] = 10 ** random.uniform(-1.7, 0.8)
            flows.append(Flow(x, target, f"{name} * {x}"))
    flows += [
        Flow("S", "R", "v * S"),
        Flow("R", "S", "omega * R"),
        *(Flow(x, None, f"mu * {x}") for x in ["S", *ill, "R"]),
    ]
    model = Model(*sorted(flows, key=str))
    params["beta"] = 10 ** random.uniform(-0.4, 0.7) / next_generation(model, params | {"beta": 1}).R0
    first = people * 10 ** random.uniform(-6, -2)
    return model, params, {"S": people - first, ill[0]: first}


def slopes_of(model, params):
    """The equations through SymPy's own printer, as a function of the state and the two controls."""
    values = {sp.Symbol(name): value for name, value in params.items() if name not in "uv"}
    rates = [rate.xreplace(values) for rate in model.equations.values()]
    return sp.lambdify([sp.symbols(model.states), *sp.symbols("u v")], rates)


def by_scipy(model, params, start, controls, step, within=1):
    """The path at `within` times in each step, and the integral of the first ill compartment."""
    slopes, ill = slopes_of(model, params), model.states.index("I0")
    rows = [np.array([*(start.get(x, 0) for x in model.states), 0], dtype=float)]
    for u, v in controls:
        times, accuracy = np.linspace(0, step, within + 1), {"rtol": 1e-10, "atol": 1e-20 * params["N"]}
        run = solve_ivp(
            lambda _, y, u=u, v=v: [*slopes(y[:-1], u, v), y[ill]], (0, step), rows[-1], "LSODA", times, **accuracy
        )
        rows += [*run.y.T[1:]]
    return np.array(rows)[:, :-1], rows[-1][-1]


def assert_near(path, exact, share):
    assert (np.abs(np.asarray(path) - exact).max(axis=0) <= share * np.abs(exact).max(axis=0)).all()


@pytest.mark.parametrize("seed", seeds(6, 40))
def test_a_run_agrees_with_scipy(seed):
    model, params, start = generated(seed)
    exact, _ = by_scipy(model, params, start, [(0, 0)], 200, within=200)
    for engine in ("auto", "lsoda"):
        assert_near(simulate(model, params, start, 200, engine=engine), exact, 1e-6)
    assert_near(adomian_restarted(model, params, start, 40)[::4], exact[:41], 1e-5)


@pytest.mark.parametrize("seed", seeds(6, 40))
def test_r0_is_above_1_exactly_where_the_state_without_disease_is_unstable(seed):
    model, params, _ = generated(seed)
    threshold, slopes = next_generation(model, params), slopes_of(model, params)
    nudges = 1e-30j * params["N"] * np.eye(len(model.states))
    jacobian = np.imag([slopes(threshold.state.to_numpy() + nudge, 0, 0) for nudge in nudges]) / (1e-30 * params["N"])
    assert (threshold.R0 > 1) == (np.linalg.eigvals(jacobian).real.max() > 0)
    assert equilibria(model, params).query("feasible and I0 > 0").empty == (threshold.R0 < 1)


@pytest.mark.parametrize("seed", seeds(4, 18))
def test_a_policys_path_is_its_replay_and_its_limits_hold_throughout(seed):
    model, params, start = generated(seed)
    step = [1, 2, 7][seed % 3]
    idle = simulate(model, params, start, 84)["I0"]
    price, cap, supply = idle.mean(), max(0.8 * idle.max(), 2 * idle[:8].max()), 0.004 * params["N"]
    terms = (
        model,
        params,
        start,
        f"I0 + {price} * (u**2 + 1e4 * v**2)",
        84,
        step,
        ["u", "v"],
        {"u": (0, 1), "v": (0, 0.02)},
    )
    limited = solve_by_transcription(ControlProblem(*terms, [f"{cap} - I0", f"{supply} - v * S"]))
    free = solve_by_sweep(ControlProblem(*terms))
    assert free.cost <= limited.cost * 1.001
    for policy in (free, limited):
        controls = policy.path[["u", "v"]].to_numpy()[:-1]
        exact, illness = by_scipy(model, params, start, controls, step, within=8)
        assert_near(policy.path[[*model.states]], exact[::8], 1e-3)
        assert policy.cost == pytest.approx(illness + price * step * (controls**2 @ [1, 1e4]).sum(), rel=1e-3)
    assert exact[:, model.states.index("I0")].max() < 1.005 * cap
    assert (controls[:, 1].repeat(8) * exact[1:, model.states.index("S")]).max() < 1.005 * supply
    assert_near(simulate(model, params | limited.controls, start, 84, step=step), exact[::8], 1e-6)
