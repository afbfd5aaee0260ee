"""What translated code calls where Numba would silently differ from Python.

Each either gives Python's result or raises. None reads outside an array.

Numba frees a function's arrays when that function raises or catches an exception, but not when one passes through it.
So, here and in `arrays`, a function that holds an array checks before it calls, or calls through `releasing`.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

from numba import types
from numba.extending import overload, register_jitable

OPTIONS = {"error_model": "numpy"}
LARGEST_WHOLE = 2**53
"""Python's whole numbers have no bound. Below this one they neither overflow nor lose digits as floats."""


def by_type(choose: Callable[..., Any]) -> Any:
    """A function for compiled code only: `choose` gets its arguments' types and returns the body for them, or None."""

    def function(*arguments: Any) -> Any:
        raise NotImplementedError

    function.__name__ = function.__qualname__ = choose.__name__
    overload(function, jit_options=OPTIONS, strict=False)(choose)
    return function


def releasing(operation: Callable[[Any, Any], Any]) -> Any:
    """A body that applies an operation which may raise, as on arrays of different lengths."""

    def body(first: Any, second: Any) -> Any:
        try:
            return operation(first, second)
        except Exception:
            pass
        raise ValueError

    return body


def is_array(kind: Any) -> bool:
    return isinstance(kind, types.Array)


def is_whole(kind: Any) -> bool:
    return isinstance(kind, types.Integer)


@by_type
def place(values: Any, index: Any) -> Any:
    """The index, mask or array of indices, if it lies inside."""

    def position(values: Any, index: int) -> int:
        if not -len(values) <= index < len(values):
            raise IndexError
        return index

    def mask(values: Any, index: Any) -> Any:
        if len(index) != len(values):
            raise IndexError
        return index

    def indices(values: Any, index: Any) -> Any:
        if len(index) and not -len(values) <= index.min() <= index.max() < len(values):
            raise IndexError
        return index

    if is_whole(index):
        return position
    if is_array(index) and index.ndim == 1:
        return mask if index.dtype == types.boolean else indices
    return None


@by_type
def item(values: Any, index: Any) -> Any:
    def at_position(values: Any, index: int) -> Any:
        if not -len(values) <= index < len(values):
            raise IndexError
        return values[index]

    def at_several(values: Any, index: Any) -> Any:
        try:
            return values[place(values, index)]
        except Exception:
            pass
        raise IndexError

    return at_position if is_whole(index) else at_several


@by_type
def writable(value: Any) -> Any:
    """Does not compile for a plug-in's argument, or a view of one."""
    return None if is_array(value) and not value.mutable else lambda value: value


@by_type
def number(value: Any) -> Any:
    """Does not compile for an array."""
    return (lambda value: value) if isinstance(value, types.Number | types.Boolean) else None


@register_jitable
def copied(values: Any) -> Any:
    return values.copy()


@register_jitable
def converted(values: Any, dtype: Any) -> Any:
    return values.astype(dtype)


@by_type
def divisor(value: Any) -> Any:
    def checked(value: Any) -> Any:
        if value == 0:
            raise ZeroDivisionError
        return value

    return (lambda value: value) if is_array(value) else checked


@register_jitable
def finite(value: Any) -> Any:
    """Python's `math` raises where compiled code gives NaN or infinity."""
    if not abs(value) < math.inf:
        raise ValueError
    return value


@register_jitable
def bounded(value: Any) -> Any:
    """What is, or is about to be made, a whole number."""
    if not abs(value) < LARGEST_WHOLE:
        raise OverflowError
    return value


def _plainly(operation: Callable[[Any, Any], Any], first: Any, second: Any) -> Any:
    may_raise = is_array(first) and is_array(second)
    return releasing(operation) if may_raise else lambda first, second: operation(first, second)


@by_type
def plus(first: Any, second: Any) -> Any:
    if first == second == types.boolean:
        return None  # True + True is 2 in Python and True in NumPy, and the types do not say which this is
    if is_whole(first) and is_whole(second):
        return lambda first, second: bounded(first + second)
    return _plainly(operator.add, first, second)


@by_type
def minus(first: Any, second: Any) -> Any:
    if is_whole(first) and is_whole(second):
        return lambda first, second: bounded(first - second)
    return _plainly(operator.sub, first, second)


@by_type
def times(first: Any, second: Any) -> Any:
    def of_whole_numbers(first: int, second: int) -> int:
        bounded(float(first) * second)
        return first * second

    return of_whole_numbers if is_whole(first) and is_whole(second) else _plainly(operator.mul, first, second)


@by_type
def fitting(target: Any, value: Any) -> Any:
    """What is to be written into `target`. Numba checks neither its length nor whether the two overlap."""

    def of_sequence(target: Any, value: Any) -> Any:
        if len(value) != len(target):
            raise ValueError
        return value.copy()

    return of_sequence if is_array(target) and not isinstance(value, types.Number) else lambda target, value: value


@by_type
def before_update(value: Any, change: Any, multiplies: Any) -> Any:
    """`change`, if `value += change` or the like cannot overflow."""

    def of_whole_numbers(value: int, change: int, multiplies: bool) -> int:
        bounded(float(value) * change if multiplies else value)
        return bounded(change)

    return of_whole_numbers if is_whole(value) and is_whole(change) else lambda value, change, multiplies: change


@by_type
def factorial(count: Any) -> Any:
    def of_whole_number(count: int) -> int:
        if count < 0:
            raise ValueError
        product = 1
        for factor in range(2, count + 1):
            product = times(product, factor)
        return product

    return of_whole_number if is_whole(count) else None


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
