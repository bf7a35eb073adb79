"""Our own errors. The command line and IPython show them as a message, with no traceback."""

import difflib
import textwrap
from collections.abc import Iterable


class CompendiumError(Exception):
    """Something the user can put right."""

    def _render_traceback_(self) -> list[str]:
        return [f"{type(self).__name__}: {self}"]


class ParameterError(CompendiumError, ValueError):
    """A parameter is misspelt, of the wrong type or impossible."""


class BusyError(CompendiumError):
    """Another command is writing to the same folder."""


class PrintedError(CompendiumError, ValueError):
    """What is given as printed in a paper cannot be read."""


class NotebookError(CompendiumError):
    """A notebook stopped in one of its cells."""

    def __init__(self, place: str, cell: str = "", cause: str = "", traceback: str = "") -> None:
        super().__init__("\n".join(filter(None, [place, textwrap.indent(cell, "    "), cause])))
        self.summary = " ".join(f"{place} {cause}".split())
        self.traceback = traceback

    def add(self, sentence: str) -> None:
        if sentence:
            self.args = (f"{self}\n{sentence}",)
            self.summary += f" {sentence}"


def suggestion(word: str, known: Iterable[str]) -> str:
    """The near matches of `word`, or else every choice."""
    known = list(known)
    lowered = difflib.get_close_matches(word.lower(), [name.lower() for name in known])
    near = [name for match in dict.fromkeys(lowered) for name in known if name.lower() == match]
    return f"Did you mean {' or '.join(near)}?" if near else f"Choose from: {', '.join(known) or '(none)'}."
