"""In JupyterLab, a refusal is shown as its message, and is repeated under each cell that it kept from running.

After "Run All", JupyterLab shows the last cell, far from the one that failed.
"""

import ast
import traceback
from functools import partial
from types import TracebackType
from typing import Any

from IPython import get_ipython
from IPython.core.error import InputRejected

from compendium.project.cells import CLOSING
from compendium.project.errors import CompendiumError
from compendium.project.parameters import blame
from compendium.project.paths import project_root
from compendium.report.live_parameters import LiveParameters, cell_key


def shorten_refusals() -> None:
    shell = get_ipython()
    if not shell or any(isinstance(each, _Stop) for each in shell.ast_transformers):
        return
    shell.set_custom_exc((CompendiumError, ValueError, ArithmeticError, RuntimeError), _show)
    stop = _Stop()
    shell.ast_transformers.append(stop)
    shell.events.register("pre_run_cell", stop.note_start)
    shell.events.register("post_run_cell", stop.note_end)
    kernel: Any = getattr(shell, "kernel", None)
    # ipykernel has no public hook for a skipped cell. Without this one, only the failed cell has the message.
    if skip := getattr(type(kernel), "_send_abort_reply", None):
        kernel._send_abort_reply = partial(_skip, kernel, stop, skip)


class _Stop(ast.NodeTransformer):
    """The kernel skips only the cells that wait for it. Those that reach it late would run, on the old variables.

    So after a failure, each cell below is refused once. Running the failed cell or one above it ends that.
    """

    def __init__(self) -> None:
        self.cause = ""
        self._failed = ""
        self._last_good = ""
        self._let_through: set[str] = set()
        self._is_refused = False

    def note_start(self, info: Any) -> None:
        is_new = cell_key(info) not in self._let_through
        # The failed cell may hold an edit that is not saved, so the one before it marks the place too.
        marks = (self._failed, self._last_good) if self.cause and is_new else ()
        self._is_refused = any(_stands_below(info.raw_cell, mark) for mark in marks)
        self._let_through.add(cell_key(info))

    def visit(self, node: ast.AST) -> ast.AST:
        if self._is_refused:
            self._is_refused = False
            refusal = InputRejected(self.cause)
            refusal._render_traceback_ = partial(list, [self.cause])  # type: ignore[attr-defined]
            raise refusal
        return node

    def note_end(self, result: Any) -> None:
        error = result and (result.error_before_exec or result.error_in_exec)
        if not result or isinstance(error, InputRejected):
            return
        if error:
            where = f" It is in the line: {error.text.strip()}" if isinstance(error, SyntaxError) and error.text else ""
            what = error.msg if isinstance(error, SyntaxError) else error
            self.cause = (
                f"Not run, because a cell above stopped. {type(error).__name__}: {what}{'.' * bool(where)}{where}"
            )
            self._failed = result.info.raw_cell
            self._let_through = {cell_key(result.info)}
        else:
            self.cause = ""
            self._last_good = result.info.raw_cell


def _stands_below(source: str, other: str) -> bool:
    """In a saved notebook, and with the `other` cell above its verdicts: a slip in an exercise stops nothing."""
    for file in (project_root() / "notebooks").glob("*.py"):
        text = file.read_text(encoding="utf-8", errors="replace")
        place = text.find(f"\n{other.strip()}\n")
        is_above_verdicts = place >= 0 and CLOSING.search(text, place + len(other.strip()))
        if other.strip() and source.strip() and is_above_verdicts and text.rfind(f"\n{source.strip()}\n") > place:
            return True
    return False


def _skip(kernel: Any, stop: _Stop, skip: Any, stream: Any, request: dict[str, Any], idents: Any) -> Any:
    if stop.cause:
        kernel.session.send(kernel.iopub_socket, "stream", {"name": "stderr", "text": stop.cause}, request)
    return skip(kernel, stream, request, idents)


def _show(shell: Any, kind: type, error: Any, trace: TracebackType, tb_offset: int | None = None) -> None:
    frame, _ = [*traceback.walk_tb(trace)][-1]
    is_ours = frame.f_globals.get("__name__", "").partition(".")[0] in ("compendium", "episolve", "__main__")
    in_force = LiveParameters.latest
    changed = (
        blame(in_force.changed(), in_force.declared) if in_force and not isinstance(error, CompendiumError) else ""
    )
    if is_ours and (traceback.extract_tb(trace)[-1].line or "").startswith("raise "):
        error._render_traceback_ = lambda: [f"{kind.__name__}: {error} {changed}".strip()]
    elif changed:
        error.add_note(changed)
    shell.showtraceback((kind, error, trace), tb_offset=tb_offset)
