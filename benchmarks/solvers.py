"""The public solvers beside their peers."""

import sys
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from benchmarks import peers
from benchmarks.measure import TOLERANCES, Row, faster, loosest, once, race, span, tuned, watched, within
from scipy.optimize import least_squares
from tests.models import PAPER_RUNS, paper_05s_daily_reading

from episolve import Flow, Model, simulate
from episolve.infer import expected_counts, fit, growth_rate, reproduction_number, sensitivities
from episolve.solve import simulate_many

MODEL, PARAMS, START, DAYS = PAPER_RUNS["04"]
RUN = MODEL, PARAMS, START, DAYS
VALUES, FIRST = [PARAMS[name] for name in MODEL.parameters], np.array([START[x] for x in MODEL.states], dtype=float)
RATES = tuple(name for name in MODEL.parameters if name != "N")
EXACT = peers.by_solve_ivp(MODEL, VALUES, FIRST, DAYS, "DOP853", 1e-13)
SUMMARISED = """
import numpy as np, pandas as pd
from tests.models import PAPER_RUNS
from episolve.solve import simulate_many
sets = pd.DataFrame({"beta": np.linspace(0.3, 0.5, 100_000)})
simulate_many(*PAPER_RUNS["04"], sets, summary=lambda runs: runs["I"].max(axis=1))
"""


def parameter_sets(count: int) -> pd.DataFrame:
    """Every rate within 25% of the paper's."""
    factors = np.random.default_rng(0).uniform(0.75, 1.25, (count, len(RATES)))
    return pd.DataFrame(factors * [PARAMS[name] for name in RATES], columns=RATES)


def tuned_roadrunner() -> Any:
    runner = peers.as_roadrunner(MODEL, PARAMS | START)

    def solve(tolerance: float) -> Any:
        runner.integrator.relative_tolerance = runner.integrator.absolute_tolerance = tolerance
        return peers.by_roadrunner(runner, DAYS, {})

    loosest(solve, EXACT)  # and leaves it set
    return runner


def compiling() -> Iterator[Row]:
    first_calls = {
        "one run": partial(simulate, *RUN),
        "batches": partial(simulate_many, *RUN, parameter_sets(16)),
        "sensitivities": partial(sensitivities, *RUN, wrt=RATES),
        "LSODA": partial(simulate, *RUN, engine="lsoda"),
        "libRoadRunner": partial(peers.as_roadrunner, MODEL, PARAMS | START),
    }
    yield Row("compiling, with no cache", ", ".join(f"{name} {span(once(work))}" for name, work in first_calls.items()))


def single_runs() -> Iterator[Row]:
    seconds = race({
        "heyoka": tuned(lambda tolerance: simulate(*RUN, engine="heyoka", tolerance=tolerance), EXACT),
        "lsoda": tuned(lambda tolerance: simulate(*RUN, engine="lsoda", tolerance=tolerance), EXACT),
        "heyoka, default": partial(simulate, *RUN, engine="heyoka"),
        "lsoda, default": partial(simulate, *RUN, engine="lsoda"),
        "roadrunner": partial(peers.by_roadrunner, tuned_roadrunner(), DAYS, {}),
        "RK45": tuned(partial(peers.by_solve_ivp, MODEL, VALUES, FIRST, DAYS, "RK45"), EXACT),
    })  # fmt: skip
    yield faster("one SVIUWR run, 169 daily points", seconds["heyoka"], "libRoadRunner", seconds["roadrunner"])
    yield faster("the same", seconds["heyoka"], "solve_ivp RK45", seconds["RK45"])
    yield faster("the same on the portable path", seconds["lsoda"], "solve_ivp RK45", seconds["RK45"])
    defaults = f"heyoka {span(seconds['heyoka, default'])}, LSODA {span(seconds['lsoda, default'])}"
    yield Row("the same at the default, tighter tolerances", defaults)


def ensembles() -> Iterator[Row]:
    sets, many, runner = parameter_sets(10_000), parameter_sets(100_000), tuned_roadrunner()
    values, records = sets.assign(N=PARAMS["N"])[list(MODEL.parameters)].to_numpy(), sets.to_dict("records")
    exact = np.hstack([peers.by_solve_ivp(MODEL, row, FIRST, DAYS, "DOP853", 1e-13) for row in values[:16]])
    tolerance = loosest(lambda t: simulate_many(*RUN, sets[:16], tolerance=t).to_numpy().reshape(-1, DAYS + 1).T, exact)
    ours = partial(simulate_many, *RUN, tolerance=tolerance)
    peak = partial(ours, summary=lambda runs: runs["I"].max(axis=1))
    seconds = race({
        "all cores": partial(ours, sets),
        "one thread": partial(ours, sets, threads=1),
        "bare": partial(peers.bare_batches(MODEL, FIRST, DAYS, tolerance), values),
        "summary": partial(peak, sets),
        "100,000": partial(peak, many),
    })  # fmt: skip
    theirs = race({"": lambda: [peers.by_roadrunner(runner, DAYS, changes) for changes in records]}, rounds=1)[""]
    yield faster("10,000 parameter sets", seconds["all cores"], "libRoadRunner", theirs)
    yield within("the same on one thread", seconds["one thread"], "bare heyoka batches", seconds["bare"])
    yield within("100,000 sets, keeping each peak", seconds["100,000"], "10,000 sets", seconds["summary"])
    _, megabytes, _ = watched([sys.executable, "-c", SUMMARISED])
    yield Row("the same, peak memory", f"{megabytes:.0f} MB")


def portable_ensembles() -> Iterator[Row]:
    sets, runner = parameter_sets(10_000), tuned_roadrunner()
    ours, records = partial(simulate_many, *RUN, engine="lsoda"), sets[:500].to_dict("records")
    exact = simulate_many(*RUN, sets).to_numpy().reshape(-1, DAYS + 1).T
    tolerance = loosest(lambda t: ours(sets, tolerance=t).to_numpy().reshape(-1, DAYS + 1).T, exact)
    single = partial(simulate, MODEL, start=START, days=DAYS, engine="lsoda")
    alone = partial(single, tolerance=loosest(lambda t: single(PARAMS, tolerance=t), EXACT))
    seconds = race({
        "all cores": partial(ours, sets, tolerance=tolerance),
        "one core": partial(ours, sets, tolerance=tolerance, threads=1),
        "default": partial(ours, sets),
        "loop": lambda: [alone(PARAMS | changes) for changes in records],
        "roadrunner": lambda: [peers.by_roadrunner(runner, DAYS, changes) for changes in records],
    }, rounds=5)  # fmt: skip
    loop, roadrunner = (seconds[name] * len(sets) / len(records) for name in ("loop", "roadrunner"))
    yield faster("10,000 sets without heyoka", seconds["all cores"], "a loop of single runs", loop)
    yield faster("the same", seconds["all cores"], "libRoadRunner", roadrunner)
    yield faster("the same on one core", seconds["one core"], "libRoadRunner", roadrunner)
    yield faster("the same on all cores at the default tolerance", seconds["default"], "libRoadRunner", roadrunner)


def derivatives() -> Iterator[Row]:
    ours = partial(sensitivities, *RUN, wrt=RATES)
    tolerance = loosest(lambda t: ours(tolerance=t), ours(tolerance=1e-16).to_numpy())
    bare = peers.bare_sensitivities(MODEL, VALUES, FIRST, DAYS, RATES, tolerance)
    seconds = race({"ours": partial(ours, tolerance=tolerance), "bare": bare})
    yield within("sensitivities to all 15 parameters", seconds["ours"], "bare heyoka", seconds["bare"])


def counts() -> Iterator[Row]:
    sir = Model(Flow("S", "I", "beta * S * I / N"), Flow("I", "R", "gamma * I")).counting(cases="beta * S * I / N")
    values, start = {"beta": 0.2, "gamma": 0.1, "N": 1e6}, {"S": 1e6, "I": 100}
    means = expected_counts(sir, values, start, 180, first_day="2021-01-04")
    seen = means * 0 + np.random.default_rng(0).negative_binomial(10, 10 / (10 + means))
    free = {"beta": (0, 1), "gamma": (0.02, 1), "I": (1, 1e4)}
    seconds = race(
        {
            "fit": partial(fit, sir, seen, values | {"beta": 0.5, "gamma": 0.3}, start, free),
            "Rt": partial(reproduction_number, seen["cases"]),
            "growth": partial(growth_rate, seen["cases"]),
        }
    )
    yield Row(
        "180 days of counts, with no options", ", ".join(f"{name} {span(each)}" for name, each in seconds.items())
    )


def fitting() -> Iterator[Row]:
    model, params, *_ = PAPER_RUNS["05"]
    observed, names = paper_05s_daily_reading(mend_values=True), ["beta", "gamma", "epsilon"]
    target, guess = observed.to_numpy(), [params[name] for name in names]

    def ours() -> Any:
        start, free = observed.iloc[0].to_dict(), dict.fromkeys(names, (0, 2))
        return fit(model, observed, params, start, free, loss="squares", totals=True, starts=1)

    def path(rates: Any, method: str, tolerance: float) -> Any:
        values = params | dict(zip(names, rates, strict=True))
        return peers.by_solve_ivp(model, [values[p] for p in model.parameters], target[0], 454, method, tolerance)

    def theirs(tolerance: float) -> Any:
        return least_squares(lambda x: (path(x, "RK45", tolerance) - target).ravel(), guess, bounds=(0, 2), ftol=1e-12)

    best, accurate = ours().estimates, loosest(partial(path, guess, "RK45"), path(guess, "DOP853", 1e-13))
    tolerance = next(t for t in TOLERANCES if t <= accurate and np.allclose(theirs(t).x, best, rtol=1e-4))
    seconds = race({"ours": ours, "theirs": partial(theirs, tolerance)}, rounds=5)
    yield faster("paper 05's fit, to the same optimum", seconds["ours"], "least_squares", seconds["theirs"])
