"""Outbreaks of known Rt, passed through faulty reporting. As a script it prints the figures of docs/your-data.md."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from compendium.report import reviewed_counts
from episolve.infer.reproduction import serial_interval

LAGS = serial_interval(4.7, 2.9, 30)


def outbreak(random):
    """Daily cases by the renewal equation, with Rt moving to a new value every three weeks; and each week's true Rt."""
    days = int(random.integers(70, 140))
    R = np.interp(np.arange(days), np.arange(0, days + 21, 21), random.uniform(0.7, 1.35, (days + 20) // 21 + 1))
    cases, pressure = [*random.poisson(10 ** random.uniform(1.7, 3.3), 30)], []
    for rate in R:
        pressure.append(LAGS[1:] @ cases[:-30:-1])
        cases.append(random.poisson(rate * pressure[-1]))
    dates = pd.date_range("2021-03-01", periods=days)
    pressure = pd.Series(pressure, dates)
    return np.array(cases[30:], float), (R * pressure).rolling(7).sum() / pressure.rolling(7).sum()


def reported(cases, random):
    """Running totals. Every file is noisy; each of the other faults is in half of them."""
    days, size = len(cases), random.choice([30, 100, 1000])
    counts = cases * random.gamma(size, 1 / size, days)
    if random.random() < 0.5:  # weekends, made up on Monday
        held = counts * (np.arange(days) % 7 >= 5) * random.uniform(0.3, 1)
        counts -= held
        for day in np.flatnonzero(np.arange(days) + 7 - np.arange(days) % 7 < days):
            counts[day + 7 - day % 7] += held[day]
    if random.random() < 0.5:  # a holiday
        begin, length = random.integers(20, days - 5), random.integers(1, 4)
        counts[begin + length] += counts[begin : begin + length].sum()
        counts[begin : begin + length] = 0
    for sign in (1, -1):  # a dump of old cases, and a revision
        if random.random() < 0.5:
            day = random.integers(20, days)
            counts[day] += sign * min(cases[day] * random.uniform(2, 12), counts[:day].sum() / 2)
    if random.random() < 0.5:  # the last days are not in, or in part
        late = random.integers(1, 5)
        counts[-late:] *= np.linspace(1, 0, late + 2)[1:-1] * random.integers(0, 2)
    return counts.cumsum().round()


def trial(seed, folder, is_irregular):
    random = np.random.default_rng(seed)
    cases, truth = outbreak(random)
    table = pd.DataFrame({"date": truth.index, "total_cases": reported(cases, random)})
    if is_irregular:
        table = table[table.index.isin(random.integers(4, 10, len(table)).cumsum() - 4)]
    table.to_csv(folder / "c.csv", index=False)
    Rt = reviewed_counts({"data": folder / "c.csv"}).Rt(4.7, 2.9)
    enough = truth.index[21:][pd.Series(cases).rolling(7).sum()[21:] >= 50]
    last = Rt.dropna().iloc[-1]
    true = truth[last.name]
    return {
        "wrong side": last["low"] > 1 > true or last["high"] < 1 < true,
        "held": last["low"] < true < last["high"],
        "clear": abs(np.log(true)) > 0.15,
        "seen": abs(np.log(true)) > 0.15 and (last["low"] > 1 if true > 1 else last["high"] < 1),
        "shown": Rt["mean"].reindex(enough).count(),
        "days": len(enough),
    }


def shares(seeds, is_irregular=False):
    with tempfile.TemporaryDirectory() as folder:
        total = pd.DataFrame([trial(seed, Path(folder), is_irregular) for seed in seeds]).sum()
    return {
        "wrong side": total["wrong side"] / len(seeds),
        "true value held": total["held"] / len(seeds),
        "shown": total["shown"] / total["days"],
        "clear change seen": total["seen"] / total["clear"],
    }


if __name__ == "__main__":
    print("daily", shares(range(1000, 3000)))
    print("every 4 to 9 days", shares(range(3000, 4000), is_irregular=True))
