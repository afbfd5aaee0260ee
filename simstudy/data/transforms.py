"""Prices to returns, and return periods to probabilities."""

import numpy as np

from simstudy.core.errors import InputError
from simstudy.numerics import Array


def log_returns(prices: Array) -> Array:
    if len(bad := np.flatnonzero(prices <= 0)):
        raise InputError(f"log-returns need positive prices, but value number {bad[0] + 1} is {prices[bad[0]]:g}")
    with np.errstate(invalid="ignore"):
        return np.log(prices[1:] / prices[:-1])


def return_probability(period: float, years: float, n: int) -> float:
    """The p whose quantile is exceeded once in `period` years, for n values recorded over `years`."""
    if not (period > 0 and years > 0 and (p := years / (n * period)) < 1):
        raise InputError(f"a return period must be longer than the mean time between values; got {period:g} years")
    return p
