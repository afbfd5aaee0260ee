"""Estimators at their optimal levels: Gomes and Neves (2008), Section 3.2."""

import math

import numpy as np

from simstudy.asymptotics.plane import THEORIES, Constants, constants, is_defined
from simstudy.asymptotics.theory import Values


def amse(limit: Constants, n: Values, k: Values, coefficient: Values) -> Values:
    """sigma^2 / k + (b f(n/k))^2, for a bias function f(t) = coefficient t^rate."""
    return limit.sigma**2 / k + (limit.b * coefficient * (n / k) ** limit.rate) ** 2


def optimal_k(limit: Constants, n: Values, coefficient: Values) -> Values:
    """The real k that minimises `amse`; infinite where the bias does not grow with k."""
    with np.errstate(divide="ignore"):
        balance = np.log(limit.sigma**2) - np.log(np.abs(2 * limit.rate) * (limit.b * coefficient) ** 2)
    return np.exp((balance - 2 * limit.rate * np.log(n)) / (1 - 2 * limit.rate))


def lmse(limit: Constants) -> float:
    """The limit of the minimal AMSE, up to a factor common to all estimators with this bias function."""
    return (abs(limit.b) * limit.sigma ** (-2 * limit.rate)) ** (2 / (1 - 2 * limit.rate))


def _order(limit: Constants) -> tuple[float, int]:
    """Smaller for a bias that vanishes faster. At equal rates Abar is the larger function."""
    return (-math.inf, 0) if limit.b == 0 else (limit.rate, limit.function == "Abar")


def areff(method: str, baseline: str, gamma: float, rho: float, shifted: bool = False) -> float:
    """Asymptotic root efficiency at optimal levels; above 1 where `method` is the better.

    It is infinite or zero where one bias is of smaller order, and NaN where the theory does not say.
    """
    ours, theirs = (constants(name, gamma, rho, shifted) for name in (method, baseline))
    if ours.b == theirs.b == 0:
        return math.nan
    if _order(ours) != _order(theirs):
        return math.inf if _order(ours) < _order(theirs) else 0.0
    return math.sqrt(lmse(theirs) / lmse(ours))


def best(gamma: float, rho: float, shifted: bool = False) -> tuple[str, ...]:
    """The estimators that no other is known to beat at optimal levels; several if they tie."""
    methods = [method for method in THEORIES if is_defined(method, gamma)]
    return tuple(
        method
        for method in methods
        if not any(areff(rival, method, gamma, rho, shifted) > 1 + 1e-12 for rival in methods)
    )
