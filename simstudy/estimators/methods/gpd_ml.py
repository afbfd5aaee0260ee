"""The generalized Pareto distribution fitted by maximum likelihood."""

import math
from typing import Annotated

import numpy as np

from simstudy.asymptotics.theory import GPD_ML
from simstudy.core.parameters import Flag
from simstudy.estimators.fits import GpdTail
from simstudy.estimators.method import estimator
from simstudy.estimators.sample import Sample
from simstudy.numerics import Array, Integers, newton, scalar
from simstudy.numerics.jit import kernel, summing_kernel

FEW = 30
"""Up to this many excesses the likelihood may have several maxima, and all are compared."""


@estimator(citation="Smith (1987); Davison (1984)", domain="gamma > -1; location invariant", quadratic=True)
def gpd_ml(
    sample: Sample, boundary: Annotated[bool, Flag("give -1 where there is no interior maximum")] = False
) -> GpdTail:
    """Maximum likelihood for the strictly positive excesses y_j = x_j - x_(k+1).

    With theta = gamma / scale, the likelihood is largest at gamma = mean ln(1 + theta y_j), which leaves

        l(theta) = -ln(gamma / theta) - gamma - 1

    to maximise. The estimate is NaN where l has no interior maximum. With `boundary` it is then -1, and the scale
    y_1: the uniform law, which is the most likely one with gamma >= -1.
    """
    index, scale = np.empty((2, sample.rows, len(sample.k)))
    _fit_all(sample.values, sample.exceedances, boundary, np.empty(sample.levels.top), index, scale)
    return GpdTail(sample, index, lambda: scale, GPD_ML, fraction=sample.exceedances / sample.n)


@summing_kernel
def _profile(y: Array, w: float) -> tuple[float, float, float, float, float]:
    """At w = ln(1 + theta), for excesses scaled to max 1: m = gamma / theta, and the derivatives in w.

    Returns m, gamma, the slope of ln m, and the slope and curvature of l.
    """
    theta, stretch = math.expm1(w), math.exp(w)
    if abs(theta) < 1e-3:  # the general formulas cancel here, so use the series of m in theta
        m = m1 = m2 = 0.0
        for j in range(y.size):
            x = theta * y[j]
            m += y[j] * (1 - x * (1 / 2 - x * (1 / 3 - x * (1 / 4 - x * (1 / 5)))))
            m1 -= y[j] ** 2 * (1 / 2 - x * (2 / 3 - x * (3 / 4 - x * (4 / 5))))
            m2 += y[j] ** 3 * (2 / 3 - x * (3 / 2 - x * (12 / 5)))
        m, m1, m2 = m / y.size, m1 / y.size, m2 / y.size
        slope = -stretch * (m1 / m + m + theta * m1)
        curvature = stretch**2 * ((m1 / m) ** 2 - m2 / m - 2 * m1 - theta * m2) + slope
        return m, theta * m, stretch * m1 / m, slope, curvature
    gamma = a = b = 0.0
    for j in range(y.size):
        x = theta * y[j]
        inverse = 1 / (1 + x)
        share = x * inverse
        gamma += scalar.log1p_given(x, inverse)
        a += share
        b += share * share
    gamma, a, b = gamma / y.size, a / y.size, b / y.size
    per_w, bend = stretch / theta, a / gamma - 1
    slope = -per_w * (bend + a)
    return gamma / theta, gamma, per_w * bend, slope, per_w**2 * (b / gamma + bend * (2 + bend) + b) + slope


@kernel
def _climb(y: Array, w: float, low: float, high: float) -> tuple[float, float]:
    """(w, m) at the maximum reached from w, or NaN."""
    for _ in range(newton.MAX_STEPS):
        m, gamma, m_slope, slope, curvature = _profile(y, w)
        if newton.has_converged(slope, curvature):
            step = -slope / curvature
            return w + step, m * (1 + m_slope * step)
        if not scalar.is_finite(slope) or (slope < 0 and (gamma < -1 or w < -30)):
            break  # from here on the likelihood only grows, without bound
        w, low, high = newton.uphill(w, slope, curvature, low, high, max(0.7, w / 2))
    return math.nan, math.nan


@kernel
def _highest(y: Array) -> tuple[float, float]:
    """Scan for every local maximum and keep the highest."""
    best_w = best_m = math.nan
    best = -math.inf
    low, end, rising = -9.0, 4 - math.log(max(y[-1], 1e-290)), False
    while low < end:
        high = low + max(0.5, low / 10)
        slope = _profile(y, high)[3]
        if rising and slope <= 0:
            w, m = _climb(y, high, low, high)
            value = -math.log(m) - m * math.expm1(w)
            if value > best:
                best, best_w, best_m = value, w, m
        low, rising = high, slope > 0
    return best_w, best_m


@kernel
def _fit_all(x: Array, counts: Integers, boundary: bool, work: Array, index: Array, scale: Array) -> None:
    for row in range(index.shape[0]):
        w = last_span = math.nan
        for level in range(index.shape[1]):
            k = counts[row, level]
            y, threshold = work[:k], x[row, k]
            span = x[row, 0] - threshold
            for j in range(k):
                y[j] = (x[row, j] - threshold) / span
            m = math.nan
            if 2 <= k <= FEW:
                w, m = _highest(y)
            elif k > FEW:
                # The last level's fit, moved down to this threshold, is nearly right.
                start = w - math.log1p(-math.expm1(w) * (span / last_span - 1))
                if scalar.is_finite(start):
                    w, m = _climb(y, start, -math.inf, math.inf)
            if k >= 2 and math.isnan(m):
                w, m = _climb(y, np.float64(0), -math.inf, math.inf)
            index[row, level], scale[row, level], last_span = m * math.expm1(w), m * span, span
            # A likelihood that rises at gamma = 0 has its maximum out of numerical reach, and not at -1.
            if boundary and k >= 1 and math.isnan(m) and _profile(y, np.float64(0))[3] < 0:
                index[row, level], scale[row, level] = -1.0, span
