"""From a first optimum to the likeliest one, in which each series has its own noise and no stray count decides it."""

from typing import Generic, NamedTuple, TypeVar

import numpy as np
from scipy import special

from episolve.infer.counts.silences import ENOUGH
from episolve.infer.objective import Objective
from episolve.infer.observations import Cells
from episolve.infer.scatter import Scatter, likeliest_noise
from episolve.infer.search import Optimum, polish, refine
from episolve.solve.inputs import Array

Kind = TypeVar("Kind", bound=Objective)

_ROUNDS = 30
_CHANCE = 1e-3  # that a series with no stray count loses one all the same
_SUSPECT = 3  # times the usual miss. Only such a count is worth the refit that tries it
_RARE = 50  # counts for each stray after the first. More than that are the series' own noise


class Likeliest(NamedTuple, Generic[Kind]):
    """`objective` has the noise that was found, and lacks the `strays`, which add their `penalty` to the cost."""

    objective: Kind
    best: Optimum
    strays: Cells
    penalty: float


def likeliest(objective: Kind, best: Optimum, dispersion: Array | None) -> Likeliest[Kind]:
    """Fit the noise and the unknowns in turn, and leave out each count that all the others show to be a stray.

    A stray costs as much as a count at the limit of chance, so that fits to the same counts can still be compared.
    """
    every, penalty = objective.cells, 0.0
    strays: list[int] = []
    kept = np.arange(len(every.observed))
    objective, best = _with_own_noise(objective, best, dispersion)
    while best.converged and len(strays) <= len(kept) // _RARE:
        if (suspect := _suspect(Scatter(objective, best.point))) is None:
            break
        rest = objective.replacing(cells=every.take(np.delete(kept, suspect)))
        rest, refit = _with_own_noise(rest, refine(rest, best.point), dispersion)
        charge = _charge(Scatter(rest, refit.point), refit.point, every.take([kept[suspect]]))
        if charge is None or not refit.converged:
            break
        strays, kept, penalty = [*strays, kept[suspect]], np.delete(kept, suspect), penalty + charge
        objective, best = rest, refit
    return Likeliest(objective, polish(objective, best), every.take(np.array(strays, dtype=int)), penalty)


def _with_own_noise(objective: Kind, best: Optimum, dispersion: Array | None) -> tuple[Kind, Optimum]:
    series = objective.cells.series
    for _ in range(_ROUNDS):
        mean = objective.predict(best.point)[0]
        noise = likeliest_noise(objective, mean, np.zeros(len(mean)), dispersion)
        change = np.log(noise.of(series).variance(mean) / objective.loss.of(series).variance(mean))
        objective = objective.replacing(loss=noise)
        best = refine(objective, best.point)
        if np.abs(change).max() < 1e-3 or not best.converged:
            return objective, best
    return objective, best._replace(converged=False)


def _suspect(scatter: Scatter) -> int | None:
    """The count that misses by most, if it stands out of its series. A few late cases are no stray."""
    cells, freedom = scatter.cells, scatter.freedom[scatter.cells.series]
    squares = scatter.residuals**2 / np.maximum(1 - scatter.leverage, 1e-3)  # what leaving each out would gain
    others = (scatter.squares[cells.series] - squares) / np.maximum(freedom - 1, 1)
    may_be = scatter.objective.is_whole[cells.series] & (np.abs(cells.observed - scatter.mean) > ENOUGH)
    may_be &= (squares > _SUSPECT**2 * others) & (freedom > 2)
    return int(np.argmax(squares * may_be)) if may_be.any() else None


def _charge(rest: Scatter, point: Array, cell: Cells) -> float | None:
    """What one `cell` adds to the cost as a stray, or None if the `rest` could have given it by chance."""
    mean, slopes = rest.objective.replacing(cells=cell).predict(point)
    noise, loss = rest.noise.of(cell.series), rest.objective.loss.of(cell.series)
    miss = noise.residuals(cell.observed, mean)[0] ** 2
    limit = special.stdtrit(rest.freedom[cell.series], _CHANCE / 2 / len(rest.mean)) ** 2
    if not miss > limit * (1 + rest.errors(slopes) ** 2 / noise.variance(mean)):
        return None
    return float((loss.residuals(cell.observed, mean)[0] ** 2 * limit / miss + loss.price(cell.observed, True))[0])
