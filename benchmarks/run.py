"""Print the table of docs/performance.md: python -m benchmarks.run [PART ...]."""

import os
import platform
import sys
from importlib.metadata import version

try:
    import heyoka
except ImportError:
    sys.exit("The benchmarks compare both engines, so they need heyoka: use Linux, or conda with environment.yml.")
from benchmarks.building import builds
from benchmarks.installing import first_make
from benchmarks.lessons import lessons
from benchmarks.scaling import scaling
from benchmarks.sliders import redraws
from benchmarks.solvers import compiling, counts, derivatives, ensembles, fitting, portable_ensembles, single_runs

IN_ORDER = (
    compiling,
    single_runs,
    ensembles,
    portable_ensembles,
    derivatives,
    fitting,
    counts,
    scaling,
    redraws,
    lessons,
    builds,
    first_make,
)
PARTS = {part.__name__: part for part in IN_ORDER}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"There is no part {unknown.pop()}. The parts are {', '.join(PARTS)}.")
    heyoka.llvm_state.set_diskcache_enabled(False)
    packages = ", ".join(f"{name} {version(name)}" for name in ("heyoka", "libroadrunner", "scipy", "pandas"))
    print(f"{os.cpu_count()} {platform.machine()} cores, Python {platform.python_version()}, {packages}\n")
    print("| Work | Measured |\n|---|---|")
    for name in sys.argv[1:] or PARTS:
        for row in PARTS[name]():
            print(row, flush=True)
