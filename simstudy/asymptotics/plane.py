"""Bias and variance over the (gamma, rho) plane: Gomes and Neves (2008), Theorems 2 and 3.

A is the second-order function of the tail quantile function U, of index rho, and
Abar(t) = a(t)/U(t) - max(gamma, 0). `shifted` says that l = lim U(t) - a(t)/gamma is not zero, which
matters only where 0 < gamma < -rho.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

from simstudy.asymptotics import theory
from simstudy.asymptotics.theory import Values
from simstudy.core.errors import InputError, unknown

THEORIES = {
    "hill": theory.HILL,
    "moment": theory.MOMENT,
    "gpd_ml": theory.GPD_ML,
    "mixed_moment": theory.MIXED_MOMENT,
}


@dataclass(frozen=True)
class Constants:
    """estimate = gamma + sigma Z / sqrt(k) + b f(n/k), where f is `function`, of index `rate`."""

    sigma: Values
    b: Values
    function: str
    """One of A, Abar and Abar^2; `A and Abar^2` where both count and no single b exists."""
    rate: Values


def ratio_limit(gamma: float, rho: float, shifted: bool = False) -> float:
    """c, the limit of |Abar / A| with its sign where it is finite (Theorem 1)."""
    if not (math.isfinite(gamma) and -math.inf < rho <= 0):
        raise InputError(f"gamma must be finite and rho <= 0, got gamma = {gamma:g}, rho = {rho:g}")
    if gamma == rho:
        raise InputError("the theory leaves out the line gamma = rho")
    if gamma < rho:
        return 0.0
    if gamma > -rho or (0 < gamma < -rho and not shifted):
        return gamma / (gamma + rho)
    return math.inf


def is_defined(method: str, gamma: float) -> bool:
    return gamma > {"hill": 0, "gpd_ml": -0.5}.get(method, -math.inf)


@lru_cache(maxsize=16)  # comparisons ask for each method at one point several times
def constants(method: str, gamma: float, rho: float, shifted: bool = False) -> Constants:
    """sigma and the leading bias term. Where Theorem 2's b is zero in a region, the next term is given."""
    if method not in THEORIES:
        raise unknown("method", method, THEORIES)
    c = ratio_limit(gamma, rho, shifted)
    if not is_defined(method, gamma):
        raise InputError(f"{method} is not asymptotically normal at gamma = {gamma:g}")
    return Constants(_sigma(method, gamma), *_bias(method, gamma, rho, c))


@lru_cache(maxsize=1024)
def _sigma(method: str, gamma: float) -> float:
    return math.sqrt(THEORIES[method].variance(gamma))


def _bias(method: str, gamma: float, rho: float, c: float) -> tuple[float, str, float]:
    heavy = THEORIES[method].bias
    assert heavy is not None
    if 0 < abs(c) < math.inf:
        return heavy(gamma, rho), "Abar", rho
    if method == "gpd_ml":
        return (1 + gamma) / ((1 - rho) * (1 + gamma - rho)), "A", rho
    if c == 0:
        return (1 - gamma) * (1 - 2 * gamma) / ((1 - gamma - rho) * (1 - 2 * gamma - rho)), "A", rho
    if gamma < 0:
        if method == "moment":
            return -gamma * (1 + gamma) / ((1 - gamma) * (1 - 3 * gamma)), "Abar", gamma
        return -4 * gamma * (1 - gamma) / (1 - 3 * gamma), "Abar", gamma
    if method == "mixed_moment":
        if gamma < -rho / 2:  # region R1
            return 2 * (1 + gamma) / ((1 + 2 * gamma) ** 2 * (1 + 3 * gamma)), "Abar^2", -2 * gamma
        if gamma == -rho / 2:  # R0
            return math.nan, "A and Abar^2", rho
        return _bias("gpd_ml", gamma, rho, c)  # R2
    if gamma == 0:  # the paper stops at b = 0; this term comes from expanding the moments once more
        return 1.0, "Abar^2", 0.0
    return heavy(gamma, -gamma), "Abar", -gamma
