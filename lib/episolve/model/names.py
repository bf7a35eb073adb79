"""Names as people type them."""

import difflib
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any

from episolve.model.errors import InputError


def spelt(name: Any) -> Any:
    """One spelling for look-alikes, such as the micro sign and mu: the one Python gives its own names."""
    return unicodedata.normalize("NFKC", name) if isinstance(name, str) else name


def respelt(values: Mapping[str, Any]) -> dict[str, Any]:
    found = {spelt(name): value for name, value in values.items()}
    if len(found) < len(values):
        twice = [name for name in values if name != spelt(name)]
        raise InputError(f"A name is given twice, in letters that look alike: {', '.join(twice)}.")
    return found


def check_known(given: Iterable[str], known: Sequence[str], kind: str) -> tuple[str, ...]:
    """The names `given`, as the model spells them."""
    names = tuple(map(spelt, given))
    for name in names:
        if name not in known:
            near = difflib.get_close_matches(str(name), known, 1)
            hint = f"Did you mean {near[0]}?" if near else f"It has {', '.join(known)}."
            raise InputError(f"The model has no {kind} {name!r}. {hint}")
    return names


@lru_cache(maxsize=256)
def misspelt(given: tuple[str, ...], known: tuple[str, ...]) -> list[tuple[str, str]]:
    """Each name that is not `known`, but nearly is, with the one that it is near. beta2 is not near beta1 or beta."""

    def digits(name: str) -> list[str]:
        return [*filter(str.isdigit, name)]

    pairs = []
    for name in (name for name in map(spelt, given) if name not in known and len(name) > 2):
        alike = {other.lower(): other for other in known if digits(other) == digits(name)}
        pairs += [(name, alike[near]) for near in difflib.get_close_matches(name.lower(), alike, 1, cutoff=0.85)]
    return pairs
