"""An exercise's solution. Nothing that a student sets can reach it, and it never stops a build."""

import builtins
import dis
import types
from collections.abc import Callable, Iterator
from html import escape

from compendium.claims import views
from compendium.report.text import notice


def global_names(code: types.CodeType) -> Iterator[str]:
    yield from (step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL")
    for inner in code.co_consts:
        if isinstance(inner, types.CodeType):
            yield from global_names(inner)


def show_solution(worked: Callable[[], str], is_as_published: Callable[[], bool]) -> None:
    """One that does its own imports runs apart from the notebook's variables. Any other needs the published ones."""
    stands_apart = all(hasattr(builtins, name) for name in global_names(worked.__code__))
    if stands_apart:
        apart = {"__builtins__": builtins, "__name__": "solution"}
        worked = types.FunctionType(worked.__code__, apart, None, worked.__defaults__, worked.__closure__)
    try:
        _show(worked() if stands_apart or is_as_published() else "This solution holds for the published notebook only.")
    except Exception as error:
        cause = "its own check fails" if isinstance(error, AssertionError) else f"{type(error).__name__}: {error}"
        notice(f"Our solution cannot be shown ({cause}). That says nothing about your answer.")


def _show(answer: str) -> None:
    views.show_html(views.folded("<b>The answer</b>", escape(" ".join(answer.split()))))
