"""What is summed for an estimator: its errors, and what its mean and its intervals need."""

import numpy as np

from simstudy.estimators.entry import Estimates
from simstudy.estimators.fits import Logs, plain
from simstudy.numerics import Array, scalar
from simstudy.numerics.arrays import log
from simstudy.numerics.jit import kernel
from simstudy.study.model import Estimator


def names(estimator: Estimator) -> list[str]:
    """The mean of log errors says nothing of the mean estimate, so ratio errors are summed beside them."""
    ratio = ["ratio"] if estimator.error == "log" else []
    return ["error", *ratio, *(["covered", "width"] if estimator.entry.interval else [])]


def unit(estimator: Estimator) -> float:
    """Widths are summed in this unit, which keeps their squares in range."""
    return abs(estimator.truth) or 1.0


def with_selected(estimates: Estimates) -> tuple[Array | Logs, tuple[Array, Array] | None]:
    """The estimates and their bounds. A rule's pick is one more column, summed like any level."""
    values, bounds, choice = estimates.values, estimates.bounds, estimates.choice
    if choice is None:
        return values, bounds

    def extended(array: Array) -> Array:
        picked = np.where(choice.position >= 0, array[np.arange(len(array)), choice.position], np.nan)
        return np.column_stack([array, picked])

    values = Logs(extended(values.array)) if isinstance(values, Logs) else extended(values)
    return values, bounds and (extended(bounds[0]), extended(bounds[1]))


def errors(values: Array | Logs, truth: float, kind: str) -> Array:
    with np.errstate(all="ignore"):
        if kind == "difference":
            return plain(values) - truth
        if not isinstance(values, Logs) or truth < 0:
            return log(plain(values) / truth) if kind == "log" else (plain(values) - truth) / truth
    if kind == "log":
        return values.array - np.log(truth)
    out = np.empty(values.array.shape)
    _ratio_errors(values.array.ravel(), np.log(truth), out.reshape(-1))
    return out


@kernel
def _ratio_errors(logs: Array, log_truth: float, out: Array) -> None:
    for i in range(out.size):
        out[i] = scalar.expm1(logs[i] - log_truth)


def compute(estimator: Estimator, values: Array | Logs, bounds: tuple[Array, Array] | None) -> list[Array]:
    """The series that `names` lists."""
    truth = estimator.truth
    series = [errors(values, truth, estimator.error)]
    if estimator.error == "log":
        series.append(errors(Logs(series[0]), 1.0, "ratio"))
        series[1][series[0] == -np.inf] = np.nan
    if bounds:
        with np.errstate(all="ignore"):
            width = np.where(np.isfinite(series[0]), (bounds[1] - bounds[0]) / unit(estimator), np.nan)
        series += [np.where(np.isfinite(width), (bounds[0] <= truth) & (truth <= bounds[1]), np.nan), width]
    return series


def in_units(estimator: Estimator, relative: Array, se: Array) -> tuple[Array, Array]:
    """The mean estimate and its standard error, from those of the difference or ratio errors."""
    if estimator.error == "difference":
        return estimator.truth + relative, se
    with np.errstate(over="ignore"):
        return estimator.truth * (1 + relative), abs(estimator.truth) * se
