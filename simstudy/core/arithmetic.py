"""Numbers written as arithmetic in n, such as `0.95*n`. Parsed against a whitelist; nothing is executed."""

import ast
import math
import operator
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from numbers import Real
from typing import Any

from simstudy.core.errors import InputError, SeveralValuesError, brief

MAX_LENGTH = 200

_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}


def floor(value: float) -> int:
    """Round down, but not past a whole number that rounding just missed: 0.29 * 100 is 29."""
    return math.floor(value + abs(value) * 4e-16)


_FUNCTIONS: dict[str, Callable[..., float]] = {
    "log": math.log,
    "exp": math.exp,
    "sqrt": math.sqrt,
    "floor": floor,
    "ceil": math.ceil,
    "min": min,
    "max": max,
}


_known: ContextVar[Mapping[str, Callable[[], float]] | None] = ContextVar("known", default=None)


@contextmanager
def knowing(names: Mapping[str, Any], n: int | None = None) -> Iterator[None]:
    """Meanwhile all arithmetic may use these names. Each is a function, or a value that may use the earlier names."""
    earlier = _known.get() or {}

    def worked_out(value: Any) -> float:
        token = _known.set(earlier)
        try:
            return value() if callable(value) else evaluate(value, n)
        finally:
            _known.reset(token)

    token = _known.set({**earlier, **{name: partial(worked_out, value) for name, value in names.items()}})
    try:
        yield
    finally:
        _known.reset(token)


def evaluate(value: object, n: int | None = None, **names: float) -> float:
    """The finite number that `value` stands for at sample size `n`, with these other named values."""
    if isinstance(value, bool) or not isinstance(value, Real | str):
        raise (SeveralValuesError if isinstance(value, list) else InputError)(f"expected a number, got {brief(value)}")
    try:
        number = _from_text(value, n, names) if isinstance(value, str) else float(value)
    except InputError:
        raise
    except (ArithmeticError, ValueError, TypeError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{brief(value)} is not a finite number")
    return number


def _from_text(text: str, n: int | None, names: dict[str, float]) -> float:
    if len(text) > MAX_LENGTH:
        raise InputError(f"an expression may have at most {MAX_LENGTH} characters")
    if re.fullmatch(r"\s*[-+]?\d+(,\d+)+\s*", text):
        raise InputError(f"write {brief(text)} with a decimal point and no thousands separator")
    source = re.sub(r"^0+(?=\d)", "", text.strip()).replace("−", "-").replace("^", "**")
    known = _known.get() or {}
    allowed = f"+ - * / ** and {', '.join(_FUNCTIONS)}"
    refusal = InputError(
        f"{brief(text)} is not a number or arithmetic in {', '.join(['n', *known])} (allowed: {allowed})"
    )

    def walk(node: ast.expr) -> float:
        match node:
            case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
                return float(number)
            case ast.Name(id=name) if name in names:
                return names[name]
            case ast.Name(id="n"):
                if n is None:
                    raise InputError(f"{brief(text)} cannot depend on n here")
                return float(n)
            case ast.Name(id=name) if name in known:
                return known[name]()
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](walk(left), walk(right))
            case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](walk(operand))
            case ast.Call(ast.Name(id=name), arguments, []) if name in _FUNCTIONS:
                return float(_FUNCTIONS[name](*map(walk, arguments)))
        raise refusal

    try:
        return walk(ast.parse(source, mode="eval").body)
    except SyntaxError:
        raise refusal from None
