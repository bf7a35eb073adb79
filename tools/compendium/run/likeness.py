"""Whether two pictures, or two executed notebooks, are the same to a reader. Their bytes move with rounding."""

import base64
import io
import json
import re
from pathlib import Path

SHADES = 4  # of 255. Rounding moves the smoothed edge of a line by one or two.
PNG = re.compile(r'(?<="image/png": ")([^"]*)')
ENGINE = re.compile(r"Engine: \w+")


def same_picture(one: bytes, other: bytes) -> bool:
    if one == other:
        return True
    from PIL import Image, ImageChops  # not for a build with nothing to do

    try:
        first = Image.open(io.BytesIO(one)).convert("RGB")
        second = Image.open(io.BytesIO(other)).convert("RGB")
    except OSError:
        return False
    return first.size == second.size and not ImageChops.difference(first, second).point(_shows).getbbox()


def _shows(shades: int) -> int:
    return int(shades > SHADES)


def same_notebook(one: Path, other: Path) -> bool:
    """Whether two executed notebooks have the same words and pictures. The name of the engine does not count."""
    try:
        first = _words_and_pictures(one)
        second = _words_and_pictures(other)
    except (OSError, ValueError):
        return False
    if first[::2] != second[::2]:
        return False
    return all(map(same_picture, map(base64.b64decode, first[1::2]), map(base64.b64decode, second[1::2])))


def _words_and_pictures(executed: Path) -> list[str]:
    """Split a notebook's JSON into its text and its pictures, which alternate."""
    text = json.dumps(json.loads(executed.read_text(encoding="utf-8")), sort_keys=True)
    return PNG.split(ENGINE.sub("", text))
