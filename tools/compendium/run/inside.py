"""What runs at the start of a kernel that a command of ours has started. A user's own kernel has none of it."""

import atexit
import os
import sys
from pathlib import Path
from typing import Any

WATCHING = "COMPENDIUM_READS"  # names the file in which the kernel lists the data that it reads
READS = ".reads"


def skip_slow_grammar() -> None:
    """Keep jsonschema from a module that spends a second on a grammar which notebooks never use."""
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]


def prepare(shell: Any) -> None:
    skip_slow_grammar()
    atexit.register(finish_answering, shell.kernel.control_thread)
    if WATCHING in os.environ:
        sys.addaudithook(note_reading)


def finish_answering(control_thread: Any) -> None:
    """Wait for the answer to the request to shut down. ipykernel would close its sockets first, with a traceback."""
    control_thread.stop()
    control_thread.join()


def note_reading(event: str, arguments: tuple[Any, ...]) -> None:
    """An audit hook that lists each file of data/ that Python opens for reading."""
    if (
        event == "open"
        and WATCHING in os.environ
        and not isinstance(arguments[0], int)
        and not arguments[2] & os.O_WRONLY
    ):
        root = Path(os.environ["COMPENDIUM_HOME"])
        file = Path(os.path.abspath(os.fsdecode(arguments[0])))  # noqa: PTH100 (a link keeps its name)
        if file.is_relative_to(root / "data") and file.is_file():
            with Path(os.environ[WATCHING]).open("a", encoding="utf-8") as log:
                print(file.relative_to(root).as_posix(), file=log)


def watching(out: Path) -> dict[str, str]:
    """The variable under which a kernel that writes to `out` lists the data that it reads."""
    return {WATCHING: str(out / READS)}


def data_read(out: Path) -> list[str]:
    """The paths in the project of the data that such a kernel has read."""
    return sorted(set((out / READS).read_text(encoding="utf-8").splitlines())) if (out / READS).exists() else []
