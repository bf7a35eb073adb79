"""Negative daily counts. One may take earlier cases back, or be a code for a count that is not known."""

from dataclasses import replace

import numpy as np

from compendium.cases.daily.reported import Reported
from compendium.cases.problems import CaseFileError, ReadingLog, counted

_CODES = (-99, -999, -9999, -99999)  # any analyst reads these so
_REPEATED = 3  # times. Corrections are seldom all of one size


def without_codes(column: Reported, negatives: str, log: ReadingLog) -> Reported:
    """Leave the count unknown wherever a negative number is a code. `negatives` is the user's word, if any."""
    values = column.parts.to_numpy()
    below = values[values < 0]
    if negatives == "corrections" or not below.size:
        return column
    if not negatives and not np.isin(below, _CODES).all():
        if below.size >= _REPEATED and not np.ptp(below):
            raise CaseFileError(
                f"{column.source} has {below[0]:.0f} in {counted(below.size, 'cell')}, and no other negative count."
                " Give negatives=unknown if it is a code for a suppressed or missing count, or negatives=corrections"
                " if it takes earlier counts back."
            )
        return column
    log.warn(
        f"{below[0]:.0f} in {column.source} is read as a code for a count that is not known"
        f" ({counted(below.size, 'cell')}). If it takes earlier counts back, give negatives=corrections."
    )
    return replace(column, parts=column.parts.mask(column.parts < 0).dropna(how="all").dropna(how="all", axis=1))
