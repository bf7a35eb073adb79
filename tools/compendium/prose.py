"""Dates and sentences for a reader."""

import re
from typing import Any

import pandas as pd
from IPython.display import Markdown, display


def day(date: Any) -> str:
    """A `date` as 7 April 2020."""
    stamp = pd.Timestamp(date)
    return (
        "no date" if pd.isna(stamp) else f"{stamp.day} {stamp.month_name()} {stamp.year}"
    )  # not %B, which follows the locale


def roughly(count: float) -> str:
    """A `count` to two digits, as 3,500,000. It is for a number that is not known better."""
    return f"{float(f'{count:.2g}'):z,.0f}"


def plain(text: object) -> str:
    """A user's `text` made safe for `say`: no markup, link or mathematics can come of it."""
    # A dollar in an element of its own cannot pair with another.
    entities = re.sub(r"[^\w ,.;'-]|_", lambda found: f"&#{ord(found[0])};", " ".join(str(text).split()))
    return entities.replace("&#36;", '<span class="tex2jax_ignore mathjax_ignore">&#36;</span>')


def say(markdown: str) -> None:
    """Show generated prose, written in `markdown`. Its lines may be indented to suit the code."""
    display(Markdown(re.sub(r"\n[ \t]+", "\n", markdown).strip()))


def markdown_table(table: pd.DataFrame) -> str:
    """A `table` of text, without its index."""
    rows = [table.columns, ["---"] * table.shape[1], *table.to_numpy()]
    return "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |" for row in rows)
