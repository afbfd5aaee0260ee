"""The functions that a compiled plug-in may call, as templates of the code that stands for them.

`{}` is the list of arguments. Only those are here whose compiled form is known to stay inside its arrays.
"""

import builtins
import math
from typing import Any

import numpy as np
from scipy import special

_AS_IN_NUMPY = """
    abs all any arange argmax argmin array asarray ceil clip cos count_nonzero cumprod cumsum diff floor full isfinite
    isnan linspace log10 log1p log2 expm1 max maximum min minimum ones prod sign sin sort sqrt square tan tanh
    where zeros
"""
_OWN = {"log": "log", "exp": "exp", "power": "power", "sum": "total", "mean": "mean", "median": "median", "dot": "dot"}
_OWN |= {"var": "variance", "std": "deviation"}
_CHECKED = "atan cos erf erfc exp expm1 gamma lgamma log log10 log1p log2 sin sqrt tan tanh"

FUNCTIONS: dict[Any, str] = {
    **{getattr(np, name): f"_np.{name}({{}})" for name in _AS_IN_NUMPY.split()},
    **{getattr(np, name): f"_runtime.{own}({{}})" for name, own in _OWN.items()},
    **{getattr(math, name): f"_runtime.finite(_math.{name}({{}}))" for name in _CHECKED.split()},
    **{getattr(math, name): f"_math.{name}({{}})" for name in ("fabs", "isfinite", "isinf", "isnan")},
    **{getattr(builtins, name): f"{name}({{}})" for name in ("abs", "enumerate", "float", "len", "range", "zip")},
    math.floor: "_math.floor(_runtime.bounded({}))",
    math.ceil: "_math.ceil(_runtime.bounded({}))",
    int: "int(_runtime.bounded({}))",
    math.pow: "_runtime.power({})",
    pow: "_runtime.power({})",
    sum: "_runtime.total({})",
    max: "max(_runtime.ordered({}))",
    min: "min(_runtime.ordered({}))",
    special.gamma: "_runtime.finite(_math.gamma({}))",
    special.gammaln: "_runtime.finite(_math.lgamma({}))",
}
PAIRWISE: dict[Any, str] = {max: "_runtime.larger", min: "_runtime.smaller"}
"""For these with several arguments."""
METHODS = {name: FUNCTIONS[getattr(np, name)] for name in "all any argmax argmin cumsum dot max mean min prod".split()}  # noqa: SIM905
METHODS |= {name: FUNCTIONS[getattr(np, name)] for name in ("std", "sum", "var")}
KEYWORDS = ("ddof",)
