"""Moments of the excesses over every threshold, as running sums.

Lowering the threshold by a gap g adds g to every excess, so each sum grows by terms that are all
positive. Nothing cancels, wherever the data lie.
"""

import numpy as np

from simstudy.estimators.sample import Sample, shared
from simstudy.numerics import Array
from simstudy.numerics.jit import kernel


@kernel
def _mean_excess(gaps: Array, out: Array) -> None:
    for row in range(out.shape[0]):
        total = 0.0
        for j in range(out.shape[1]):
            total += (j + 1.0) * gaps[row, j]
            out[row, j] = total / (j + 1.0)


def mean_excess(gaps: Array, top: int) -> Array:
    """The mean of the k excesses, for k = 1..top."""
    out = np.empty((len(gaps), top))
    _mean_excess(gaps, out)
    return out


@kernel
def _spread(means: Array, out: Array) -> None:
    for row in range(out.shape[0]):
        total = out[row, 0] = 0.0
        for j in range(1, out.shape[1]):
            total += means[row, j - 1] ** 2 * (j / (j + 1.0))  # Welford's update
            out[row, j] = total


def spread(means: Array) -> Array:
    """The sum of squared deviations of the k excesses, from their means for k = 1, 2, ..."""
    out = np.empty(means.shape)
    _spread(means, out)
    return out


@shared
def hill_path(sample: Sample, top: int) -> Array:
    """The mean log-excess for k = 1..top."""
    return mean_excess(sample.log_gaps, top)


@shared
def mean_log_excess(sample: Sample) -> Array:
    """Hill's statistic at the sample's levels."""
    return sample.levels.pick(hill_path(sample, sample.levels.top))


@kernel
def _power_sums(gaps: Array, out: Array) -> None:
    for row in range(gaps.shape[0]):
        first = second = third = 0.0
        for j in range(gaps.shape[1]):
            g = gaps[row, j]
            step = (j + 1.0) * g
            third += g * (3 * second + g * (3 * first + step))
            second += g * (2 * first + step)
            first += step
            out[0, row, j], out[1, row, j], out[2, row, j] = first, second, third


@shared
def log_power_sums(sample: Sample) -> Array:
    """Sums of the log-excesses, their squares and their cubes, as [power, row, k - 1]."""
    out = np.empty((3, *sample.log_gaps.shape))
    _power_sums(sample.log_gaps, out)
    return out


@shared
def log_moments(sample: Sample) -> Array:
    """M1, M2 and M3, the means of the powers of the log-excesses, at the sample's levels."""
    return sample.levels.pick(log_power_sums(sample)) / sample.k


@shared
def log_spacings(sample: Sample) -> Array:
    """The scaled log-spacings j (ln x_j - ln x_(j+1))."""
    return sample.log_gaps * np.arange(1, sample.depth)
