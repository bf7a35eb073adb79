"""What a build or a check says of its agreement with the published results."""

from collections import Counter
from collections.abc import Mapping, Sequence

from compendium.project.differences import TOLERANCE
from compendium.project.published import REMEDY
from compendium.run.agreement import Agreement, short

SHOWN = 5
LONGEST_LINE = 200


def listed(names: Sequence[str]) -> str:
    more = len(names) - SHOWN
    return ", ".join(names[:SHOWN]) + (f" and {more} more" if more > 0 else "")


def of_notebook(name: str, found: Agreement) -> list[str]:
    """All that is to be said of one notebook, which is nothing if it simply agrees."""
    if found.starts_record:
        return [f"{name} is published for the first time, so there was nothing to compare it with."]
    if found.is_first:
        return [f"{name} is an addition. It runs as it is written, and is not compared until `make publish`."]
    if found.differing:
        lines = [f"{name} differs from what was published, first in {found.first[:LONGEST_LINE]}"]
        if found.causes:
            lines.append(f"    Changed since then: {listed([cause[:LONGEST_LINE] for cause in found.causes])}")
        else:
            lines.append(
                "    We see no change in its source, its data or our code. Suspect the packages or the engine."
            )
        if later := len(found.differing) - 1:
            lines.append(f"    Later outputs that differ too, perhaps as a result: {later}.")
        return lines
    lines = []
    if found.added:
        lines.append(f"{name} has additions to what was published, in {', '.join(found.added)}.")
    if found.redrawn:
        lines.append(f"{name} has pictures that look different from the published ones: {listed(found.redrawn)}.")
    return lines


def of_project(assessed: Mapping[str, Agreement]) -> list[str]:
    lines = [line for name, found in assessed.items() for line in of_notebook(name, found)]
    if agreeing := [found for found in assessed.values() if found.agrees]:
        lines.append(_of_agreeing(agreeing))
    for fault in ("missing", "damaged"):
        if names := [name for name, found in assessed.items() if found.fault == fault]:
            lines.append(f"Not compared, because the record of what was published is {fault}: {', '.join(names)}.")
    if any(found.fault for found in assessed.values()):
        lines.append(f"    {REMEDY}")
        lines.append("    Nothing was accepted. `make publish` would start a new record from today's results.")
    return lines


def _of_agreeing(agreeing: Sequence[Agreement]) -> str:
    counts = sum((Counter(found.counts) for found in agreeing), Counter[str]())
    largest = max(found.largest for found in agreeing)
    redrawn = sum(len(found.redrawn) for found in agreeing)
    return (
        f"{counts['figures']} figures, {counts['tables']} tables and {counts['verdicts']} verdicts agree with the"
        f" published ones, as do {counts['extras']} extras; largest difference {short(largest)}"
        f" (tolerance {short(TOLERANCE)}).\n"
        f"Figures are compared by their numbers. Pictures redrawn: {redrawn} of {counts['pictures']}."
    )


def next_steps(assessed: Mapping[str, Agreement]) -> list[str]:
    if not (differing := [name for name, found in assessed.items() if found.differing]):
        return []
    return [
        f"Not in agreement: {', '.join(differing)}. The new results do not test the paper.",
        f"    `make restore NB={differing[-1][:2]}` puts the published notebook back, and keeps a copy of yours.",
        "    `make publish` accepts the new results as the published ones.",
    ]
