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
from simstudy.numerics.jit import inline, kernel, summing_kernel

FEW = 30
"""Up to this many excesses the likelihood may have several maxima, and all are compared."""
_PADDING = 32
"""The k excesses are filled up to a multiple of this with zeros, which add nothing to a sum and keep vectors full."""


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
    work = np.empty(sample.levels.top + _PADDING)
    _fit_all(sample.values, sample.exceedances, boundary, work, index, scale)
    return GpdTail(sample, index, lambda: scale, GPD_ML, fraction=sample.exceedances / sample.n)


@summing_kernel
def _means(y: Array, k: int, theta: float) -> tuple[float, float, float]:
    """Of ln(1 + x), of the share x / (1 + x) and of its square, for x = theta y."""
    logs = shares = squares = 0.0
    # Four values can have one log and one division, where their product keeps its digits and cannot overflow.
    quarter = y.size // 4 if -0.8 < theta < 1e70 else 0
    y1, y2, y3, y4, rest = y, y[quarter:], y[2 * quarter :], y[3 * quarter :], y[4 * quarter :]
    for j in range(quarter):
        x1, x2, x3, x4 = theta * y1[j], theta * y2[j], theta * y3[j], theta * y4[j]
        x12, x34 = _compound(x1, x2), _compound(x3, x4)
        x = _compound(x12, x34)
        inverse = 1 / (1 + x)
        logs += scalar.log1p_given(x, inverse)
        over12, over34 = _grown(inverse, x34), _grown(inverse, x12)
        s1, s2 = x1 * _grown(over12, x2), x2 * _grown(over12, x1)
        s3, s4 = x3 * _grown(over34, x4), x4 * _grown(over34, x3)
        shares += s1 + s2 + s3 + s4
        squares += s1 * s1 + s2 * s2 + s3 * s3 + s4 * s4
    for j in range(rest.size):
        x = theta * rest[j]
        inverse = 1 / (1 + x)
        share = x * inverse
        logs += scalar.log1p_given(x, inverse)
        shares += share
        squares += share * share
    return logs / k, shares / k, squares / k


@inline
def _grown(value: float, x: float) -> float:
    """value (1 + x)"""
    return scalar.fma(value, x, value)


@inline
def _compound(x1: float, x2: float) -> float:
    """(1 + x1) (1 + x2) - 1, with no cancellation near 0."""
    return _grown(x1, x2) + x2


@summing_kernel
def _profile(y: Array, k: int, w: float) -> tuple[float, float, float, float, float]:
    """At w = ln(1 + theta), for excesses scaled to max 1: m = gamma / theta, and the derivatives in w.

    Returns m, gamma, the slope of ln m, and the slope and curvature of l.
    """
    theta, stretch = math.expm1(w), math.exp(w)
    if abs(theta) < 1e-3:  # the general formulas cancel here, so use the series of m in theta
        m = m1 = m2 = 0.0
        for j in range(y.size):
            x, square = theta * y[j], y[j] * y[j]
            m += y[j] * (1 - x * (1 / 2 - x * (1 / 3 - x * (1 / 4 - x * (1 / 5)))))
            m1 -= square * (1 / 2 - x * (2 / 3 - x * (3 / 4 - x * (4 / 5))))
            m2 += square * y[j] * (2 / 3 - x * (3 / 2 - x * (12 / 5)))
        m, m1, m2 = m / k, m1 / k, m2 / k
        slope = -stretch * (m1 / m + m + theta * m1)
        curvature = stretch * stretch * (scalar.square(m1 / m) - m2 / m - 2 * m1 - theta * m2) + slope
        return m, theta * m, stretch * m1 / m, slope, curvature
    gamma, a, b = _means(y, k, theta)
    per_w, bend = stretch / theta, a / gamma - 1
    slope = -per_w * (bend + a)
    curvature = per_w * per_w * (b / gamma + bend * (2 + bend) + b) + slope
    return gamma / theta, gamma, per_w * bend, slope, curvature


@kernel
def _climb(y: Array, k: int, w: float, low: float, high: float) -> tuple[float, float]:
    """(w, m) at the maximum reached from w, or NaN."""
    for _ in range(newton.MAX_STEPS):
        m, gamma, m_slope, slope, curvature = _profile(y, k, w)
        if newton.has_converged(slope, curvature):
            step = -slope / curvature
            return w + step, m * (1 + m_slope * step)
        if not scalar.is_finite(slope) or (slope < 0 and (gamma < -1 or w < -30)):
            break  # from here on the likelihood only grows, without bound
        w, low, high = newton.uphill(w, slope, curvature, low, high, max(0.7, w / 2))
    return math.nan, math.nan


@kernel
def _highest(y: Array, k: int) -> tuple[float, float]:
    """Scan for every local maximum and keep the highest."""
    best_w = best_m = math.nan
    best = -math.inf
    low, end, rising = -9.0, 4 - math.log(max(y[k - 1], 1e-290)), False
    while low < end:
        high = low + max(0.5, low / 10)
        slope = _profile(y, k, high)[3]
        if rising and slope <= 0:
            w, m = _climb(y, k, high, low, high)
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
            y, threshold = work[: (k + _PADDING - 1) // _PADDING * _PADDING], x[row, k]
            span = x[row, 0] - threshold
            for j in range(k):
                y[j] = (x[row, j] - threshold) / span
            y[k:] = 0.0
            m = math.nan
            if 2 <= k <= FEW:
                w, m = _highest(y, k)
            elif k > FEW:
                # The last level's fit, moved down to this threshold, is nearly right.
                start = w - math.log1p(-math.expm1(w) * (span / last_span - 1))
                if scalar.is_finite(start):
                    w, m = _climb(y, k, start, -math.inf, math.inf)
            if k >= 2 and math.isnan(m):
                w, m = _climb(y, k, np.float64(0), -math.inf, math.inf)
            index[row, level], scale[row, level], last_span = m * math.expm1(w), m * span, span
            # A likelihood that rises at gamma = 0 has its maximum out of numerical reach, and not at -1.
            if boundary and k >= 1 and math.isnan(m) and _profile(y, k, np.float64(0))[3] < 0:
                index[row, level], scale[row, level] = -1.0, span
