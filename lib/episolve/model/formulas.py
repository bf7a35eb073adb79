"""Formulas written as text, turned into sympy without evaluating any code."""

import ast
import keyword
import math
import operator
import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import sympy as sp
from sympy.core.alphabets import greeks

from episolve.model.errors import InputError
from episolve.model.limits import MOST_DIGITS, MOST_TERMS, refuse_over

TIME = sp.Symbol("t")
GREEK = frozenset(greeks)

_FUNCTIONS = {
    "exp": sp.exp,
    "log": sp.log,
    "sqrt": sp.sqrt,
    "sin": sp.sin,
    "cos": sp.cos,
    "tanh": sp.tanh,
    "abs": lambda x: sp.Max(x, -x),  # sympy's Abs takes x for complex, and so cannot be differentiated
}
_EXTREMES = {"min": sp.Min, "max": sp.Max}
# These would pass for a delayed parameter, as u(t - 3) does.
_UNKNOWN_FUNCTIONS = re.compile(
    r"heaviside|(unit_?)?step|diracdelta|floor|ceil(ing)?|round|sign|erfc?|ln|log\d+|tan|exp"
)
# Python's keywords, such as lambda, wear this mark while Python parses them.
_MARK = "__name"
_KEYWORD = re.compile(rf"\b({'|'.join(word for word in keyword.kwlist if word.islower())})\b")
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}


def parse(text: str) -> sp.Expr:
    """Every name is a plain symbol, I, S, E and gamma included; `X(t - tau)` is X delayed by tau."""
    size = max(len(words_in(text)), len(re.findall(r"[-+*/]", text)) / 2)
    refuse_over(size, MOST_TERMS, "names and numbers in a formula", "Name its parts in `where`, or split the flow.")
    return _convert(_tree(text), text)


def words_in(text: str) -> list[str]:
    """The names and numbers of a formula."""
    return re.findall(r"[\w.]+", text)


def _tree(text: str) -> ast.expr:
    try:
        tree = ast.parse(_KEYWORD.sub(rf"\1{_MARK}", text.strip()), mode="eval")
    except SyntaxError as error:
        raise InputError(f"Cannot read the formula {text!r}: {error.msg}.") from None
    for node in ast.walk(tree):
        if isinstance(node, ast.Name):
            node.id = node.id.removesuffix(_MARK)
    return tree.body


def _convert(node: ast.expr, text: str) -> sp.Expr:
    match node:
        case ast.Name(id=name):
            return sp.Symbol(name)
        case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
            if abs(number) == math.inf:
                raise InputError(f"The formula {text!r} has a number past the limit of floats.")
            return sp.Rational(repr(number))
        case ast.BinOp(left=left, op=ast.Pow(), right=right):
            return _power(_convert(left, text), _convert(right, text), text)
        case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](_convert(operand, text))
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](_convert(left, text), _convert(right, text))
        case ast.Call(func=ast.Name(id=name), args=[_, _, *_] as arguments, keywords=[]) if name in _EXTREMES:
            return _EXTREMES[name](*(_convert(argument, text) for argument in arguments))
        case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]) if name not in _EXTREMES:
            inner = _convert(argument, text)
            if name in _FUNCTIONS:
                return _FUNCTIONS[name](inner)
            if not (_UNKNOWN_FUNCTIONS.fullmatch(name.lower()) or (TIME - inner).has(TIME)):
                return sp.Symbol(name) if inner == TIME else sp.Function(name)(inner)
    raise InputError(
        f"Cannot read {ast.unparse(node)!r} in the formula {text!r}. "
        f"Use numbers, names, + - * / **, {', '.join(_FUNCTIONS)}, min(a, b), max(a, b) and X(t - delay). "
        "For a rate that jumps on a given day, give its parameter as Steps."
    )


def _power(base: sp.Expr, exponent: sp.Expr, text: str) -> sp.Expr:
    """sympy works out a power of numbers exactly, and 9**9**9 would never end."""
    if exponent.is_Number:
        digits = max((math.log10(max(abs(number.p), number.q)) for number in base.atoms(sp.Rational)), default=0)
        if abs(exponent) * max(digits, 1) > MOST_DIGITS:
            raise InputError(
                f"The limit of an exponent, times the digits of its base, is {MOST_DIGITS:,}: see {text!r}."
            )
    return base**exponent


def derivatives(formulas: Iterable[sp.Expr], symbols: Sequence[sp.Symbol]) -> sp.Matrix:
    """A row for each formula and a column for each symbol. Most terms lack most symbols, which sympy is slow to see."""
    rows = [[(term, term.free_symbols) for term in sp.Add.make_args(formula)] for formula in formulas]
    return sp.Matrix([[sp.Add(*(term.diff(x) for term, names in row if x in names)) for x in symbols] for row in rows])


def as_word(name: str) -> str:
    """LaTeX that sets a name of several letters apart, or sympy would print Sh Iv as a product of four. Else ""."""
    word, rest = re.fullmatch(r"([^\W\d_]*)(.*)", name).groups()  # type: ignore[union-attr]
    word = "lambda" if word == "lam" else word
    if word == "lambda":
        return sp.latex(sp.Symbol(word + rest))
    if len(word) < 2 or word.lower() in GREEK:
        return ""
    return rf"{{\,\mathit{{{word}}}{sp.latex(sp.Symbol(f'x{rest}'))[1:]}\,}}"


def as_written(text: str, typeset: Callable[[sp.Expr], str]) -> str:
    """LaTeX that keeps the formula's own order of terms and factors, which sympy would sort."""

    def factor(node: ast.expr) -> str:
        is_sum = isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub)
        return f"({whole(node)})" if is_sum or isinstance(node, ast.UnaryOp) else whole(node)

    def whole(node: ast.expr) -> str:
        match node:
            case ast.BinOp(left=left, op=ast.Add(), right=right):
                return f"{whole(left)} + {whole(right)}"
            case ast.BinOp(left=ast.Constant(value=0), op=ast.Sub(), right=right):
                return f"- {factor(right)}"
            case ast.BinOp(left=left, op=ast.Sub(), right=right):
                return f"{whole(left)} - {factor(right)}"
            case ast.BinOp(left=left, op=ast.Mult(), right=right):
                before, after = factor(left), factor(right)
                if isinstance(left, ast.BinOp) and isinstance(left.op, ast.Div):  # a/b c would read as a/(b c)
                    before = f"({before})"
                unclear = after[0].isdigit() or before == "d"  # dS would read as a differential
                return before + (r" \cdot " if unclear else " ") + after
            case ast.BinOp(left=left, op=ast.Div(), right=right):
                below = whole(right) if isinstance(right, ast.Name | ast.Constant) else f"({whole(right)})"
                return f"{factor(left)}/{below}"
            case ast.Call(func=ast.Name(id="abs"), args=[argument]):
                return f"|{whole(argument)}|"
            case ast.Call(func=ast.Name(id=name), args=[argument]) if name not in _FUNCTIONS:
                return f"{typeset(sp.Symbol(name))}({whole(argument)})"
            case ast.Constant(value=number):
                return repr(number)
        return typeset(_convert(node, text))

    return whole(_tree(text))
