"""Models of other shapes, as a student would declare them, each with its R0 in closed form.

Each text defines `model`, `counted`, `begin`, `free`, the guesses `values`, and the `truth` that makes the counts.
"""

from typing import NamedTuple


class Shape(NamedTuple):
    cell: str
    R0: float
    says: tuple[str, ...] = ()  # phrases that its chapter must hold
    reshaped: str = ""  # what is done to the daily counts
    first_day: str = "2022-03-10"


FORWARD, BACKWARD, PASSING = "bifurcation is forward", "bifurcation is backward", "The disease cannot stay"

SHAPES = {
    "two routes": Shape(
        """
model = Model(
    Flow("Healthy", "Latent", "(contact * Sick + burial * Unburied) * Healthy / people", infects=True),
    Flow("Latent", "Sick", "onset * Latent"),
    Flow("Sick", "Well", "0.4 * omega * Sick"),
    Flow("Sick", "Unburied", "0.6 * omega * Sick"),
    Flow("Unburied", "Buried", "(b + teams) * Unburied"),
)
counted = model.counting(onsets="onset * Latent")
truth = {"contact": 0.2, "burial": 0.4, "onset": 1 / 9, "omega": 1 / 7, "b": 0.5, "people": 2e5, "teams": 0}
values, begin = truth | {"contact": 0.3}, {"Healthy": "people - Sick - Latent", "Latent": "2 * Sick", "Sick": 60}
free = {"contact": (0, 2), "Sick": (1, 1e4)}
told = {"dead": "Unburied", "most_fatality": 0.7}
controls = {"teams": {"name": "safe burial", "most": 1, "price": 500}}
burden = "Sick"
rivals = {"contact alone": {"values": {"burial": 0}}, "a slow start": {"begin": {"Sick": 40}}}
""",
        0.2 * 7 + 0.6 * 0.4 / 0.5,
        (PASSING, "Hamiltonian", "safe burial", "“a slow start” fits contact, with Sick = 40."),
    ),
    "host and vector": Shape(
        """
model = Model(
    Flow(None, "Sh", "mu_h * Nh"),
    Flow("Sh", "Ih", "bite * b_h * Iv * Sh / Nh", infects=True),
    Flow("Ih", "Rh", "gamma * Ih"),
    Flow(None, "Sv", "mu_v * Nv"),
    Flow("Sv", "Iv", "bite * b_v * Ih * Sv / Nh", infects=True),
    *(Flow(x, None, f"mu_h * {x}") for x in ("Sh", "Ih", "Rh")),
    *(Flow(x, None, f"mu_v * {x}") for x in ("Sv", "Iv")),
)
counted = model.counting(cases="bite * b_h * Iv * Sh / Nh")
truth = {"bite": 0.3, "b_h": 0.5, "b_v": 0.5, "gamma": 1 / 7, "mu_v": 0.1, "mu_h": 4e-5, "Nh": 1e5, "Nv": 2e5}
values, begin = truth | {"b_h": 0.3}, {"Sh": "Nh - Ih", "Ih": 30, "Sv": "Nv - Iv", "Iv": "2 * Ih"}
free = {"b_h": (0, 1), "Ih": (1, 1e3)}
""",
        (0.3**2 * 0.25 * 2 / (0.1 * (1 / 7 + 4e-5))) ** 0.5,
        (FORWARD,),
        "counts = counts.resample('7D').sum()[:-1].shift(6, freq='D')",
    ),
    "a reservoir": Shape(
        """
model = Model(
    Flow(None, "S", "mu * H"),
    Flow("S", "I", "a * S * B / (K + B)", infects=True),
    Flow("I", "R", "r * I"),
    Flow(None, "B", "xi * I"),
    Flow("B", None, "(delta + chlorine) * B"),
    *(Flow(x, None, f"mu * {x}") for x in "SIR"),
)
counted = model.counting(cases="a * S * B / (K + B)", ward_exits="r * I")
truth = {"a": 0.12, "K": 1e6, "r": 0.2, "xi": 10, "delta": 0.33, "mu": 4e-5, "H": 1e5, "chlorine": 0}
values, begin, free = truth | {"a": 0.3}, {"S": "H - I", "I": 40, "B": "25 * I"}, {"a": (0, 1), "I": (1, 1e3)}
told = {"not_people": ["B"]}
controls = {"chlorine": {"name": "chlorination", "most": 1, "price": 2000}}
burden = "I"
""",
        0.12 * 1e5 * 10 / (1e6 * 0.33 * 0.20004),
        (FORWARD, "chlorination", "counts of cases and ward"),
        "counts.rename_axis('date').to_csv(file := Path(os.environ['IPYTHONDIR']) / 'mine.csv'); counts = str(file)",
    ),
    "two age groups": Shape(
        """
model = Model(
    Flow("S1", "I1", "q * (3 * I1 / N1 + I2 / N2) * S1", infects=True),
    Flow("S2", "I2", "q * (0.5 * I1 / N1 + 2 * I2 / N2) * S2", infects=True),
    Flow("I1", "R1", "gamma * I1"),
    Flow("I2", "R2", "gamma * I2"),
)
counted = model.counting(young="gamma * I1", old="gamma * I2")
truth = {"q": 0.1, "gamma": 0.2, "N1": 1e5, "N2": 2e5}
values, begin = truth | {"q": 0.2}, {"S1": "N1 - I1", "S2": "N2 - I2", "I1": 40, "I2": 30}
free = {"q": (0, 1), "I1": (1, 1e3), "I2": (1, 1e3)}
""",
        0.5 * (2.5 + 0.75**0.5),
        (PASSING,),
    ),
    "a backward bifurcation": Shape(
        """
model = Model(
    Flow(None, "S", "mu * N"),
    Flow("S", "I", "beta * S * I / N", infects=True),
    Flow("I", "S", "gamma * I + care * I / (1 + I / beds)"),
    *(Flow(x, None, f"mu * {x}") for x in "SI"),
)
counted = model.counting(cases="beta * S * I / N")
truth = {"beta": 0.23, "gamma": 0.1, "care": 0.1, "beds": 2000, "mu": 4e-5, "N": 1e5}
values, begin, free = truth | {"beta": 0.3}, {"S": "N - I", "I": 100}, {"beta": (0, 1), "I": (1, 1e3)}
""",
        0.23 / 0.20004,
        (BACKWARD,),
    ),
    "no births, from the 1st of a month": Shape(
        """
model = Model(Flow("X", "Y", "c * X * Y", infects=True), Flow("Y", "Z", "nu * Y"))
counted = model.counting(cases="c * X * Y")
changes = ["2022-02-01", "2022-03-01", "2022-04-01", "2022-12-01"]
truth = {"c": Steps([9e-7, 9e-7, 3.2e-7, 2.2e-7, 1e-7], at=changes), "nu": 0.2}
values, begin = truth | {"c": Steps([5e-7] * 5, at=changes)}, {"X": 1e6, "Y": 50}
free = {"c": (0, 2e-6), "Y": (1, 1e3)}
""",
        3.2e-7 * 1e6 / 0.2,
        (PASSING, "takes a new value on 1 April 2022."),
        first_day="2022-03-01",
    ),
    "the seasons, counted as a stock without dates": Shape(
        """
model = Model(
    Flow("S", "I", "beta * (1 + 0.2 * cos(t / 58)) * S * I / (S + I + R)", infects=True),
    Flow("I", "R", "gamma * I"),
    Flow("R", "S", "w * R"),
)
counted = model
truth = {"beta": 0.25, "gamma": 0.2, "w": 0.005}
values, begin, free = truth | {"beta": 0.4}, {"S": 1e5, "I": 100}, {"beta": (0, 1), "I": (1, 1e3)}
""",
        0.25 * 1.2 / 0.2,
        ("no bifurcation diagram",),
        "counts = counts.reset_index(drop=True)",
    ),
}

COUNTS = """
import os
from pathlib import Path

path = simulate(counted, truth, begin, 120, first_day={first_day!r})
means = path[list(counted.totals)].diff().shift(-1)[:-1] if counted.totals else path[["I"]]
counts = means.map(lambda mean, random=np.random.default_rng(3): random.negative_binomial(40, 40 / (40 + mean)))
{reshaped}
"""


def cell_of(shape):
    return shape.cell + COUNTS.format(**shape._asdict())
