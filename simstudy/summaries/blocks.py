"""What is kept of a finished block: its optimal level, and for a lone block the errors of that choice."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from simstudy.estimators.levels import Levels
from simstudy.numerics import Array, Integers
from simstudy.summaries.moments import Moments

RESAMPLES = 200
GROUP_COLUMNS = 5000
_MOST_CANDIDATES = 400


class Block(NamedTuple):
    """Figures at the block's optimal level; NaN if no level had enough valid replications."""

    k0: float = math.nan
    valid: float = math.nan
    relative_mean: float = math.nan
    bias: float = math.nan
    mse: float = math.nan
    concentration: float = math.nan
    """The sum of e^4 over the squared sum of e^2: at least 1/4 if one replication carries half of the MSE."""
    selected_mse: float = math.nan


class Spread(NamedTuple):
    """Standard errors from within one block."""

    k0: float
    relative_mean: float
    bias: float
    mse: float


class Sums(NamedTuple):
    """Views of an estimator's moments array."""

    error: Moments
    relative: Moments
    """Of the errors whose mean gives the mean estimate."""

    @classmethod
    def of(cls, array: Array, log_errors: bool) -> "Sums":
        error = Moments(array[0])
        if not log_errors:
            return cls(error, error)
        ratio = array[1].copy()
        overflowed = ratio[0] < array[0, 0]
        ratio[0], ratio[1:, overflowed] = array[0, 0], np.nan
        return cls(error, Moments(ratio))

    def totals(self) -> Array:
        """Plain sums, which groups are made of: [count, relative error, error, squared error]."""
        count = self.error.count
        with np.errstate(all="ignore"):
            means = np.stack([np.ones_like(count), self.relative.mean, self.error.mean, self.error.mean_square])
            return np.where(count > 0, count * means, 0)


@lru_cache(maxsize=4)
def group_columns(width: int) -> Integers:
    """The columns for which groups are kept. Among very many levels, a near neighbour stands in for k0."""
    return np.arange(width) if width <= GROUP_COLUMNS else Levels.read({"points": GROUP_COLUMNS}, width + 1).k - 1


def _nearest_column(width: int, column: int) -> int:
    return int(np.abs(group_columns(width) - column).argmin())


def fewest_valid(replications: int, share: float) -> int:
    return math.ceil(share * replications * (1 - 1e-12))


def eligible_mse(sums: Sums, levels: int, fewest: int) -> Array:
    """The MSE curve, infinite at the levels that may not be optimal."""
    return np.where(sums.error.count >= fewest, sums.error.mean_square, np.inf)[:levels]


def summarise(sums: Sums, k: Integers, curve: Array) -> Block:
    error, j = sums.error, int(curve.argmin())
    selected = error.mean_square[-1] if len(error.count) > len(k) else math.nan
    if curve[j] == np.inf:
        return Block(selected_mse=selected)
    count = error.count[j]
    with np.errstate(all="ignore"):
        concentration = (1 + (count - 1) * (error.mean_square_se[j] / curve[j]) ** 2) / count
    return Block(float(k[j]), count, sums.relative.mean[j], error.mean[j], curve[j], concentration, selected)


def influence(groups: Array, width: int, column: int) -> Array:
    """Each group's share in the relative error of the MSE in one column. Differences of these are paired."""
    count, _, _, squares = groups[:, :, _nearest_column(width, column)].T
    with np.errstate(all="ignore"):
        return squares / squares.sum() - count / count.sum()


def spread(sums: Sums, k: Integers, curve: Array, groups: Array) -> Spread:
    """The usual standard errors at k0, plus what the uncertainty of k0 adds to the mean's and the bias's.

    That part comes from resampling the groups and finding k0 again. The MSE is flat at its minimum, so it
    gets no such term.
    """
    error, best = sums.error, int(curve.argmin())
    if curve[best] == np.inf or error.count[best] < 2:
        return Spread(math.nan, math.nan, math.nan, math.nan)
    columns, own = group_columns(len(error.count)), _nearest_column(len(error.count), best)
    near = np.flatnonzero(curve[columns[columns < len(k)]] <= curve[best] + 6 * error.mean_square_se[best])
    candidates = np.union1d(near[:: 1 + len(near) // _MOST_CANDIDATES], [own])
    fixed = np.searchsorted(candidates, own)
    weights = np.random.default_rng(0).multinomial(len(groups), np.full(len(groups), 1 / len(groups)), RESAMPLES)
    with np.errstate(all="ignore"):
        totals = np.einsum("rg,gsk->srk", weights.astype(float), groups[:, :, candidates])
        relative, bias, mse = totals[1:] / totals[0]
        moved = np.where(np.isnan(mse), np.inf, mse).argmin(axis=1)
        usable = totals[0, :, fixed] > 0
        small_sample = len(groups) / (len(groups) - 1)

        def widened(se: float, resampled: Array) -> float:
            extra = resampled[np.arange(RESAMPLES), moved][usable].var() - resampled[usable, fixed].var()
            return math.sqrt(se**2 + small_sample * extra) if extra > 0 else se

        return Spread(
            math.sqrt(small_sample * k[np.minimum(columns[candidates[moved]], len(k) - 1)][usable].var()),
            widened(sums.relative.mean_se[best], relative),
            widened(error.mean_se[best], bias),
            error.mean_square_se[best],
        )
