"""Estimates over a known threshold, which each sample exceeds its own number of times."""

from collections.abc import Callable

import numpy as np

from simstudy.distributions.sampling import Draw
from simstudy.estimation.estimates import Estimates
from simstudy.estimators.fits import Fit, plain
from simstudy.estimators.levels import Levels
from simstudy.estimators.sample import Sample, shared
from simstudy.numerics import Integers


def exceedances(sample: Sample, threshold: float) -> Integers:
    return (sample.values > threshold).sum(axis=1)


@shared
def _with_k_above(sample: Sample, threshold: float, k: int) -> Sample:
    """The samples with k exceedances. The threshold takes the place of x_(k+1), or follows x_n."""
    rows = np.flatnonzero(exceedances(sample, threshold) == k)
    values = np.column_stack([sample.values[rows, :k], np.full(len(rows), threshold), sample.values[rows, k + 1 :]])
    draw = Draw(values, in_time=lambda: sample.series.of_rows(rows))
    return Sample(draw, Levels(sample.n, [k]), lambda row: sample.generator(int(rows[row])), sample.parent)


def estimates_over(threshold: float, sample: Sample, most: int, evaluate: Callable[[Sample], Estimates]) -> Estimates:
    """One column; no estimate where the exceedances are none or more than `most`. The fit is that of the last k."""
    counts = exceedances(sample, threshold)
    values, lower, upper = np.full((3, sample.rows, 1), np.nan)
    fit, failures = Fit(sample, values), []
    for k in np.unique(counts[(counts > 0) & (counts <= most)]).tolist():
        rows, part = np.flatnonzero(counts == k), evaluate(_with_k_above(sample, threshold, k))
        values[rows] = plain(part.values)
        if part.bounds:
            lower[rows], upper[rows] = part.bounds
        fit = part.fit
        failures += [failure._replace(row=int(rows[failure.row])) for failure in part.failures]
    return Estimates(values, fit, (lower, upper), None, failures)
