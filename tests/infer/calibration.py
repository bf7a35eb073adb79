"""Counts from known values, given to the solvers with no options. As a script it prints the manual's table."""

import itertools
import warnings
import zlib
from concurrent.futures import ProcessPoolExecutor
from functools import cache

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp

from episolve import Flow, InputError, Model
from episolve.infer import fit, growth_rate, predict, profile_interval, reproduction_number
from episolve.infer.reproduction import serial_interval

SCHEDULES = ("daily", "weekdays", "weekly", "monthly", "irregular")
NOISES = ("Poisson", "overdispersed", "stray")
SIZES = (5, 50, 2000)  # cases a day, on average
CELLS = list(itertools.product(SCHEDULES, NOISES, SIZES))

SIR = Model(Flow("S", "I", "beta * S * I / N", infects=True), Flow("I", "R", "gamma * I"))
COUNTED = SIR.counting(cases="beta * S * I / N", deaths="f * gamma * I")
DATES = pd.date_range("2021-02-01", periods=600)  # from a Monday that begins a month
LAGS, BEFORE = serial_interval(4.7, 2.9, 40), 40
TIGHT = {"rtol": 1e-11, "atol": 1e-13}
DISPERSION, FATALITY, GROWTH = 10, 0.2, 0.03


def report_days(schedule, days, random):
    if schedule == "irregular":
        return np.array([day for day in random.integers(4, 10, days).cumsum() - 1 if day < days])
    dates = DATES[:days]
    marks = {"weekdays": dates.day_of_week < 5, "weekly": dates.day_of_week == 6, "monthly": dates.is_month_end}
    return np.flatnonzero(marks.get(schedule, np.ones(days)))


def drawn(means, noise, random):
    if noise == "overdispersed":
        return random.negative_binomial(DISPERSION, DISPERSION / (DISPERSION + means))
    return random.poisson(means)


def reported(daily, days, noise, random):
    """Each report holds the days since the one before. A stray is any one of them, three to ten times too large."""
    counts = np.diff(daily.cumsum()[days], prepend=0)
    if noise == "stray":
        counts[random.integers(len(counts))] *= random.integers(3, 11)
    return pd.Series(counts, DATES[days])


@cache
def wave(slowness, size):
    """A wave with R0 1.6, by SciPy: the values that gave it, its cases from 40 days before day 0, and its deaths."""
    beta, gamma, days = 0.16 / slowness, 0.1 / slowness, int(200 * slowness)

    def slopes(_, y):
        return [-beta * y[0] * y[1], beta * y[0] * y[1] - gamma * y[1], FATALITY * gamma * y[1]]

    ahead, back = (
        solve_ivp(slopes, (0, end), [0.996, 0.004, 0], "DOP853", np.linspace(0, end, abs(end) + 1), **TIGHT).y
        for end in (days, -BEFORE)
    )
    S = np.append(back[0, :0:-1], ahead[0])
    N = size * 140 * slowness / (S[BEFORE] - S[BEFORE + int(140 * slowness)])
    return {"beta": beta, "gamma": gamma, "N": N, "f": FATALITY}, -N * np.diff(S), N * np.diff(ahead[2])


def of_a_fit(schedule, noise, size, series, random):
    """Whether beta's interval holds it, and the share of the next reports that the band holds, by series."""
    slowness = 2.6 if schedule == "monthly" else 1
    values, cases, deaths = wave(slowness, size)
    days = report_days(schedule, int(140 * slowness) + 1, random)
    # The deaths beside the cases are always Poisson counts, so one noise could not serve both.
    daily = {"cases": drawn(cases[BEFORE:], noise, random), "deaths": random.poisson(deaths)}
    noises = dict([("cases", noise), ("deaths", "Poisson")][:series])
    seen = pd.DataFrame({name: reported(daily[name], days, own, random) for name, own in noises.items()})
    free = {"beta": (0, 1), "I": (0.01, values["N"] / 10)} | ({"f": (0, 1)} if series == 2 else {})
    start = {"S": 0.996 * values["N"], "I": 0.002 * values["N"]}
    found = fit(COUNTED, seen, values | {"beta": 1.2 * values["beta"]}, start, free, starts=1)
    low, high = profile_interval(found, "beta")
    ahead = predict(found, int(28 * slowness)).loc[seen.index[-1] :]
    held = []
    for name in seen:
        outcomes = pd.Series(daily[name].cumsum(), DATES[: len(deaths)])[ahead.index].diff()[1:]
        held.append(outcomes.between(ahead[name]["low"][1:], ahead[name]["high"][1:]).mean())
    return {f"fit {series}": low < values["beta"] < high, f"band {series}": np.mean(held)}


def of_Rt(schedule, noise, size, random):
    """The share of the reports with an Rt whose interval holds the true one, and the share that have one."""
    slowness = 2.6 if schedule == "monthly" else 1
    _, cases, _ = wave(slowness, size)
    pressure = np.convolve(cases, LAGS)[: len(cases)]
    true = (pd.Series(cases).rolling(7).sum() / pd.Series(pressure).rolling(7).sum())[BEFORE:].to_numpy()
    days = report_days(schedule, int(140 * slowness) + 1, random)
    Rt = reproduction_number(reported(drawn(cases[BEFORE:], noise, random), days, noise, random))
    is_held = ((Rt["low"] < true[days]) & (true[days] < Rt["high"]))[Rt["withheld"] == ""]
    return {"Rt": is_held.mean(), "Rt shown": len(is_held) / len(Rt)}


def of_growth(schedule, noise, size, random):
    """The estimate over the true rate, from six weeks with quiet weekends, or from six months of slower growth."""
    length, rate = (181, GROWTH / 4) if schedule == "monthly" else (42, GROWTH)
    means = np.exp(rate * np.arange(length)) * np.where(DATES[:length].day_of_week > 4, 0.4, 1)
    daily = drawn(size * means / means.mean(), noise, random)
    return {"growth": growth_rate(reported(daily, report_days(schedule, length, random), noise, random)) / rate}


def trial(cell, seed):
    random, found = np.random.default_rng([seed, zlib.crc32(repr(cell).encode())]), {"refused": 0, "warned": 0}
    for judge in (of_Rt, of_growth, *(lambda *given, n=n: of_a_fit(*given[:3], n, given[3]) for n in (1, 2))):
        try:
            with warnings.catch_warnings(record=True, action="always") as caught:
                found |= judge(*cell, random)
            found["warned"] += bool(caught) / 4  # a warning excuses no miss
        except InputError:  # withheld with a reason, which is no miss
            found["refused"] += 1 / 4
    return found


def trials(cell, repeats):
    return pd.DataFrame([trial(cell, seed) for seed in range(repeats)]).astype(float)


def manuals_table(means):
    """A row for each schedule and noise, and in each cell a figure for each size."""
    percentages = (100 * means.assign(growth=means["growth"] - 1)).round()
    cells = percentages.map(lambda x: "–" if np.isnan(x) else f"{x + 0:.0f}".replace("-", "−"))
    rows = cells[["fit 1", "fit 2", "band 1", "band 2", "Rt", "growth"]].groupby(level=[0, 1], sort=False).agg(" ".join)
    return "\n".join(f"| {' | '.join([*names, *row])} |" for names, row in rows.iterrows())


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        results = pool.map(trials, CELLS, itertools.repeat(200))
    means = pd.DataFrame([each.mean() for each in results], pd.MultiIndex.from_tuples(CELLS))
    print(manuals_table(means), means[["refused", "warned", "Rt shown"]].groupby(level=0).mean(), sep="\n")
