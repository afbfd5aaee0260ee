"""Moments of the excesses over every threshold, as running sums.

Lowering the threshold by a gap g adds g to every excess, so each sum grows by terms that are all
positive. Nothing cancels, wherever the data lie.
"""

from functools import lru_cache

import numpy as np

from simstudy.estimators.sample import Sample, shared
from simstudy.numerics import Array, Integers
from simstudy.numerics.jit import kernel, summing_kernel


@lru_cache(maxsize=2)
def ranks(top: int) -> Array:
    """1, 2, ..., top as floats: converting integers in a loop would keep it from using vector instructions."""
    return np.arange(1.0, top + 1)


@kernel
def _mean_excess(gaps: Array, ranks: Array, out: Array) -> None:
    for row in range(out.shape[0]):
        total = 0.0
        for j in range(out.shape[1]):
            total += ranks[j] * gaps[row, j]
            out[row, j] = total
        for j in range(out.shape[1]):
            out[row, j] /= ranks[j]


def mean_excess(gaps: Array, top: int) -> Array:
    """The mean of the k excesses, for k = 1..top."""
    out = np.empty((len(gaps), top))
    _mean_excess(gaps, ranks(top), out)
    return out


@kernel
def _spread(means: Array, ranks: Array, out: Array) -> None:
    for row in range(out.shape[0]):
        total = 0.0
        for j in range(out.shape[1]):
            out[row, j] = total
            total += means[row, j] ** 2 * (ranks[j] / (ranks[j] + 1))  # Welford's update


def spread(means: Array, top: int) -> Array:
    """The sum of squared deviations of the k excesses, from their means, for k = 1..top."""
    out = np.empty((len(means), top))
    _spread(means, ranks(top), out)
    return out


@shared
def hill_path(sample: Sample) -> Array:
    """The mean log-excess for k = 1, 2, ..., as deep as the sample goes."""
    return mean_excess(sample.log_gaps, sample.depth - 1)


@shared
def mean_log_excess(sample: Sample) -> Array:
    """Hill's statistic at the sample's levels."""
    return sample.levels.pick(hill_path(sample))


@kernel
def _power_sums(gaps: Array, out: Array) -> None:
    for row in range(out.shape[1]):
        first = second = third = 0.0
        for j in range(out.shape[2]):
            g = gaps[row, j]
            step = (j + 1.0) * g
            third += g * (3 * second + g * (3 * first + step))
            second += g * (2 * first + step)
            first += step
            out[0, row, j], out[1, row, j], out[2, row, j] = first, second, third


@shared
def log_moments(sample: Sample) -> Array:
    """M1, M2 and M3, the means of the powers of the log-excesses, at the sample's levels."""
    sums = np.empty((3, sample.rows, sample.levels.top))
    _power_sums(sample.log_gaps, sums)
    return sample.levels.pick(sums) / sample.k


@summing_kernel
def _moments_at(logs: Array, k: Integers, out: Array) -> None:
    for row in range(k.size):
        first = second = third = 0.0
        threshold = logs[row, k[row]]
        for j in range(k[row]):
            excess = logs[row, j] - threshold
            square = excess * excess
            first, second, third = first + excess, second + square, third + square * excess
        out[0, row], out[1, row], out[2, row] = first / k[row], second / k[row], third / k[row]


def log_moments_at(sample: Sample, k: Integers) -> Array:
    """M1, M2 and M3 at one level per sample."""
    out = np.empty((3, sample.rows))
    _moments_at(sample.relative_logs, k, out)
    return out


@shared
def log_spacings(sample: Sample) -> Array:
    """The scaled log-spacings j (ln x_j - ln x_(j+1))."""
    return sample.log_gaps * np.arange(1, sample.depth)
