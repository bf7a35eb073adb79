"""One line of a parameters cell: `name: type = default  # meaning | unit | allowed | source`."""

import ast
import datetime
import math
import numbers
import operator
import os
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from compendium.project.errors import ParameterError
from compendium.project.paths import project_root

Value = float | int | bool | str

FORM = "name: type = default  # meaning | unit | allowed | source"
INTERVAL = re.compile(r"([\[(])([^,]+),([^,]+)([\])])")
BOOLEANS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
# The library reads these from a notebook's variables, so no cell need name them.
FILE_OPTIONS = (
    "region",
    "columns",
    "date_order",
    "cumulative",
    "encoding",
    "sheet",
    "decimal",
    "weeks",
    "gaps",
    "negatives",
    "line_list",
)
READ_BY_LIBRARY = ("engine", "data", "since", "until", *FILE_OPTIONS)
LIMITS: dict[str, tuple[Callable[[Any, Any], bool], Callable[..., Any]]] = {
    "above": (operator.gt, max),
    "at_least": (operator.ge, max),
    "below": (operator.lt, min),
    "at_most": (operator.le, min),
}
OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,  # overflows at once where ** on integers would run for ever
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}


@dataclass(frozen=True)
class Parameter:
    name: str
    type: str
    default: Value
    meaning: str
    unit: str
    allowed: str
    source: str

    @property
    def is_setting(self) -> bool:
        """A setting (engine, seed, sample size) can change while the claims still test the paper."""
        return self.source == "setting" or self.is_for_counts

    @property
    def is_for_counts(self) -> bool:
        """Whether only the section on a user's own counts reads it."""
        return self.source == "your counts"

    def check(self, given: object) -> Value:
        """`given` as this parameter's type, or an error that names the parameter."""
        try:
            value = CONVERTERS[self.type](given)
            if self.allowed == "file":
                return _existing_files(str(value))
            if self.allowed == "date":
                return value if value == "" and self.default == "" else _date(str(value))
            self._check_range(value)
        except ValueError as problem:
            raise ParameterError(f"Parameter {self.name} ({self.meaning}) is {given!r}: {problem}.") from None
        return value

    def check_limits(self, value: Value, limits: Mapping[str, Mapping[str, Any]]) -> None:
        """Refuse a `value` outside `limits`, which map each of `LIMITS` to what sets it, and that to the limit."""
        ends, reasons = [], []
        for kind, by_reason in limits.items():
            holds, tightest = LIMITS[kind]
            ends.append(f"{kind.replace('_', ' ')} {briefly(tightest(by_reason.values()))}")
            reasons += [f"{why} ({briefly(limit)})" for why, limit in by_reason.items() if not holds(value, limit)]
        if reasons:
            raise ParameterError(
                f"Parameter {self.name} ({self.meaning}) is {briefly(value)}: with the other values as they are, it"
                f" must be {' and '.join(ends)}. It is limited by {', and by '.join(reasons)}."
            )

    def shown(self, value: Value, among: Iterable[Value] = ()) -> Value:
        """The `value` as others may see it. A file's whole path loses the folders that it shares with all `among`."""
        if self.allowed != "file" or not value:
            return value
        paths = [Path(name) for text in (value, *among) for name in str(text).split(";")]
        shared = len(os.path.commonprefix([path.parent.parts for path in paths if path.is_absolute()]))
        own = map(Path, str(value).split(";"))
        return ";".join(Path(*path.parts[shared * path.is_absolute() :]).as_posix() for path in own)

    def _check_range(self, value: Any) -> None:
        if interval := INTERVAL.fullmatch(self.allowed):
            left, low, high, right = interval.groups()
            above = value >= _number(low) if left == "[" else value > _number(low)
            below = value <= _number(high) if right == "]" else value < _number(high)
            if not (above and below):
                raise ValueError(f"it must lie in {self.allowed}")
        elif self.allowed.startswith("{"):
            choices = [choice.strip().strip("\"'") for choice in self.allowed[1:-1].split(",")]
            if value not in map(CONVERTERS[self.type], choices):
                raise ValueError(f"it must be one of {self.allowed}")
        elif isinstance(value, float) and math.isinf(value):
            raise ValueError("it must be finite")


def briefly(value: Any) -> str:
    if isinstance(value, str | bool):
        return repr(value)
    return f"{value:,.0f}" if 1e7 <= abs(value) < 1e15 else f"{value:,.7g}"


def parse_cell(source: str) -> dict[str, Parameter]:
    """The parameters that a cell declares, in order."""
    lines = source.splitlines()
    parameters = [_parse(statement, lines) for statement in statements_of(source)]
    return {parameter.name: parameter for parameter in parameters}


def statements_of(source: str) -> list[ast.stmt]:
    try:
        return ast.parse(source).body
    except SyntaxError as error:
        line = (error.text or "").strip()
        raise ParameterError(f"The parameters cell is not valid Python: {error.msg}, in `{line}`.") from None


def _parse(statement: ast.stmt, lines: list[str]) -> Parameter:
    line = lines[(statement.end_lineno or 1) - 1]
    comment = line.encode()[statement.end_col_offset :].decode().strip().removeprefix("#")
    fields = [field.strip() for field in comment.rsplit("|", 3)]
    match statement, fields:
        case ast.AnnAssign(ast.Name(name), ast.Name(kind), ast.expr() as node), [meaning, unit, allowed, source]:
            if kind not in CONVERTERS:
                raise ParameterError(f"Parameter {name} has type {kind}; use float, int, bool or str.")
            if not _suits(allowed, kind):
                raise ParameterError(f"Parameter {name}: {allowed!r} is no range for a {kind}.")
            try:
                default = CONVERTERS[kind](node.value if isinstance(node, ast.Constant) else ast.unparse(node))
            except ValueError as problem:
                raise ParameterError(f"Parameter {name} is {ast.unparse(node)}: {problem}.") from None
            parameter = Parameter(name, kind, default, meaning, unit, allowed, source)
            return parameter if allowed == "file" else replace(parameter, default=parameter.check(default))
    raise ParameterError(f"The parameters cell has `{line.strip()}`; each line must read `{FORM}`.")


def _suits(allowed: str, kind: str) -> bool:
    if allowed in ("date", "file"):
        return kind == "str"
    if INTERVAL.fullmatch(allowed):
        return kind in ("float", "int")
    return allowed == "-" or (allowed.startswith("{") and allowed.endswith("}"))


def _arithmetic(node: ast.expr) -> float:
    match node:
        case ast.Constant(int() | float() as value) if not isinstance(value, bool):
            return value
        case ast.UnaryOp(op, operand) if type(op) in OPERATORS:
            return OPERATORS[type(op)](_arithmetic(operand))
        case ast.BinOp(left, op, right) if type(op) in OPERATORS:
            return OPERATORS[type(op)](_arithmetic(left), _arithmetic(right))
    raise ValueError


def _read_number(text: str) -> float:
    for read in (int, float):
        try:
            return read(text)
        except ValueError:
            continue
    return _arithmetic(ast.parse(text.strip(), mode="eval").body)


def _number(given: Any) -> float:
    try:
        value = _read_number(given) if isinstance(given, str) else given
        if isinstance(value, numbers.Real) and not isinstance(value, bool) and not math.isnan(value):
            return value  # type: ignore[return-value]
    except (ValueError, SyntaxError, ArithmeticError, RecursionError):
        pass
    raise ValueError("it must be a number, such as 0.25, 1e-3 or 1/14")


def _integer(given: object) -> int:
    value = _number(given)
    if math.isinf(value) or value != int(value):
        raise ValueError("it must be a whole number")
    return int(value)


def _boolean(given: object) -> bool:
    try:
        return BOOLEANS[str(given).strip().lower()]
    except KeyError:
        raise ValueError("it must be true or false") from None


def _text(given: object) -> str:
    if isinstance(given, datetime.datetime) and given.time() == datetime.time():
        return given.date().isoformat()
    if isinstance(given, str | numbers.Real | datetime.date | os.PathLike):
        return str(given)
    raise ValueError("it must be text")


def _date(text: str) -> str:
    try:
        return datetime.date.fromisoformat(text.strip()).isoformat()
    except ValueError:
        raise ValueError("it must be a date written as 2020-04-13") from None


def same_value(value: Any, other: Any) -> bool:
    if isinstance(value, float) and isinstance(other, float | int):
        return math.isclose(value, other, rel_tol=1e-12)  # 1/70/365 is 1/(70*365)
    return bool(value == other)


def input_files(text: str) -> list[Path]:
    """The files that a `file` parameter names. A name that itself holds a `;` is one file if it exists."""
    return [_located(name) for name in _file_names(text)]


def _file_names(text: str) -> list[str]:
    names = [text] if os.path.isfile(_located(text)) else text.split(";")  # noqa: PTH113 (Path raises on a long name)
    return [os.path.expanduser(name) for name in names if name]  # noqa: PTH111 (and on an unknown ~user)


def _located(name: str) -> Path:
    """Make works in the project's folder and JupyterLab in notebooks/, so a name is looked for in both."""
    homes, here = [project_root(), project_root() / "notebooks"], Path.cwd().resolve()
    found = {(home / name).resolve() for home in homes if os.path.isfile(home / name)}  # noqa: PTH113
    is_here = os.path.isfile(name)  # noqa: PTH113
    if len(found) > 1 and (here in homes or not is_here):
        raise ValueError(f"it could be {' or '.join(sorted(map(str, found)))}, so give the whole path")
    return Path(name) if is_here or not found else found.pop()


def _existing_files(text: str) -> str:
    for file in input_files(text):
        if not os.path.isfile(file):  # noqa: PTH113
            raise ValueError(f"there is no file {file.absolute()}")
    return ";".join(str(Path(name)) for name in _file_names(text))


CONVERTERS: dict[str, Callable[[Any], Value]] = {
    "float": lambda given: float(_number(given)),
    "int": _integer,
    "bool": _boolean,
    "str": _text,
}
