"""A kernel that is this environment's Python, whatever kernels the user has registered."""

import contextlib
import os
import sys
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import run_sync

# Notebooks run side by side, and a sum split over threads need not repeat to the last bit.
REPEATABLE = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
    "PYTHONHASHSEED": "0",
    "MPLBACKEND": "module://matplotlib_inline.backend_inline",
}
SPEC = {
    "argv": [sys.executable, "-Xfrozen_modules=off", "-m", "ipykernel_launcher", "-f", "{connection_file}"],
    "display_name": "Python 3",
    "language": "python",
}
# No history file to contend for, and no module in the caller's folder shadows a library.
OPTIONS = ["--HistoryManager.enabled=False", "--InteractiveShellApp.ignore_cwd=True"]
# Windows has no Unix sockets. There each kernel would warn that its traffic, which stays on the machine, is plain TCP.
OPTIONS.append("--IPKernelApp.log_level=ERROR")
OPTIONS.append("--IPKernelApp.exec_lines=__import__('compendium.run.inside', fromlist=['']).prepare(get_ipython())")
warnings.filterwarnings("ignore", "Proactor event loop does not implement add_reader")  # pyzmq copes by itself
LONGEST_SOCKET_FOLDER = 80  # a Unix socket's whole path must fit in about 100 bytes


class OwnKernel(KernelSpecManager):
    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        return KernelSpec(**SPEC)


class Manager(AsyncKernelManager):
    """Remembers its client, which papermill opens and does not close."""

    opened: Any = None

    def client(self, **options: Any) -> Any:
        self.opened = super().client(**options)
        return self.opened

    def kill(self) -> None:
        if self.provisioner:
            run_sync(self.provisioner.kill)()


@contextlib.contextmanager
def started_kernel(folder: Path, variables: Mapping[str, str]) -> Iterator[Manager]:
    """A kernel working in `folder`, with `variables` added to its environment."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as private:
        manager = Manager(kernel_spec_manager=OwnKernel(), connection_file=str(Path(private, "kernel.json")))
        # joblib's clean-up helpers end only after the kernel, which waits for them: that wait always runs out.
        manager.shutdown_wait_time = 1.0
        if os.name == "posix" and len(os.fsencode(private)) <= LONGEST_SOCKET_FOLDER:
            manager.transport, manager.ip = "ipc", str(Path(private, "socket"))  # no race for free ports
        # An IPYTHONDIR of our own keeps the user's start-up scripts out of the results.
        environment = {**os.environ, **REPEATABLE, "IPYTHONDIR": private, **variables}
        run_sync(manager.start_kernel)(cwd=str(folder), env=environment, extra_arguments=OPTIONS)
        try:
            yield manager
        finally:
            if manager.opened:
                manager.opened.stop_channels()
            run_sync(manager.shutdown_kernel)()
