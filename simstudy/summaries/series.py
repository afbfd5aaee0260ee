"""What is summed for an estimator: its errors, and what its mean and its intervals need."""

import numpy as np

from simstudy.estimation.estimator import Estimator
from simstudy.estimators.fits import Logs
from simstudy.numerics import Array
from simstudy.numerics.ratios import Ratios


def names(estimator: Estimator) -> list[str]:
    """The mean of log errors says nothing of the mean estimate, so ratio errors are summed beside them."""
    ratio = ["ratio"] if estimator.scale.logarithmic else []
    return ["error", *ratio, *(["covered", "width"] if estimator.entry.interval else [])]


def unit(estimator: Estimator) -> float:
    """Widths are summed in this unit, which keeps their squares in range."""
    return abs(estimator.truth) or 1.0


def as_array(series: Array | Ratios) -> Array:
    return series.rows() if isinstance(series, Ratios) else series


def compute(estimator: Estimator, values: Array | Logs, bounds: tuple[Array, Array] | None) -> list[Array | Ratios]:
    """The series that `names` lists."""
    truth = estimator.truth
    series = [estimator.errors(values)]
    if estimator.scale.logarithmic:
        series.append(Logs(as_array(series[0])).relative_to(0.0))
    if bounds:
        with np.errstate(all="ignore"):
            width = np.where(np.isfinite(as_array(series[0])), (bounds[1] - bounds[0]) / unit(estimator), np.nan)
        series += [np.where(np.isfinite(width), (bounds[0] <= truth) & (truth <= bounds[1]), np.nan), width]
    return series


def in_units(estimator: Estimator, relative: Array, se: Array) -> tuple[Array, Array]:
    """The mean estimate and its standard error, from those of the difference or ratio errors."""
    if not estimator.scale.relative:
        return estimator.truth + relative, se
    with np.errstate(over="ignore"):
        return estimator.truth * (1 + relative), abs(estimator.truth) * se
