"""The public solvers, on a model that they were not tuned to, at a usual size and at about ten times that."""

import warnings
from collections.abc import Callable, Iterator
from itertools import count
from typing import Any

import numpy as np
import pandas as pd
from benchmarks.measure import Row, once, span

from episolve import Flow, Model, infer, simulate, solve

Job = Callable[[], Any]
_SERIAL = count()


def staged(stages: int) -> tuple[Model, dict[str, float], dict[str, float]]:
    """An illness in so many stages, with waning, births, isolation and vaccination. No cache has met it before."""
    ill = [f"I{k}" for k in range(stages)]
    force = f"(1 - q) * beta * S * ({' + '.join(ill)}) / N"
    flows = [Flow(None, "S", f"mu * N * (1 + {next(_SERIAL)}e-9)"), Flow("S", ill[0], force, infects=True)]
    flows += [Flow(x, later, f"{stages} * gamma * {x}") for x, later in zip(ill, [*ill[1:], "R"], strict=True)]
    flows += [
        Flow("S", "R", "v * S"),
        Flow("R", "S", "omega * R"),
        *(Flow(x, None, f"mu * {x}") for x in ["S", *ill, "R"]),
    ]
    params = {"beta": 0.3, "gamma": 0.12, "omega": 0.004, "mu": 4e-5, "N": 3e6, "q": 0, "v": 0}
    return Model(*flows).counting(cases=force), params, {"S": 3e6 - 200, ill[0]: 200}


def by_compartments(size: int) -> dict[str, Job]:
    model, params, start = staged(size - 2)
    sets = pd.DataFrame({"beta": np.linspace(0.2, 0.4, 200)})
    return {
        "Model": lambda: staged(size - 2),
        "simulate": lambda: simulate(model, params, start, 180),
        "simulate_many": lambda: solve.simulate_many(model, params, start, 180, sets),
        "sensitivities": lambda: infer.sensitivities(model, params, start, 180),
        "next_generation": lambda: infer.next_generation(model, params),
        "elasticities": lambda: infer.elasticities(infer.next_generation(model, params), params),
        "equilibria": lambda: infer.equilibria(model, params),
        "adomian_series": lambda: solve.adomian_series(model, params, start, 30),
        "adomian_restarted": lambda: solve.adomian_restarted(model, params, start, 30),
    }


def by_days(days: int) -> dict[str, Job]:
    model, params, start = staged(8)
    means = infer.expected_counts(model, params, start, days, first_day="2021-01-04")
    seen = means * 0 + np.random.default_rng(0).negative_binomial(20, 20 / (20 + means))
    free, bounds = {"beta": (0.1, 1), "gamma": (0.05, 0.5)}, {"q": (0, 0.5), "v": (0, 0.01)}
    found = infer.fit(model, seen, params, start, free, starts=1)
    terms = (model, params, start, "I0 + I4 + 2e4 * q**2 + 1e8 * v**2", days, 1, ["q", "v"], bounds)
    methods = {"flat": infer.same_as_last_week, "trend": infer.damped_trend, "renewal": infer.renewal_forecast}
    return {
        "fit": lambda: infer.fit(model, seen, params, start, free),
        "predict": lambda: infer.predict(found, 28),
        "profile_interval": lambda: infer.profile_interval(found, "beta"),
        "bootstrap": lambda: infer.bootstrap(found, samples=100),
        "growth_rate": lambda: infer.growth_rate(seen["cases"]),
        "reproduction_number": lambda: infer.reproduction_number(seen["cases"]),
        "backtest": lambda: infer.score_forecasts(infer.backtest(seen, methods, seen.index[34::7]), "flat"),
        "evaluate": lambda: solve.ControlProblem(*terms).evaluate(0.005),
        "solve_by_sweep": lambda: solve.solve_by_sweep(solve.ControlProblem(*terms)),
        "solve_by_transcription": lambda: solve.solve_by_transcription(solve.ControlProblem(*terms, ["15000 - v * S"])),
    }


def by_samples(samples: int) -> dict[str, Job]:
    model, params, start = staged(4)

    def peaks(sets: pd.DataFrame) -> pd.Series:
        return solve.simulate_many(model, params, start, 180, sets)["I0"].max(axis=1)

    return {"sobol": lambda: infer.sobol(peaks, {"beta": (0.2, 0.4), "gamma": (0.1, 0.14)}, samples=samples)}


def scaling() -> Iterator[Row]:
    for jobs, unit, usual, larger in (
        (by_compartments, "compartments", 10, 100),
        (by_days, "days", 120, 1200),
        (by_samples, "samples", 512, 4096),
    ):
        small, large = jobs(usual), jobs(larger)
        for name in small:
            with warnings.catch_warnings(action="ignore", category=solve.SolverWarning):
                times = [span(once(each[name])) for each in (small, large)]
            yield Row(f"`{name}`, {usual:,} and {larger:,} {unit}", " and ".join(times))
