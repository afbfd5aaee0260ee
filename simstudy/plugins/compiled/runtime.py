"""What translated code calls in place of Python's and NumPy's functions.

Each either gives the plain function's result, to rounding, or raises. None reads outside an array.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.extending import overload, register_jitable

from simstudy.numerics import Array, scalar
from simstudy.numerics.jit import kernel, summing_kernel

_OPTIONS = {"error_model": "numpy"}


def _by_type(choose: Callable[..., Any]) -> Any:
    """A function for compiled code only: `choose` gets its arguments' types and returns the body for them."""

    def function(*arguments: Any) -> Any:
        raise NotImplementedError

    function.__name__ = function.__qualname__ = choose.__name__
    overload(function, jit_options=_OPTIONS, strict=False)(choose)
    return function


def _is_array(kind: Any) -> bool:
    return isinstance(kind, types.Array)


@_by_type
def floats(values: Any) -> Any:
    """A contiguous array of floats, so that each kernel is compiled once."""
    if not _is_array(values):
        return lambda values: np.array(values).astype(np.float64)
    if values.dtype == types.float64 and values.layout == "C":
        return lambda values: values
    return lambda values: values.astype(np.float64)


@register_jitable
def _inside(index: int, length: int) -> int:
    if not -length <= index < length:
        raise IndexError
    return index


@_by_type
def item(values: Any, index: Any) -> Any:
    if isinstance(index, types.Integer):
        return lambda values, index: values[_inside(index, len(values))]

    def masked(values: Any, index: Any) -> Any:
        if len(index) != len(values):
            raise IndexError
        return values[index]

    def listed(values: Any, index: Any) -> Any:
        for each in index:
            _inside(each, len(values))
        return values[index]

    return (masked if index.dtype == types.boolean else listed) if _is_array(index) and index.ndim == 1 else None


@_by_type
def place(values: Any, index: Any) -> Any:
    """An index to assign to."""
    return (lambda values, index: _inside(index, len(values))) if isinstance(index, types.Integer) else None


@_by_type
def writable(value: Any) -> Any:
    """Does not compile for a plug-in's argument, or a view of one."""
    return None if _is_array(value) and not value.mutable else lambda value: value


@_by_type
def divisor(value: Any) -> Any:
    def checked(value: Any) -> Any:
        if value == 0:
            raise ZeroDivisionError
        return value

    return (lambda value: value) if _is_array(value) else checked


@register_jitable
def finite(value: Any) -> Any:
    """Python's `math` raises where compiled code gives NaN or infinity."""
    if not abs(value) < math.inf:
        raise ValueError
    return value


@register_jitable
def bounded(value: Any) -> Any:
    """What is about to be made a whole number."""
    if not abs(value) < 2.0**62:
        raise OverflowError
    return value


@kernel
def _logs(x: Array) -> Array:
    out, unusual = np.empty(x.size), 0
    for i in range(x.size):
        out[i] = scalar.log_normal(x[i])
        unusual += not ((x[i] >= scalar.SMALLEST_NORMAL) & (x[i] < np.inf))
    for i in range(x.size if unusual else 0):
        out[i] = scalar.log(x[i])
    return out


@kernel
def _exps(x: Array, factor: float) -> Array:
    out = np.empty(x.size)
    for i in range(x.size):
        out[i] = scalar.exp(factor * x[i])
    return out


@kernel
def _powers(x: Array, exponent: float) -> Array:
    halves = 2 * exponent
    if not (halves == np.floor(halves) and 0 < abs(halves) <= 16):
        out = _exps(_logs(x), exponent)
        for i in range(x.size if not (abs(_total(out)) < np.inf and exponent) else 0):
            out[i] = out[i] if x[i] > 0 and out[i] < np.inf else x[i] ** exponent
        return out
    out = np.sqrt(x) if halves % 2 else x.copy()
    for _ in range(int(abs(exponent) - 0.5)):
        for i in range(x.size):
            out[i] *= x[i]
    return out if exponent > 0 else 1 / out


@summing_kernel
def _total(x: Array) -> float:
    total = 0.0
    for i in range(x.size):
        total += x[i]
    return total


@kernel
def _median(x: Array) -> float:
    rises = falls = missing = 0
    for i in range(x.size - 1):
        rises += x[i + 1] > x[i]
        falls += x[i + 1] < x[i]
        missing += x[i] != x[i]
    if missing or not x.size or x[-1] != x[-1]:
        return np.nan
    if rises and falls:
        return np.median(x)
    return (x[(x.size - 1) // 2] + x[x.size // 2]) / 2


@_by_type
def log(x: Any) -> Any:
    return (lambda x: np.log(x)) if isinstance(x, types.Number) else lambda x: _logs(floats(x))


@_by_type
def exp(x: Any) -> Any:
    return (lambda x: np.exp(x)) if isinstance(x, types.Number) else lambda x: _exps(floats(x), 1.0)


@_by_type
def power(base: Any, exponent: Any) -> Any:
    def of_numbers(base: Any, exponent: Any) -> float:
        result = float(base) ** float(exponent)
        return result if base != base else finite(result)

    if _is_array(base) and _is_array(exponent):
        return lambda base, exponent: floats(base) ** floats(exponent)
    if _is_array(exponent):
        return lambda base, exponent: _exps(floats(exponent), finite(math.log(base)))
    return (lambda base, exponent: _powers(floats(base), float(exponent))) if _is_array(base) else of_numbers


@_by_type
def total(values: Any) -> Any:
    if isinstance(getattr(values, "dtype", None), types.Float):
        return lambda values: _total(floats(values))
    return (lambda values: values.sum()) if _is_array(values) else lambda values: sum(values)


@register_jitable(**_OPTIONS)
def mean(values: Any) -> float:
    return _total(floats(values)) / len(values)


@register_jitable(**_OPTIONS)
def variance(values: Any, ddof: int = 0) -> float:
    deviations = floats(values) - mean(values)
    return _total(deviations * deviations) / max(len(values) - ddof, 0)


@register_jitable
def deviation(values: Any, ddof: int = 0) -> float:
    return np.sqrt(variance(values, ddof))


@register_jitable
def median(values: Any) -> float:
    return _median(floats(values))


@register_jitable
def dot(first: Any, second: Any) -> float:
    if len(first) != len(second):
        raise ValueError
    return _total(floats(first) * floats(second))


@register_jitable
def larger(first: Any, second: Any) -> Any:
    """Python's max, which keeps the first of the two unless the second is greater, even where one is NaN."""
    return second if second > first else first


@register_jitable
def smaller(first: Any, second: Any) -> Any:
    return second if second < first else first


@register_jitable
def ordered(values: Any) -> Any:
    """What Python's max or min may search: with a NaN, their result depends on its place."""
    for value in values:
        if value != value:
            raise ValueError
    return values
