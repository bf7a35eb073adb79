"""Places on a grid for a model's compartments, chosen so that its arrows are short and cross nothing."""

from collections.abc import Sequence
from itertools import combinations, product

import numpy as np

from episolve.model import Model, structure

Link = tuple[str, str]
_COLUMNS, _ROWS = 6, 5
_TRIES = 6


def laid_out(model: Model, influences: Sequence[Link]) -> dict[str, complex]:
    """Each compartment is moved to its best place in turn, from several seeded starts, until none gains."""
    names, random = list(model.compartments), np.random.default_rng(0)
    flows = list(dict.fromkeys((f.source, f.target) for f in model.flows if f.source and f.target))
    forward = [(a, b) for a, b in flows if b not in structure.susceptible(model)]
    lines = list({frozenset(link): link for link in [*influences, *flows]}.values())
    rows = max(_ROWS, -(-2 * len(names) // _COLUMNS))
    grid = np.array([complex(x, -y) for y, x in product(range(rows), range(_COLUMNS))])
    ends = np.array([[names.index(a), names.index(b)] for a, b in lines], dtype=int).reshape(-1, 2)
    onward = np.array([[names.index(a), names.index(b)] for a, b in forward], dtype=int).reshape(-1, 2)
    found = []
    for attempt in range(_TRIES):
        at = random.permutation(grid)[: len(names)] if attempt else grid[: len(names)]
        least, before = _costs(at[None], ends, onward)[0], np.inf
        while least < before:
            before = least
            for k in range(len(names)):
                moved = np.where(at == grid[:, None], at[k], at)  # whoever is in the way swaps places
                moved[:, k] = grid
                costs = _costs(moved, ends, onward)
                if costs.min() < least - 1e-9:
                    at, least = moved[costs.argmin()], costs.min()
        found.append((round(least, 6), attempt, at))
    return dict(zip(names, min(found)[2].tolist(), strict=True))


def _costs(at: np.ndarray, ends: np.ndarray, onward: np.ndarray) -> np.ndarray:
    """One for each row of places `at`."""
    tail, head = at[:, ends[:, 0]], at[:, ends[:, 1]]
    along = head - tail
    # Each compartment as seen from each line: from 0 to 1 along it, and so far aside.
    seen = (at[:, None, :] - tail[..., None]) / along[..., None]
    in_the_way = (seen.real > 0.01) & (seen.real < 0.99) & (np.abs(seen.imag * along[..., None]) < 0.35)
    one, other = np.array([*combinations(range(len(ends)), 2)], dtype=int).reshape(-1, 2).T

    def straddles(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return seen[:, a, ends[b, 0]].imag * seen[:, a, ends[b, 1]].imag < -1e-9

    crossings = (straddles(one, other) & straddles(other, one)).sum(axis=1)
    ahead = (at[:, onward[:, 1]] - at[:, onward[:, 0]]).real
    backwards = np.select([ahead < 0, ahead == 0], [3, 0.8], 0).sum(axis=1)
    size = 0.3 * np.ptp(at.real, axis=1) + 0.5 * np.ptp(at.imag, axis=1)
    return 30 * in_the_way.sum(axis=(1, 2)) + 4 * crossings + backwards + np.abs(along).sum(axis=1) + size
