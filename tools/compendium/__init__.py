"""What stands around the notebooks of the compendium. The solvers are in `episolve`.

`paper` gives a paper's model. `start` opens a notebook's report, and `compendium.report` has what it draws and shows.
`read_printed` reads a paper's table, and `read_cases` a file of your own.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from compendium.cases import CaseFileError, CaseFileWarning, read_cases
    from compendium.cases.review.counts import own_counts, running_totals
    from compendium.project.printed import read_errata, read_printed
    from compendium.project.takeaway import paper
    from compendium.report.opening import start

# Imported on first use, so that the command line starts without sympy or pandas.
_HOMES = {
    "CaseFileError": "compendium.cases",
    "CaseFileWarning": "compendium.cases",
    "own_counts": "compendium.cases.review.counts",
    "paper": "compendium.project.takeaway",
    "read_cases": "compendium.cases",
    "read_errata": "compendium.project.printed",
    "read_printed": "compendium.project.printed",
    "running_totals": "compendium.cases.review.counts",
    "start": "compendium.report.opening",
}
_PACKAGES = ("cases", "report")
__all__ = [
    "CaseFileError",
    "CaseFileWarning",
    "own_counts",
    "paper",
    "read_cases",
    "read_errata",
    "read_printed",
    "running_totals",
    "start",
]


def __getattr__(name: str) -> Any:
    if name in _PACKAGES:
        return import_module(f"compendium.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'compendium' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted([*_HOMES, *_PACKAGES, *(name for name in globals() if name.startswith("__"))])
