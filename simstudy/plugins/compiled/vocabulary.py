"""The functions that a compiled plug-in may call, as templates of the code that stands for them.

`{}` is the list of arguments. Only those are here whose compiled form is known to stay inside its arrays.
"""

import ast
import builtins
import math
from typing import Any

import numpy as np
from scipy import special

_AS_IN_NUMPY = """
    abs all any append arange arctan argmax argmin array asarray ceil clip cos count_nonzero cumprod cumsum diff flip
    floor full isfinite isinf isnan linspace log10 log2 max maximum min minimum nanmean nansum ones ones_like prod sign
    sin sqrt square tan tanh zeros zeros_like
"""
_IN_THE_RUNTIME = "average dot exp expm1 log log1p mean median percentile polyfit power quantile sort std sum var where"
_RAISING_UNLESS_FINITE = "atan cos erf erfc exp expm1 gamma lgamma log10 log1p log2 sin sqrt tan tanh"
_METHODS = "all any argmax argmin cumsum dot max mean min prod std sum var"

FUNCTIONS: dict[Any, str] = {
    **{getattr(np, name): f"_np.{name}({{}})" for name in _AS_IN_NUMPY.split()},
    **{getattr(np, name): f"_arrays.{name}({{}})" for name in _IN_THE_RUNTIME.split()},
    **{getattr(math, name): f"_checks.finite(_math.{name}({{}}))" for name in _RAISING_UNLESS_FINITE.split()},
    **{getattr(math, name): f"_math.{name}({{}})" for name in ("fabs", "isfinite", "isinf", "isnan")},
    **{getattr(builtins, name): f"{name}({{}})" for name in ("abs", "enumerate", "float", "len", "range", "zip")},
    np.empty: "_np.zeros({})",
    np.empty_like: "_np.zeros_like({})",
    math.log: "_checks.finite(_arrays.log(_checks.number({})))",
    math.factorial: "_checks.factorial({})",
    math.floor: "_math.floor(_checks.bounded({}))",
    math.ceil: "_math.ceil(_checks.bounded({}))",
    int: "int(_checks.bounded({}))",
    round: "round(_checks.bounded({}))",
    math.pow: "_arrays.power({})",
    pow: "_arrays.power({})",
    sum: "_arrays.sum({})",
    max: "max(_checks.ordered({}))",
    min: "min(_checks.ordered({}))",
    special.gamma: "_checks.finite(_math.gamma({}))",
    special.gammaln: "_checks.finite(_math.lgamma({}))",
}
PAIRWISE: dict[Any, str] = {max: "_checks.larger({})", min: "_checks.smaller({})"}
"""For these with several arguments."""
METHODS = {name: FUNCTIONS[getattr(np, name)] for name in _METHODS.split()}
METHODS |= {"copy": "_checks.copied({})", "astype": "_checks.converted({})"}
OPERATORS: dict[type, str] = {
    ast.Add: "_checks.plus({})",
    ast.Sub: "_checks.minus({})",
    ast.Mult: "_checks.times({})",
    ast.Pow: FUNCTIONS[np.power],
    ast.MatMult: FUNCTIONS[np.dot],
}
KEYWORDS = ("ddof", "deg", "dtype", "weights")
"""Each must be the next parameter of whatever takes it here, since Numba passes it by position."""
