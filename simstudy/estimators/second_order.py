"""Estimates of rho and beta in A(t) = gamma beta t^rho, which the reduced-bias methods share."""

from typing import Annotated, NamedTuple

import numpy as np

from simstudy.core.errors import InputError, NotApplicableError
from simstudy.core.parameters import Choice, Number, Whole
from simstudy.distributions import truth
from simstudy.estimators import sums
from simstudy.estimators.sample import Sample, shared
from simstudy.numerics import Array, Integers, scalar
from simstudy.numerics.arrays import log1p
from simstudy.numerics.jit import kernel

Tau = Annotated[float, Number("tunes the estimator of rho: 0 if rho >= -1, else 1", at_least=-50, at_most=50)]
RhoSign = Annotated[str, Choice("make rho negative by -|.| or by min(0, .)", ("abs", "min"))]
HighLevel = Annotated[int | None, Whole("the level at which rho and beta are estimated", at_least=2, floored=True)]
KnownRho = Annotated[float | str | None, Number("used instead of an estimate", below=0, words=("true",))]
KnownBeta = Annotated[float | str | None, Number("used instead of an estimate", words=("true",))]


class Settings(NamedTuple):
    tau: float = 0.0
    k1: int | None = None
    rho_sign: str = "abs"
    rho: float | str | None = None
    beta: float | str | None = None


class SecondOrder(NamedTuple):
    """One value per sample."""

    rho: Array
    beta: Array


def rho_from_moments(moments: Array, tau: float, rho_sign: str) -> Array:
    """Fraga Alves, Gomes and de Haan (2003): 3 (T - 1) / (T - 3), made negative, where

    T = (M1^tau - (M2/2)^(tau/2)) / ((M2/2)^(tau/2) - (M3/6)^(tau/3)), with logs for tau = 0.
    """
    m1, m2, m3 = moments
    # Logs relative to the middle term, so that the data's scale and tau cannot overflow.
    first, third = np.log(2 * m1**2 / m2) / 2, np.log(m3 / 6 / (m2 / 2) ** 1.5) / 3
    statistic = -np.expm1(tau * first) / np.expm1(tau * third) if tau else -first / third
    signed = 3 * (statistic - 1) / (statistic - 3)
    return -np.abs(signed) if rho_sign == "abs" else np.minimum(signed, 0)


def high_level(sample: Sample, k1: int | None) -> Integers:
    """k1 for each sample: by default floor(m^0.995), where m counts its positive values."""
    if k1 is None:
        return np.maximum(np.floor(sample.positives**0.995), 1).astype(np.int64)
    if k1 >= sample.n:
        raise InputError(f"k1: must be <= n - 1 = {sample.n - 1}, got {k1}")
    return np.full(sample.rows, k1)


def at_own_level(path: Array, k: Integers) -> Array:
    """path[..., row, k[row] - 1]"""
    return path[..., np.arange(len(k)), k - 1]


def rho_at(sample: Sample, k1: Integers, tau: float, rho_sign: str) -> Array:
    """The estimate of rho at each sample's own level; NaN where it is 0, since nothing follows from that."""
    rho = rho_from_moments(at_own_level(sums.log_power_sums(sample), k1) / k1, tau, rho_sign)
    return np.where((rho < 0) & np.isfinite(rho), rho, np.nan)


def known(sample: Sample, name: str, value: float | str) -> Array:
    """A given rho or beta for each sample; "true" stands for the distribution's own."""
    if value == "true":
        if sample.parent is None:
            raise InputError(f"{name}: 'true' needs a known distribution; give a number")
        own = truth.second_order(sample.parent)[name == "beta"]
        if not own:
            raise NotApplicableError(f"the distribution has no true {name} other than 0")
        value = own
    return np.full(sample.rows, float(value))


@shared
def external_rho(sample: Sample, settings: Settings) -> Array:
    k1 = high_level(sample, settings.k1)
    if settings.rho is not None:
        return known(sample, "rho", settings.rho)
    return rho_at(sample, k1, settings.tau, settings.rho_sign)


@shared
def external(sample: Sample, settings: Settings) -> SecondOrder:
    """rho and beta from the one high level k1."""
    rho = external_rho(sample, settings)
    if settings.beta is not None:
        return SecondOrder(rho, known(sample, "beta", settings.beta))
    k1 = high_level(sample, settings.k1)
    slope = at_own_level(regression(sample, settings).slope, k1)
    return SecondOrder(rho, slope * ((k1 + 1) / (sample.n + 1)) ** rho)


class Regression(NamedTuple):
    """The log-spacings U_i against their bias weights u^-rho, u = i / (k + 1), as [sample, k - 1].

    With d the mean of u^-rho and D(a) the mean of u^-a U_i (Gomes and Martins, 2002):
    """

    weighted: Array
    """D(rho)"""
    slope: Array
    """(d D(0) - D(rho)) / (d D(rho) - D(2 rho)), which estimates beta ((n + 1) / (k + 1))^rho"""


@shared
def regression(sample: Sample, settings: Settings) -> Regression:
    return regress(sample, external_rho(sample, settings))


@shared
def _log_steps(sample: Sample) -> Array:
    return log1p(1 / np.arange(1.0, sample.depth))


def regress(sample: Sample, rho: Array) -> Regression:
    result = Regression(np.empty(sample.log_gaps.shape), np.empty(sample.log_gaps.shape))
    _regress(sample.log_gaps, rho, _log_steps(sample), np.empty((4, sample.depth - 1)), *result)
    return result


@kernel
def _regress(gaps: Array, rho: Array, log_steps: Array, work: Array, weighted: Array, slope: Array) -> None:
    # From k - 1 to k every weight shrinks by (k / (k + 1))^-rho. No weight exceeds 1, whatever rho is.
    shrink, weights, plain, twice = work[0], work[1], work[2], work[3]
    for row in range(gaps.shape[0]):
        power, once = rho[row], weighted[row]
        for j in range(gaps.shape[1]):
            shrink[j] = scalar.exp(power * log_steps[j])
        w = s0 = s1 = s2 = 0.0
        for j in range(gaps.shape[1]):
            r, spacing = shrink[j], (j + 1.0) * gaps[row, j]
            weights[j] = w = scalar.fma(r, w, r)
            plain[j] = s0 = s0 + spacing
            once[j] = s1 = scalar.fma(r, s1, r * spacing)
            twice[j] = s2 = scalar.fma(r * r, s2, r * r * spacing)
        for j in range(gaps.shape[1]):
            k = j + 1.0
            slope[row, j] = (weights[j] * plain[j] - k * once[j]) / (weights[j] * once[j] - k * twice[j])
        for j in range(gaps.shape[1]):
            once[j] /= j + 1.0
        slope[row, 0] = np.nan  # 0/0: one point has no slope


@kernel
def _powers(factor: Array, rho: Array, logs: Array, out: Array) -> None:
    for row in range(out.shape[0]):
        scale, power = factor[row], rho[row]
        for j in range(out.shape[1]):
            out[row, j] = scale * scalar.exp(power * logs[j])


def powers(factor: Array, rho: Array, logs: Array) -> Array:
    """factor t^rho as [sample, level], from ln t at each level."""
    out = np.empty((len(rho), len(logs)))
    _powers(factor, rho, logs, out)
    return out


@shared
def relative_bias(sample: Sample, settings: Settings) -> Array:
    """beta (n/k)^rho"""
    rho, beta = external(sample, settings)
    return powers(beta, rho, sample.levels.log_n_over_k)
