"""What follows from a law's quantile function and tail parameters."""

import itertools
import math

import numpy as np

from simstudy.core.errors import NotApplicableError
from simstudy.distributions.parent import Parent
from simstudy.numerics import Array

_DOUBT_ALLOWED = 1e-7


def second_order(parent: Parent) -> tuple[float | None, float | None]:
    """(rho, beta) in A(t) = gamma beta t^rho, or None where there is none or it is not known."""
    law = parent.law
    if parent.loc == 0 or law.gamma <= 0 or law.rho == 0:
        return law.rho, law.beta
    if law.constant is None:
        return None, None
    # A shift adds a term of order -gamma to ln U, and the slower term wins.
    beta = -parent.loc / (parent.total_scale * law.constant)
    if law.rho is not None and math.isclose(law.rho, -law.gamma) and law.beta is not None:
        return (None, None) if math.isclose(beta, -law.beta) else (law.rho, beta + law.beta)
    return (law.rho, law.beta) if law.rho is not None and law.rho > -law.gamma else (-law.gamma, beta)


def weibull_bias(parent: Parent, t: Array) -> Array:
    """b(t) = t l'(t) / l(t): the slope of the log-quantile against ln t, less the coefficient.

    Its usual asymptotic forms, such as ln(t) / t, have a false zero at t = 1 that would attract every optimum.
    """
    if parent.law.weibull is None:
        raise NotApplicableError("the distribution has no Weibull-type tail")
    step = 1e-4
    above, below = (parent.quantile(np.exp(-t * math.exp(side))) for side in (step, -step))
    return np.log(np.where(below > 0, above / below, np.nan)) / (2 * step) - parent.law.weibull.coefficient


def tail_probability(parent: Parent, x: float) -> float:
    low, high = 1e-15, 700.0  # bounds on -ln p
    if not parent.quantile(math.exp(-low))[0] < x < parent.quantile(math.exp(-high))[0]:
        raise NotApplicableError(f"x = {x:g} is outside the distribution's range")
    while low < (middle := (low + high) / 2) < high:
        low, high = (middle, high) if parent.quantile(math.exp(-middle))[0] < x else (low, middle)
    return math.exp(-middle)


def mean_excess(parent: Parent, p: float) -> float:
    """E(X - q | X > q) at the quantile q: the integral over t > 0 of (Q(p e^-t) - q) e^-t."""
    from scipy import integrate

    gamma = parent.law.gamma
    if gamma >= 1:
        raise NotApplicableError("the mean is infinite when gamma >= 1")
    centred = parent.shifted(-parent.loc)
    start = centred.quantile(p)[0]

    def integrand(t: float) -> float:
        with np.errstate(all="ignore"):
            return float((centred.quantile(p * np.exp(-t))[0] - start) * np.exp(-t))

    # The integral goes on in stretches until the rest is certain: the integrand's limiting rate of decay, 1 - gamma,
    # and its present rate must give nearly the same. Floating-point numbers may end first.
    body, best, least_doubt = 0.0, math.nan, _DOUBT_ALLOWED
    for low, high in itertools.pairwise(np.arange(0, 700 + math.log(p), 5.0)):
        last, before = integrand(high), integrand(high - 1)
        if not (math.isfinite(last) and last >= 0):
            break
        body += integrate.quad(integrand, low, high, epsabs=1e-12 * body, epsrel=1e-10, full_output=True)[0]
        if last == 0:
            return body
        rest = last / (1 - gamma)
        doubt = abs(last / math.log(before / last) - rest) / (body + rest) if before > last else math.inf
        if doubt < least_doubt:
            best, least_doubt = body + rest, doubt
        if doubt < 1e-12:
            break
    if math.isnan(best):
        raise NotApplicableError("the tail is too heavy for its true mean excess to be computed accurately")
    return best
