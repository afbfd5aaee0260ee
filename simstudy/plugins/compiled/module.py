"""The text of the module that a plug-in is translated into: its functions, its constants, and the loop over k."""

import ast
import re
from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np

from simstudy.plugins.compiled import checks

_LARGEST_TABLE = 10_000
_HEAD = """\
import math as _math

import numpy as _np

from simstudy.numerics.jit import kernel as _kernel
from simstudy.plugins.compiled import arrays as _arrays, checks as _checks
"""
# Catching every exception frees the function's arrays; see `checks`.
_FUNCTION = """
@_kernel
def {name}({arguments}):
    try:
        pass
    except Exception:
        pass
    raise ValueError
"""
# Numba forgets a caught exception only when the function that caught it returns, so the loop itself catches none.
_LOOP = """
@_kernel
def _gives_up(_out, _level, {names}):
    try:
        {places} = {function}({names})
    except Exception:
        return True
    return False

@_kernel
def at_all_levels(_out, _given_up, {names}):
    for _level in range(_given_up.size):
        _given_up[_level] = _gives_up(_out, _level, {arguments})
"""
OUR_NAMES = re.compile(r"_(np|math|arrays|checks|kernel|out|level|given_up|gives_up|(function|table)_\d+)")


class Module:
    def __init__(self) -> None:
        self.parts: list[str] = []
        self.names: dict[Any, str | None] = {}
        """Of the user's functions in it; None while one is being translated."""

    def source(self, function: str, names: Sequence[str], per_level: Sequence[str], results: int) -> str:
        loop = _LOOP.format(
            names=", ".join(names),
            places=", ".join(f"_out[{i}, _level]" for i in range(results)),
            function=function,
            arguments=", ".join(f"{each}[_level]" if each in per_level else each for each in names),
        )
        return "\n".join([_HEAD, *self.parts, loop])

    def define(self, arguments: Sequence[str], body: list[ast.stmt]) -> str:
        name = f"_function_{len(self.parts)}"
        shell: Any = ast.parse(_FUNCTION.format(name=name, arguments=", ".join(arguments))).body[0]
        shell.body[0].body = body
        self.parts.append(ast.unparse(ast.fix_missing_locations(shell)))
        return name

    def constant(self, value: Any) -> str | None:
        """Source for a global's present value, if it can be had."""
        if value is None or isinstance(value, bool | str):
            return repr(value)
        if value is float or value is np.float64:
            return "_np.float64"
        if isinstance(value, Integral):
            return f"({int(value)})" if abs(int(value)) < checks.LARGEST_WHOLE else None
        if isinstance(value, float):
            return f"({float(value)!r})".replace("inf", "_np.inf").replace("nan", "_np.nan")
        is_table = isinstance(value, np.ndarray) and value.ndim == 1 and value.dtype in (np.float64, np.int64)
        if not (is_table or type(value) in (tuple, list)) or not 0 < len(value) <= _LARGEST_TABLE:
            return None
        if None in (items := [self.constant(item) for item in value]):
            return None
        listed = f"({', '.join(map(str, items))},)"
        if is_table:
            self.parts.append(f"_table_{len(self.parts)} = _np.array({listed})")
        return f"_table_{len(self.parts) - 1}" if is_table else listed
