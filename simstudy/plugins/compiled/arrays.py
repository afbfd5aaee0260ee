"""What translated code calls in place of NumPy's functions, where Numba's are slow or missing.

Each has NumPy's name, and either gives its result, to rounding, or raises.
"""

import builtins
import math
import operator
from typing import Any

import numpy as np
from numba import types
from numba.extending import register_jitable

from simstudy.numerics import Array, scalar
from simstudy.numerics.arrays import fill_exp, fill_expm1, fill_log, fill_log1p
from simstudy.numerics.jit import kernel, summing_kernel
from simstudy.plugins.compiled.checks import (
    LARGEST_WHOLE,
    OPTIONS,
    bounded,
    by_type,
    finite,
    is_array,
    is_whole,
    releasing,
)

_MOST_FACTORS = 8
"""Powers up to this one, in steps of a half, are made of products and a square root."""
_LEAST_SPREAD = 1e-8
"""A line through abscissae whose variance is a smaller share of their mean square is left to NumPy."""


@by_type
def floats(values: Any) -> Any:
    """A contiguous array of floats, so that each kernel is compiled once."""
    if not is_array(values):
        return lambda values: np.array(values).astype(np.float64)
    if values.dtype == types.float64 and values.layout == "C":
        return lambda values: values
    return lambda values: values.astype(np.float64)


@kernel
def _logs(x: Array) -> Array:
    out = np.empty(x.size)
    fill_log(x, 1.0, out)
    return out


@kernel
def _logs_of_one_plus(x: Array) -> Array:
    out = np.empty(x.size)
    fill_log1p(x, out)
    return out


@kernel
def _exps(x: Array, factor: float) -> Array:
    out = np.empty(x.size)
    fill_exp(x, factor, out)
    return out


@kernel
def _exps_less_one(x: Array) -> Array:
    out = np.empty(x.size)
    fill_expm1(x, 1.0, 1.0, out)
    return out


@kernel
def _powers(x: Array, exponent: float) -> Array:
    if 2 * exponent == np.floor(2 * exponent) and 0 < abs(exponent) <= _MOST_FACTORS:
        out = x.copy() if exponent == np.floor(exponent) else np.sqrt(x)
        for _ in range(math.ceil(abs(exponent)) - 1):
            for i in range(x.size):
                out[i] *= x[i]
        return out if exponent > 0 else 1 / out
    out = _exps(_logs(x), exponent)
    if exponent == 0 or not abs(_total(out)) < np.inf:
        for i in range(x.size):
            if not (x[i] > 0 and out[i] < np.inf):
                out[i] = x[i] ** exponent
    return out


@summing_kernel
def _total(x: Array) -> float:
    total = 0.0
    for i in range(x.size):
        total += x[i]
    return total


@kernel
def _sorted(x: Array) -> Array:
    """Most of what a plug-in sorts is in order already, one way or the other."""
    rises = falls = 0
    for i in range(x.size - 1):
        rises += x[i + 1] >= x[i]
        falls += x[i + 1] <= x[i]
    if falls == x.size - 1:
        out = np.empty(x.size)
        for i in range(x.size):
            out[i] = x[x.size - 1 - i]
        return out
    return x.copy() if rises == x.size - 1 else np.sort(x)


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


@kernel
def _has_quantile(rising: Array, share: float) -> bool:
    return rising.size > 0 and 0 <= share <= 1 and not (math.isinf(rising[0]) or math.isinf(rising[-1]))


@kernel
def _quantile(rising: Array, share: float) -> float:
    position = share * (rising.size - 1)
    below, above = rising[math.floor(position)], rising[math.ceil(position)]
    return np.nan if math.isnan(rising[-1]) else below + (position - math.floor(position)) * (above - below)


@by_type
def log(x: Any) -> Any:
    """A number and an array get the same logs, so that tied values differ by exactly 0.

    A whole number's log is the C library's, since it is often rounded, as in int(log(k) / log(2)).
    """
    if is_whole(x):
        return lambda x: np.log(x)
    return (lambda x: scalar.log(x)) if isinstance(x, types.Float) else lambda x: _logs(floats(x))


@by_type
def log1p(x: Any) -> Any:
    return (lambda x: scalar.log1p(float(x))) if isinstance(x, types.Number) else lambda x: _logs_of_one_plus(floats(x))


@by_type
def exp(x: Any) -> Any:
    return (lambda x: np.exp(x)) if isinstance(x, types.Number) else lambda x: _exps(floats(x), 1.0)


@by_type
def expm1(x: Any) -> Any:
    return (lambda x: np.expm1(x)) if isinstance(x, types.Number) else lambda x: _exps_less_one(floats(x))


@by_type
def power(base: Any, exponent: Any) -> Any:
    def of_numbers(base: Any, exponent: Any) -> float:
        result = float(base) ** float(exponent)
        return result if base != base else finite(result)

    def of_whole_array(base: Any, exponent: int) -> Any:
        if exponent < 0:
            raise ValueError
        return base**exponent

    def to_array(base: float, exponent: Any) -> Array:
        if not 0 < base < np.inf:
            raise ValueError
        return _exps(floats(exponent), math.log(base))

    if is_whole(base) and is_whole(exponent):
        return lambda base, exponent: bounded(float(base) ** float(exponent))
    if is_whole(getattr(base, "dtype", base)) and is_whole(getattr(exponent, "dtype", exponent)):
        return None if is_array(exponent) else of_whole_array
    if is_array(base) and is_array(exponent):
        return releasing(operator.pow)
    if is_array(exponent):
        return to_array
    return (lambda base, exponent: _powers(floats(base), float(exponent))) if is_array(base) else of_numbers


@by_type
def sum(values: Any) -> Any:
    def of_whole_numbers(values: Any) -> int:
        if not _total(np.abs(floats(values))) < LARGEST_WHOLE:
            raise OverflowError
        return builtins.sum(values)

    if isinstance(getattr(values, "dtype", None), types.Float):
        return lambda values: _total(floats(values))
    return (lambda values: values.sum()) if is_array(values) else of_whole_numbers


@register_jitable(**OPTIONS)
def mean(values: Any) -> float:
    return _total(floats(values)) / len(values)


@register_jitable(**OPTIONS)
def var(values: Any, ddof: int = 0) -> float:
    deviations = floats(values) - mean(values)
    return _total(deviations * deviations) / max(len(values) - ddof, 0)


@register_jitable
def std(values: Any, ddof: int = 0) -> float:
    return np.sqrt(var(values, ddof))


@register_jitable
def dot(first: Any, second: Any) -> float:
    if len(first) != len(second):
        raise ValueError
    return _total(floats(first) * floats(second))


@register_jitable(**OPTIONS)
def average(values: Any, weights: Any = None) -> float:
    if weights is None:
        return mean(values)
    total = _total(floats(weights))
    if total == 0 or len(values) != len(weights):
        raise ValueError
    return dot(values, weights) / total


@by_type
def _length(values: Any, of_a_number: Any) -> Any:
    is_number = isinstance(values, types.Number | types.Boolean)
    return (lambda values, of_a_number: of_a_number) if is_number else lambda values, of_a_number: len(values)


@register_jitable
def where(condition: Any, first: Any, second: Any) -> Any:
    length = _length(condition, 1)
    if _length(first, length) != length or _length(second, length) != length:
        raise ValueError
    return np.where(condition, first, second)


@register_jitable
def median(values: Any) -> float:
    return _median(floats(values))


@by_type
def sort(values: Any) -> Any:
    if getattr(values, "dtype", None) == types.float64:
        return lambda values: _sorted(floats(values))
    return lambda values: np.sort(values)


def _quantiles(q: Any, whole: float) -> Any:
    """The body for shares of this type, which count up to `whole`."""

    def one(values: Any, q: float) -> float:
        rising = _sorted(floats(values))
        if not _has_quantile(rising, q / whole):
            raise ValueError
        return _quantile(rising, q / whole)

    def several(values: Any, q: Any) -> Array:
        rising, out = _sorted(floats(values)), np.empty(len(q))
        for i in range(len(q)):
            if not _has_quantile(rising, q[i] / whole):
                raise ValueError
            out[i] = _quantile(rising, q[i] / whole)
        return out

    return one if isinstance(q, types.Number) else several


@by_type
def quantile(values: Any, q: Any) -> Any:
    return _quantiles(q, 1.0)


@by_type
def percentile(values: Any, q: Any) -> Any:
    return _quantiles(q, 100.0)


@register_jitable(**OPTIONS)
def polyfit(x: Any, y: Any, deg: int) -> Array:
    """Straight lines only."""
    centred = floats(x) - mean(x)
    spread = dot(centred, centred)
    if deg != 1 or len(x) != len(y) or not spread > _LEAST_SPREAD * dot(x, x):
        raise ValueError
    slope = dot(centred, floats(y) - mean(y)) / spread
    return np.array([slope, mean(y) - slope * mean(x)])
