"""What every test shares. Small helper modules beside this file can be imported by name."""

import os

import pytest

# A variable left in the caller's shell must not send a test's outputs, or its reads, elsewhere.
for name in ("COMPENDIUM_HOME", "COMPENDIUM_OUT"):
    os.environ.pop(name, None)
os.environ.setdefault("MPLBACKEND", "agg")


@pytest.hookimpl(optionalhook=True)  # `make mutation` runs without xdist
def pytest_xdist_auto_num_workers():
    """One more than the cores, since many tests wait for a kernel."""
    return min((os.cpu_count() or 1) + 1, 4)
