"""How a notebook's new outputs stand to the published ones. This only looks: it changes no file."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from compendium.project import published
from compendium.project.differences import Difference, file_differences, read_rows
from compendium.project.notebooks import Notebook
from compendium.project.provenance import checksum, files_by_name
from compendium.run import causes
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
    altered: list[str] = field(default_factory=list)

    @property
    def agrees(self) -> bool:
        return not (self.fault or self.is_first or self.differing)

    @property
    def is_as_published(self) -> bool:
        return self.agrees and not (self.added or self.redrawn)


def assess(notebook: Notebook, new: Path, last_built: Mapping[str, str]) -> Agreement:
    """Of the outputs in `new`. `last_built` has the checksums of those that the last build left in figures/."""
    if fault := published.fault(notebook):
        return Agreement(fault=fault)
    made = files_by_name(new)
    record = published.record(notebook)
    listed = record.get("outputs", {})
    # Where the published file is lost, a new one with its checksum is as good.
    intact = {name: made[name] for name in listed if checksum(new / name) == listed[name]}
    intact |= published.intact_outputs(notebook)
    if not (record or intact):
        return Agreement(is_first=True)
    if any(name.endswith(".csv") for name in listed.keys() - intact.keys()):
        return Agreement(fault="damaged")

    found = file_differences(made, intact)
    differing = sorted((name for name in found if found[name].matters), key=lambda name: _time_made(new / name))
    changes = causes.changes_since(notebook)
    unchanged = _unchanged(found, made, intact, same_sources=not changes and "code" in record)
    pictures = [name for name in made if name.endswith(".png") and (name in listed or name in intact)]
    return Agreement(
        counts=_counts(new, listed or intact),
        largest=max((each.size for each in found.values() if not each.matters), default=0),
        differing=differing,
        first=_first_change(new, differing[0], found) if differing else "",
        causes=changes if differing else [],
        added=[name for name in found if found[name].is_extended and (name in intact or name not in listed)],
        redrawn=[name for name in pictures if name not in unchanged],
        unchanged=unchanged,
        altered=[name for name in listed if _is_altered(notebook.figures / name, new / name, listed, last_built)],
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


def _is_altered(present: Path, new: Path, listed: Mapping[str, str], last_built: Mapping[str, str]) -> bool:
    """Whether something other than a build changed or removed a file of figures/."""
    found = checksum(present)
    if last_built:
        return found not in (last_built.get(present.name), listed.get(present.name))
    return found is None or found not in (listed.get(present.name), checksum(new))


def _time_made(file: Path) -> float:
    return file.stat().st_mtime_ns if file.exists() else math.inf


def _first_change(new: Path, earliest: str, found: Mapping[str, Difference]) -> str:
    """A notebook's own account comes first: by its end, its caveats have changed every verdict's words."""
    name, where = earliest, found[earliest].where
    if (new / published.CHANGES).exists():
        name, where = read_rows(new / published.CHANGES)[1]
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
