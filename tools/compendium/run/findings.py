"""What a run on a user's counts found, as text for the terminal."""

import textwrap
from collections.abc import Iterable
from pathlib import Path

from compendium.project.comparison import SUMMARY, as_shown, rows_by
from compendium.run.comparison_page import aligned

WIDTH = 110


def wrapped(text: str) -> str:
    return textwrap.fill(text, WIDTH, break_long_words=False, break_on_hyphens=False)


def as_text(folder: Path, unused: Iterable[str]) -> str:
    """`folder` has the run's outputs. `unused` are the parameters that were given, and that it does not read."""
    sentences = list(rows_by("sentence", folder / "extra_sentences.csv"))
    skipped = rows_by("step", folder / "extra_skipped.csv")
    notes = [f"Skipped: {step}. {row['reason']}" for step, row in skipped.items()]
    if names := ", ".join(unused):
        notes.append(f"These belong to the paper's own run, and have no effect on your counts: {names}.")
    headlines = [
        [f"{name} [{row['unit']}]".removesuffix(" []"), as_shown(row["value"], 4) or "blank"]
        for name, row in rows_by("quantity", folder / SUMMARY).items()
    ]
    blocks = [*map(wrapped, sentences), "\n".join(aligned(headlines)), "\n".join(map(wrapped, notes))]
    return "\n\n".join(filter(None, blocks))
