"""Whether a series that hardly falls is a running total. The reader of files and the solvers go by this one rule."""

import numpy as np
from scipy import special
from scipy.ndimage import maximum_filter1d

from episolve.model.errors import InputError
from episolve.solve.inputs import Array

_CHANCE = 1e-4  # under which new counts "could not" look so
_STRETCH = 10  # counts, over which any epidemic curve is nearly a cubic


def is_running_total(values: Array) -> bool | None:
    """True if the values hardly fall, and new counts with at least Poisson's noise could not look so.

    Such counts would fall more often, or be rougher. It is None for a long rise that may be either, since it does not
    look like Poisson counts. Fractions are no counts, and so no totals of counts.
    """
    values = values[~np.isnan(values)]
    follows_a_count = values[:-1] > 0  # a step up from 0 tells nothing
    steps, sizes = np.diff(values)[follows_a_count], np.abs(values[1:] + values[:-1])[follows_a_count]
    falls, rises = steps < 0, np.count_nonzero(steps > 0)
    # A total is revised now and then. Counts that are past their peak fall day after day.
    is_seldom = falls.sum() <= min(len(steps) / 20, rises / 4) and (falls[1:] & falls[:-1]).sum() <= len(steps) / 200
    if rises < 3 or not is_seldom or (values % 1).any():
        return False
    # The largest step near by stands for the trend, so that the chance of a fall is not overstated.
    chances = special.ndtr(-(maximum_filter1d(np.maximum(steps, 0), 3) + 0.5) / np.sqrt(sizes + 1))
    values = values[values >= _STRETCH]  # smaller counts are too coarse to be smooth or rough
    smoother = _chances_of_smoother(values)
    if min(special.bdtr(falls.sum(), len(steps), chances.mean()), *smoother, 1) < _CHANCE:
        return True
    return None if len(smoother) > 1 and (max(smoother) > 1 - _CHANCE or not _takes_back(values)) else False


def _takes_back(values: Array) -> bool:
    """Whether a large step tends to be followed by a small one. Of new counts the correlation is -0.5, of totals 0."""
    steps, times = np.diff(values) / np.sqrt(values[1:]), np.linspace(-1, 1, len(values) - 1)
    misses = steps - np.polyval(np.polyfit(times, steps, 4), times)
    return bool(misses[1:] @ misses[:-1] < -0.25 * (misses @ misses))


def _chances_of_smoother(values: Array) -> list[float]:
    """For the values up to the end of each stretch, the chance that Poisson counts lie closer to a smooth curve."""
    chances, squares, freedom = [], 0.0, 0
    for stretch in np.array_split(values, len(values) // _STRETCH) if len(values) >= _STRETCH else []:
        _, misses, *_ = np.polyfit(np.linspace(-1, 1, len(stretch)), stretch, 3, w=stretch**-0.5, full=True)
        squares, freedom = squares + misses.sum(), freedom + len(stretch) - 4
        chances.append(special.chdtr(freedom, squares))
    return chances


def refuse_running_total(values: Array, name: object, remedy: str) -> None:
    if is_running_total(values) is not False:
        raise InputError(
            f"{'The series' if name is None else f'The column {name}'} hardly ever falls, which noisy new counts"
            f" would. If it is a running total, {remedy}. If it is not, as where counts were smoothed or made by a"
            " model, give totals=False."
        )
