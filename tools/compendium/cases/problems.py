"""How the reader tells the user: an error that stops it, or a note in the report."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from compendium.project.errors import CompendiumError


class CaseFileError(CompendiumError, ValueError):
    """The input cannot be read without guessing. The message names the place and the remedy."""


class CaseFileWarning(UserWarning):
    """The input was read, and a documented rule was applied to something irregular in it."""


@dataclass
class ReadingLog:
    notes: list[str] = field(default_factory=list)
    irregularities: list[str] = field(default_factory=list)
    doubt: str = ""  # about the file in hand, which any refusal of it repeats

    def note(self, sentence: str) -> None:
        self.notes.append(sentence)

    def warn(self, sentence: str) -> None:
        self.notes.append(sentence)
        self.irregularities.append(sentence)


def quoted(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listing(items: Sequence[Any] | np.ndarray, describe: Callable[[Any], str] = str, most: int = 8) -> str:
    shown = ", ".join(describe(item) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
