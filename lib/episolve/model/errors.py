"""The solvers' own errors."""


class OneLineError(Exception):
    """An error whose message says all, so IPython shows it with no traceback."""

    def _render_traceback_(self) -> list[str]:
        return [f"{type(self).__name__}: {self}"]


class InputError(OneLineError, ValueError):
    """A model, a value or a series cannot be used as it was given. The message names the cause.

    Examples
    --------
    >>> from episolve import Flow, InputError, Model, simulate
    >>> try:
    ...     simulate(Model(Flow("I", "R", "gamma * I")), {}, {"I": 1}, days=5)
    ... except InputError as error:
    ...     print("gamma" in str(error))
    True
    """
