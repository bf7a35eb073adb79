"""What speaks against a fit: that it explains nothing, or that an unknown has no effect on it."""

from collections.abc import Iterator

import numpy as np

from episolve.infer.scatter import Scatter

_FEWEST = 6  # counts; fewer run together by chance


def doubts_about(scatter: Scatter, names: list[str]) -> Iterator[str]:
    """A sentence for each fault. None is claimed of misses that are only rounding, or only independent noise."""
    if idle := [name for name, has_effect in zip(names, scatter.has_effect, strict=True) if not has_effect]:
        yield (
            f"No fitted count depends on {', '.join(idle)}, so what the fit gives for it is only a first guess."
            " If it is a piece of a Steps, check that its period holds some of the counts' days."
        )
    cells, explained = scatter.cells, []
    for series in np.flatnonzero(np.bincount(cells.series) >= _FEWEST):
        seen = cells.observed[cells.series == series]
        misses = seen - scatter.mean[cells.series == series]
        rounding = max(1e-4 * np.ptp(seen), 1e-6 * np.abs(seen).max(), 0.0 if (seen % 1).any() else 1.0)
        run_together = np.abs(misses).max() > rounding and np.sum(np.diff(misses) ** 2) < np.sum(misses**2)
        explained.append(not run_together or np.var(seen) > np.mean(misses**2))
    if explained and not any(explained):
        yield (
            "The fit explains nothing: a level line is nearer to the counts. Check their units and the starting values,"
            " and give bounds or first guesses of the right order of magnitude."
        )
