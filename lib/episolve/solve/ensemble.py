"""Many runs of one model, integrated together and on all cores."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
from joblib import cpu_count, delayed

from episolve.model import Model, check_known, spelt, with_changing
from episolve.model.errors import InputError
from episolve.model.limits import MOST_NUMBERS, MOST_NUMBERS_SUMMARISED, refuse_over
from episolve.solve import stacked, taylor
from episolve.solve.chunks import Chunk, Outcome
from episolve.solve.doubts import SolverWarning
from episolve.solve.engines import check_tolerance, resolve
from episolve.solve.inputs import Array, numbers, time_index, watched_grid
from episolve.solve.processes import parallel
from episolve.solve.starts import Start, evaluated, formulas_of, is_negative, names_in, start_vector, warn_of_misspelt
from episolve.solve.steps import Steps, in_days, piece_names, stepped
from episolve.solve.switches import signals

# Numbers in the paths of one chunk of members. numpy pays off on long arrays.
_CHUNK_NUMBERS = {"heyoka": 500_000, "stacked": 3_000_000, "alone": 100_000}
_MOST_MEMBERS = 2560
_FEWEST_STACKED = 32  # below this a loop is faster
# Numbers in the paths that take about as long as starting processes does.
_WORTH_PROCESSES = {"stacked": 1e7, "alone": 5e5}


def simulate_many(
    model: Model,
    params: Mapping[str, float | Steps],
    start: Start,
    days: float,
    vary: pd.DataFrame,
    *,
    summary: Callable[[pd.DataFrame], Any] | None = None,
    step: float = 1,
    first_day: Any = None,
    engine: str | None = None,
    tolerance: float | None = None,
    threads: int | None = None,
) -> pd.DataFrame:
    """Run a model once for each row of a table of values.

    Parameters
    ----------
    model : Model
        The flows.
    params : mapping of str to float or Steps
        A value for each parameter, with rates per day. A `Steps` changes on given days.
    start : mapping of str to float or str
        The people in each compartment on day 0; those left out begin empty. A value may be a formula of the
        parameters and of other starts, as in ``{"S": "N - I0", "I": "I0"}``.
    days : float
        The length of the run, in days. It must be a whole number of steps.
    vary : DataFrame
        A row for each run. A column replaces the parameter or the start of its name, and ``beta_2`` the second
        piece of a `Steps`. So the rows of `bootstrap` can be given as they are.
    summary : callable, default None
        Takes the result for some of the runs, and returns a row for each. Only that is then kept, which saves
        memory.
    step : float, default 1
        The days between rows. It does not affect the accuracy.
    first_day : date or str, default None
        The date of day 0. With it the times are dates, and a `Steps` may change on dates.
    engine : {"auto", "heyoka", "lsoda"}, default None
        The integrator. None takes the one set by `use_engine`.
    tolerance : float, default None
        The relative error allowed in each step. None takes the engine's own, which is 1e-10 or tighter.
    threads : int, default None
        The cores to use; None is all. The result does not depend on it.

    Returns
    -------
    DataFrame
        The rows of `vary`, and the columns (state, day), so ``runs["I"]`` has a row a run and a column a day. A run
        that failed is NaN. ``attrs["failed"]`` and ``attrs["doubted"]`` give the reasons by label, or by (label,
        row number) if labels repeat.

    Warns
    -----
    SolverWarning
        If any run failed, or is one that `simulate` would warn of.

    References
    ----------
    As for `simulate`. Without heyoka: Hairer, Nørsett and Wanner (1993), Solving Ordinary Differential Equations I.

    Examples
    --------
    >>> import pandas as pd
    >>> from episolve import Flow, Model
    >>> from episolve.solve import simulate_many
    >>> decay = Model(Flow("I", "R", "gamma * I"))
    >>> runs = simulate_many(decay, {}, {"I": 100}, 10, pd.DataFrame({"gamma": [0.1, 0.2]}))
    >>> runs["I"][10].round(2).tolist()
    [36.79, 13.53]
    """
    if vary.empty:
        raise InputError("vary needs a row for each run and a column for each value that varies.")
    check_tolerance(tolerance)
    times, stride = watched_grid(days, step)
    size = len(vary) * len(model.states) * len(times)
    refuse_over(size, MOST_NUMBERS_SUMMARISED, "numbers in an ensemble", "Take fewer runs, or a longer step.")
    if not summary:
        refuse_over(size, MOST_NUMBERS, "numbers in a result", "Give a summary, or a longer step.")
    warn_of_misspelt(model, params, start)
    members = _members(model, in_days(params, first_day), start, vary, times, resolve(engine), tolerance)
    columns = pd.MultiIndex.from_product([model.states, time_index(days, step, first_day)])
    whole = None if summary else np.empty((len(vary), len(model.states), len(times)))
    summaries, engines = [], set()
    keys = vary.index if vary.index.is_unique else pd.Index([*zip(vary.index, range(len(vary)), strict=True)])
    failed: dict[Any, str] = {}
    doubted: dict[Any, str] = {}
    for chunk, outcome in _outcomes(members, whole, threads or cpu_count()):
        labels = keys[chunk]
        if summary:
            summaries.append(_summarise(summary, outcome.paths[..., ::stride], vary.index[chunk], columns))
        engines |= outcome.engines
        failed |= {labels[member]: outcome.failed[member] for member in sorted(outcome.failed)}
        doubted |= {labels[member]: outcome.doubted[member] for member in sorted(outcome.doubted)}

    if whole is None:
        runs = pd.concat(summaries)
    else:
        runs = pd.DataFrame(whole[..., ::stride].reshape(len(vary), -1), index=vary.index, columns=columns, copy=False)
    runs.attrs = {"engine": "+".join(sorted(engines)), "failed": failed, "doubted": doubted}
    for key, words in {"failed": "failed", "doubted": "are in doubt"}.items():
        if reasons := list(runs.attrs[key].values()):
            message = f"{len(reasons)} of {len(vary)} runs {words}; attrs[{key!r}] says why. The first: {reasons[0]}"
            warnings.warn(message, SolverWarning, stacklevel=2)
    return runs


def _members(
    model: Model,
    params: Mapping[str, Any],
    start: Start,
    vary: pd.DataFrame,
    times: Array,
    engine: str,
    tolerance: float | None,
) -> Chunk:
    columns = {spelt(name): column.to_numpy(dtype=float) for name, column in vary.items()}
    steps = stepped(params, [name for name in model.parameters if name not in columns])
    own = model.parameters + model.compartments + names_in(model, start)
    labels = {name: piece_names(name, value) for name, value in steps.items()}
    check_known(columns, own + tuple(label for each in labels.values() for label in each), "parameter or compartment")
    changing = {}
    for name, each in steps.items():
        shared = numbers(dict(zip(labels[name], each.values, strict=True)), labels[name], "piece")
        given = {label: column for label, column in columns.items() if label not in own}
        changing[name] = Steps([*_table(labels[name], shared, given, len(vary)).T], each.at)
    model = with_changing(model, changing)
    shared = numbers({**params, **dict.fromkeys([*columns, *changing], 0.0)}, model.parameters, "parameter")
    values = _table(model.parameters, shared, columns, len(vary))
    starts = _starts(model, {**params, **changing, **columns}, start, columns, len(vary))
    varied = [*columns, *(name for name in labels if columns.keys() & labels[name])]
    return Chunk(model, values, starts, changing, times, _method(model, varied, len(vary), engine), engine, tolerance)


def _table(names: Sequence[str], shared: Array, columns: Mapping[str, Array], count: int) -> Array:
    """A row for each member, with its own value where `columns` has that name and the shared one elsewhere."""
    table = np.tile(shared, (count, 1))
    for name in columns.keys() & names:
        table[:, names.index(name)] = columns[name]
    return table


def _starts(model: Model, params: Mapping[str, Any], start: Start, columns: Mapping[str, Array], count: int) -> Array:
    """A start below 0 becomes NaN, so that its member fails and the others go on."""
    own: dict[str, Any] = {name: column for name, column in columns.items() if name in model.compartments}
    given = {**start, **own}
    own |= {x: evaluated(formula, model, given, params) for x, formula in formulas_of(model, given).items()}
    starts = _table(model.states, start_vector(model, given | dict.fromkeys(own, 0.0), {}), own, count)
    return np.where(is_negative(starts), np.nan, starts) if own else starts


def _method(model: Model, varied: Sequence[str], count: int, engine: str) -> str:
    """Members cannot share their steps where each has kinks, delays or switches of its own."""
    if engine != "lsoda" and taylor.suits(model):
        return "heyoka"
    own_switches = any(symbol.name in varied for signal in signals(model) for symbol in signal.free_symbols)
    can_share = not (model.delayed or model.kinked or own_switches) and count >= _FEWEST_STACKED
    return "stacked" if can_share and stacked.tableau() else "alone"


def _outcomes(members: Chunk, whole: Array | None, cores: int) -> Iterator[tuple[slice, Outcome]]:
    """Chunk by chunk, with the paths written into `whole` too. heyoka frees the interpreter; numpy needs processes."""
    chunks = _chunks(members)
    parts = [members.part(chunk) for chunk in chunks]
    places = [None if whole is None else whole[chunk] for chunk in chunks]
    if members.method == "heyoka":
        with ThreadPoolExecutor(cores) as pool:
            begun = (pool.submit(part.begin, place) for part, place in zip(parts, places, strict=True))
            ahead = list(islice(begun, 2 * cores))  # no more, or unread paths would pile up
            for chunk, part in zip(chunks, parts, strict=True):
                ahead += islice(begun, 1)
                yield chunk, part.finish(ahead.pop(0).result())
    elif cores == 1 or not _worth_processes(members):
        yield from zip(chunks, map(Chunk.solve, parts, places), strict=True)
    else:
        outcomes = parallel(cores, return_as="generator")(delayed(part.solve)() for part in parts)
        for chunk, outcome in zip(chunks, outcomes, strict=True):
            if whole is not None:
                whole[chunk] = outcome.paths
            yield chunk, outcome


def _worth_processes(members: Chunk) -> bool:
    rows = min(len(members.times), members.times[-1])  # rows within a day need no more steps
    is_many = len(members.starts) >= _FEWEST_STACKED
    return is_many and bool(members.starts.size * rows >= _WORTH_PROCESSES[members.method])


def _chunks(members: Chunk) -> list[slice]:
    """They do not depend on the cores, so neither do the results."""
    count, each = len(members.starts), len(members.model.states) * len(members.times)
    size = taylor.BATCH * max(1, min(_CHUNK_NUMBERS[members.method] // each, _MOST_MEMBERS) // taylor.BATCH)
    return [slice(first, first + size) for first in range(0, count, size)]


def _summarise(
    summary: Callable[[pd.DataFrame], Any], paths: Array, index: pd.Index, columns: pd.Index
) -> pd.DataFrame:
    """The summary of the members that finished, and NaN for the others."""
    runs = pd.DataFrame(paths.reshape(len(paths), -1), columns=columns, copy=False)
    finished = ~np.isnan(paths[:, 0, -1])
    kept = runs if finished.all() else runs[finished]
    # A copy, since a slice of the paths would keep them all in memory.
    return pd.DataFrame(summary(kept), index=kept.index).reindex(runs.index).set_axis(index).copy()
