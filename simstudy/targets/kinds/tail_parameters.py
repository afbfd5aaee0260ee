"""The parameters that describe a tail."""

import numpy as np

from simstudy.core.errors import InputError
from simstudy.distributions import truth
from simstudy.distributions.parent import Parent
from simstudy.targets.target import target


@target(sd=lambda fit: np.sqrt(fit.index_variance()))
def index(parent: Parent) -> float:
    """The extreme value index gamma."""
    return parent.law.gamma


@target(sd=lambda fit: np.sqrt(fit.index_variance()))
def weibull_coefficient(parent: Parent) -> float | None:
    """theta, where the quantile grows as (-ln p)^theta."""
    return parent.law.weibull.coefficient if parent.law.weibull else None


@target(shift="changes")
def rho(parent: Parent) -> float | None:
    """The index of the second-order function A(t) = gamma beta t^rho."""
    return truth.second_order(parent)[0]


@target(shift="changes")
def beta(parent: Parent) -> float | None:
    """The constant of the second-order function A(t) = gamma beta t^rho."""
    return truth.second_order(parent)[1]


@target()
def scale(parent: Parent) -> float:
    """The scale of the GPD that is fitted to the excesses."""
    raise InputError("target: the scale changes with k, so it has no one true value to be judged by")
