"""Where a notebook finds its inputs and puts its outputs. Every kernel imports this: keep it light."""

import os
import sys
from importlib.util import find_spec
from pathlib import Path

from compendium.project.errors import CompendiumError

PACKAGE = Path(__file__).resolve().parents[1]
SOLVERS = Path(find_spec("episolve").origin).parent  # type: ignore[union-attr, arg-type]  # found, not imported
BUNDLED = PACKAGE / "bundled"  # the published project, as the wheel carries it
RECORDS, LIST, BASELINE = "figures/.published", "notebooks/published.txt", "notebooks/baseline.json"
MANIFEST = "manifest.txt"
PRIVATE = "data/private/"  # git ignores it, and nothing in it is ever published
# Variables by which a command tells its kernels what the run is for.
FOR_FIGURES, FOR_SITE = "COMPENDIUM_FOR_FIGURES", "COMPENDIUM_FOR_SITE"
PUBLISHING = "COMPENDIUM_PUBLISHING"
SOURCE = "COMPENDIUM_SOURCE"  # a copy of the .py as it is being executed, which a save does not change
FOR_A_KERNEL = "for-a-kernel"  # the class of a hint that the site leaves out
RUNS_TYPE = "application/x-compendium-runs"  # of the output in which sliders hand their runs to the site


def is_project(folder: Path) -> bool:
    """Other projects have notebooks/ and data/ too, so look for numbered sources as well."""
    return (folder / "data").is_dir() and any((folder / "notebooks").glob("[0-9][0-9]_*.py"))


def project_root() -> Path:
    """The folder that holds notebooks/, data/ and figures/."""
    if home := os.environ.get("COMPENDIUM_HOME"):
        if not Path(home).is_dir():
            raise CompendiumError(f"COMPENDIUM_HOME names {home}, which is not a folder.")
        return Path(home).resolve()
    here = Path.cwd()
    return next((folder for folder in (here, *here.parents) if is_project(folder)), installed_root())


def installed_root() -> Path:
    """The copy in the wheel, or the checkout of an editable install."""
    return BUNDLED if BUNDLED.is_dir() else PACKAGE.parents[1]


def runs_folder() -> Path:
    """Where experiments go. An installed package is never written to."""
    root = project_root()
    return (Path.cwd() if root == BUNDLED else root) / "runs"


def output_folder(name: str) -> Path:
    """The folder for a notebook's outputs, created if need be. Only the build writes to figures/."""
    folder = Path(os.environ.get("COMPENDIUM_OUT") or runs_folder() / "latest" / name)
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def is_interactive() -> bool:
    """Whether a person's front end runs this cell. Papermill and nbval refuse input; JupyterLab allows it."""
    ipython = sys.modules.get("IPython")
    kernel = getattr(ipython and ipython.get_ipython(), "kernel", None)
    return kernel is not None and bool(kernel.get_parent().get("content", {}).get("allow_stdin"))
