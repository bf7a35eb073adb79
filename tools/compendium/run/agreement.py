"""How a notebook's new outputs stand to the published ones. This only looks: it changes no file."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from compendium.project.differences import Difference, file_differences, read_rows
from compendium.project.files import checksum, files_by_name
from compendium.project.published import CHANGES, FORMAT, Record
from compendium.run.likeness import same_picture


@dataclass
class Agreement:
    """The lists hold names of files. `differing` has them in the order of their making, and `first` tells of one."""

    fault: str = ""
    is_first: bool = False
    starts_record: bool = False
    counts: dict[str, int] = field(default_factory=dict)
    largest: float = 0
    differing: list[str] = field(default_factory=list)
    first: str = ""
    causes: list[str] = field(default_factory=list)
    added: list[str] = field(default_factory=list)
    redrawn: list[str] = field(default_factory=list)
    unchanged: list[str] = field(default_factory=list)

    @property
    def agrees(self) -> bool:
        return not (self.fault or self.is_first or self.differing)

    @property
    def is_as_published(self) -> bool:
        return self.agrees and not (self.added or self.redrawn)


def assess(record: Record, new: Path, changes: list[str]) -> Agreement:
    """Compare the outputs in `new` with the `record`. `changes` names what has changed in their sources."""
    if not record.exists:
        return Agreement(fault=record.fault, is_first=not record.is_published)
    made, listed = files_by_name(new), record.outputs
    # Where the published file is lost, a new one with its checksum is as good.
    intact = {name: made[name] for name in listed if checksum(new / name) == listed[name]}
    intact |= record.intact_outputs()
    if any(name.endswith(".csv") for name in listed.keys() - intact.keys()):
        return Agreement(fault="damaged")

    found = file_differences(made, intact)
    differing = sorted((name for name in found if found[name].matters), key=lambda name: _time_made(new / name))
    unchanged = _unchanged(found, made, intact, same_sources=not changes)
    pictures = [name for name in made if name.endswith(".png") and name in listed]
    return Agreement(
        counts=_counts(new, listed),
        largest=max((each.size for each in found.values() if not each.matters), default=0),
        differing=differing,
        first=_first_change(new, differing[0], found) if differing else "",
        causes=changes if differing else [],
        added=[name for name in found if found[name].is_extended and (name in intact or name not in listed)],
        redrawn=[name for name in pictures if name not in unchanged],
        unchanged=unchanged if record.format == FORMAT else [],  # the format also says how a CSV is encoded
    )


def _unchanged(
    found: Mapping[str, Difference], made: Mapping[str, Path], intact: Mapping[str, Path], same_sources: bool
) -> list[str]:
    """The outputs that may keep their published bytes."""
    agreeing = [name for name in found if not (found[name].matters or found[name].is_extended)]
    if same_sources and len(agreeing) == len(found):  # what else differs is the machine's doing
        return agreeing
    unchanged = [name for name in agreeing if name.endswith(".csv")]
    for picture in (name for name in agreeing if name.endswith(".png")):
        stem = picture.removesuffix(".png")
        has_same_numbers = f"{stem}.csv" in agreeing or f"{stem}.csv" not in found
        if has_same_numbers and same_picture(made[picture].read_bytes(), intact[picture].read_bytes()):
            unchanged += [name for name in (picture, f"{stem}.pdf") if name in agreeing]
    return unchanged


def _time_made(file: Path) -> float:
    return file.stat().st_mtime_ns if file.exists() else math.inf


def _first_change(new: Path, earliest: str, found: Mapping[str, Difference]) -> str:
    """A notebook's own account comes first: by its end, its caveats have changed every verdict's words."""
    name, where = earliest, found[earliest].where
    if (new / CHANGES).exists():
        name, where = read_rows(new / CHANGES)[1]
    size = found[name].size
    return f"{name} by {short(size)}, at {where}" if math.isfinite(size) else f"{name} {where}"


def short(size: float) -> str:
    return f"{size:.0e}".replace("e-0", "e-") if 0 < size < 0.01 else f"{size:.2g}"


def _counts(folder: Path, names: Iterable[str]) -> dict[str, int]:
    names = list(names)
    kinds = Counter(stem.split("_")[0] for stem in {Path(name).stem for name in names})
    claims = folder / "claims.csv"
    return {
        "figures": kinds["fig"],
        "tables": kinds["table"],
        "verdicts": len(read_rows(claims)) - 1 if claims.exists() else 0,
        "extras": kinds["extra"],
        "pictures": sum(name.endswith(".png") for name in names),
    }
