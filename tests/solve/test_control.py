import os
import signal
import subprocess
from dataclasses import replace

import casadi
import numpy as np
import pytest

from episolve import Flow, Model, simulate
from episolve.solve import ControlProblem, SolverError, SolverWarning, Steps, solve_by_sweep, solve_by_transcription
from models import PAPER_RUNS, VACCINATED

DELAYED = Model(Flow(None, "x", "x(t - 1) * u(t - 2)"))


def goellmann(days=3, step=0.01, **options):
    """Göllmann, Kern and Maurer's problem. Its least cost is 2 + tanh(1), with u(0) = -tanh(1)."""
    return ControlProblem(DELAYED, {}, {"x": 1}, "x**2 + u**2", days, step=step, bounds=(-9, 9), **options)


def vaccination(start=PAPER_RUNS["05"][2], **options):
    params = PAPER_RUNS["05"][1] | {"tau": 14, "rho": 1}
    return ControlProblem(VACCINATED.model, params, start, "0.001 * I + 50 * u**2", 500, scheme="euler", **options)


@pytest.mark.parametrize("solve", [solve_by_sweep, solve_by_transcription])
@pytest.mark.parametrize("scheme", [{}, {"scheme": "trapezoid"}])
def test_goellmanns_closed_form_is_reached(solve, scheme):
    best = solve(goellmann(**scheme))
    assert best.cost == pytest.approx(2 + np.tanh(1), abs=2e-5)
    assert best.path["u"].iloc[0] == pytest.approx(-np.tanh(1), abs=0.01)


@pytest.mark.parametrize("solve", [solve_by_sweep, solve_by_transcription])
def test_eulers_scheme_extrapolates_to_it(solve):
    coarse, fine = (solve(goellmann(step=step, scheme="euler")).cost for step in (0.02, 0.01))
    assert fine == pytest.approx(2.76449401, abs=1e-7)
    assert 2 * fine - coarse == pytest.approx(2 + np.tanh(1), abs=1e-5)


def test_a_mixed_constraint_gives_the_cost_in_betts():
    """His control may change at any moment. Ours holds for a step, so it keeps the limit with a little to spare."""
    coarse, fine = (
        solve_by_transcription(goellmann(6, step, nonnegative=["x + u - 0.3"])).cost for step in (0.02, 0.01)
    )
    assert 0 < fine - 3.10812211 < 1e-3
    assert 2 * fine - coarse == pytest.approx(3.10812211, abs=5e-5)


@pytest.mark.parametrize("solve", [solve_by_sweep, solve_by_transcription])
def test_paper_05s_problem(solve):
    with pytest.warns(SolverWarning, match="S is below 0 on day 31"):
        best = solve(vaccination())
    assert best.converged
    assert (best.cost, best.path["u"].max()) == pytest.approx((28.537565, 0.118195), abs=1e-5)
    assert best.path["S"].min() == pytest.approx(-1.6144e6, rel=1e-3)
    assert vaccination().evaluate(best.path["u"]).cost == pytest.approx(best.cost, rel=1e-8)


def test_state_constraints_hold():
    best = solve_by_transcription(vaccination(nonnegative=["S"]))
    assert best.cost == pytest.approx(28.548342, abs=1e-5)
    assert best.path["S"].min() >= 0
    active = {"S": 41828817 - 43552 - 539817, "I": 43552, "R": 539817}
    assert solve_by_transcription(vaccination(active, nonnegative=["S"])).cost == pytest.approx(1047.825, abs=1e-2)
    capped = solve_by_transcription(vaccination(nonnegative=["S", "400000 - u * S"])).path
    assert (capped["u"] * capped["S"]).max() == pytest.approx(4e5, rel=1e-6)


@pytest.mark.parametrize("solve", [solve_by_sweep, solve_by_transcription])
def test_a_solver_says_when_it_has_not_converged(solve):
    with pytest.warns(UserWarning, match="did not converge"):
        assert not solve(vaccination(), max_iterations=2).converged


def test_what_cannot_be_solved_is_refused():
    with pytest.raises(ValueError, match="whole steps"):
        goellmann(step=0.3)
    with pytest.raises(ValueError, match="cannot hold state constraints"):
        solve_by_sweep(goellmann(nonnegative=["x"]))


@pytest.mark.parametrize("solve", [solve_by_sweep, solve_by_transcription])
def test_two_controls_share_the_work_by_their_prices(solve):
    """Riccati's equation gives the least cost tanh(2 k) / k, where k² = 1 + 1/4."""
    bounds, k = {"v": (0, 4), "u": (0, 5)}, 1.25**0.5
    model = Model(Flow("x", None, "u + v"))
    problem = ControlProblem(model, {}, {"x": 1}, "x**2 + u**2 + 4 * v**2", 2, 0.005, ["u", "v"], bounds)
    best = solve(problem)
    assert best.cost == pytest.approx(np.tanh(2 * k) / k, rel=5e-3)
    np.testing.assert_allclose(best.path["u"], 4 * best.path["v"], atol=2e-3)
    assert problem.evaluate(best.path).cost == pytest.approx(best.cost)


@pytest.mark.parametrize("solve", [solve_by_sweep, solve_by_transcription])
def test_each_control_keeps_its_own_bounds_and_delay(solve):
    model = Model(Flow("x", None, "tanh(u) + min(v(t - 1), 9)"))
    bounds = {"u": (0, 0.1), "v": (0.2, 0.3)}
    path = solve(ControlProblem(model, {}, {"x": 9}, "x + u**2 + v**2", 4, 0.05, ["u", "v"], bounds)).path
    assert path.loc[[0, 3.5], ["u", "v"]].to_numpy().ravel() == pytest.approx([0.1, 0.3, 0.1, 0.2], abs=1e-5)


def test_every_control_needs_bounds():
    with pytest.raises(ValueError, match="No bounds for the control v"):
        ControlProblem(Model(Flow("x", None, "u + v")), {}, {}, "x", 1, control=["u", "v"], bounds={"u": (0, 1)})


@pytest.mark.parametrize("step", [1, 10])
def test_a_limit_holds_between_the_nodes(step):
    model, start = Model(Flow("S", "I", "0.5 * (1 - u) * S * I"), Flow("I", "R", "0.25 * I")), {"S": 0.99, "I": 0.01}
    best = solve_by_transcription(ControlProblem(model, {}, start, "u**2", 100, step, nonnegative=["0.1 - I"]))
    assert simulate(model, best.controls, start, 100, step=0.125)["I"].max() == pytest.approx(0.1, rel=0.005)


@pytest.mark.filterwarnings("ignore:. is below 0")
def test_so_it_does_where_one_part_a_step_is_exact():
    """A ball is thrown up under a ceiling. Its parabolas need no finer steps, but their tops lie between the nodes."""
    model, start = Model(Flow(None, "x", "y"), Flow(None, "y", "u")), {"y": 2}
    best = solve_by_transcription(ControlProblem(model, {}, start, "0.01 * u**2 - x", 4, 2, "u", (-9, 9), ["1 - x"]))
    assert simulate(model, best.controls, start, 4, step=0.01)["x"].max() == pytest.approx(1, abs=0.005)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e6])
@pytest.mark.parametrize("solve", [solve_by_sweep, solve_by_transcription])
def test_the_unit_of_a_control_does_not_matter(solve, unit):
    """Riccati's equation gives the least cost tanh 2."""
    model, cost = Model(Flow("x", None, "u / unit")), "x**2 + (u / unit)**2"
    best = solve(ControlProblem(model, {"unit": unit}, {"x": 1}, cost, 2, 0.02, bounds=(0, 3 * unit)))
    assert best.cost == pytest.approx(np.tanh(2), rel=1e-4)


@pytest.mark.parametrize("step", [1, 4])
def test_a_rate_may_change_in_steps(step):
    model, rates = Model(Flow("x", None, "(k + u) * x")), {"k": Steps([0.1, 0.3], [5])}
    path = ControlProblem(model, rates, {"x": 1}, "x", 8, step).evaluate(0.1).path
    assert path["x"].iloc[-1] == pytest.approx(np.exp(-0.5 - 0.9 - 0.8), rel=1e-3)


def test_a_fast_rate_is_followed_or_refused_by_name():
    problem = ControlProblem(Model(Flow("x", "y", "(k + u) * x")), {"k": 40}, {"x": 1}, "x", 10)
    assert problem.evaluate(0).cost == pytest.approx(1 / 40, rel=1e-3)
    with pytest.raises(SolverError, match="limit is 128 parts.*shorter step"):
        replace(problem, params={"k": 1e4}).evaluate(0)


def test_a_state_may_go_below_0_where_the_model_takes_it_there():
    problem = ControlProblem(
        Model(Flow(None, "x", "u")), {}, {"x": 1}, "(x + 1)**2 + 0.01 * u**2", 4, 0.1, bounds=(-9, 9)
    )
    with pytest.warns(SolverWarning, match="below 0"):
        assert solve_by_transcription(problem).path["x"].iloc[-1] == pytest.approx(-1)


@pytest.mark.parametrize("solve", [solve_by_sweep, solve_by_transcription])
def test_a_tolerance_of_0_is_refused(solve):
    with pytest.raises(ValueError, match="tolerance"):
        solve(goellmann(), tolerance=0)


@pytest.mark.skipif(os.name == "nt", reason="sends a signal")
def test_an_interruption_of_ipopt_goes_on_up(monkeypatch):
    call, senders = casadi.Function.__call__, []

    def interrupted(function, *arguments, **named):
        # From another process, since some builds of CasADi let no thread run while IPOPT does.
        if "lbx" in named and not senders:
            senders.append(subprocess.Popen(["sh", "-c", f"sleep 0.05; kill -INT {os.getpid()}"]))
        return call(function, *arguments, **named)

    monkeypatch.setattr(casadi.Function, "__call__", interrupted)
    problem, before = goellmann(step=0.0005), signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            solve_by_transcription(problem, tolerance=1e-30)
    finally:
        for sender in senders:
            sender.kill()
            sender.wait()
        signal.signal(signal.SIGINT, before)


def test_what_is_on_a_bound_is_exactly_on_it():
    """IPOPT's barrier would leave 1e-3 people in S, and a control of 1e-6 long after the campaign."""
    path = solve_by_transcription(vaccination(nonnegative=["S"])).path
    assert path["S"].min() == 0
    assert path["u"].iloc[300:].max() < 1e-12
    loose = solve_by_transcription(vaccination(nonnegative=["S"]), tolerance=1e-8).path
    np.testing.assert_allclose(loose["u"], path["u"], atol=1e-9)
