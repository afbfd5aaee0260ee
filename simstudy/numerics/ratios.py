"""Ratio errors from the logs of estimates. Studies of quantiles spend most of their time here."""

from typing import NamedTuple

import numpy as np

from simstudy.numerics import Array, scalar
from simstudy.numerics.jit import kernel


class Ratios(NamedTuple):
    """exp(start + slope reach - log_truth) - 1, not yet computed. `reach` may be one row for all."""

    start: Array
    slope: Array
    reach: Array
    log_truth: float

    def rows(self, first: int | None = None) -> Array:
        """All rows, or the `first` few; not finite where the log is not, or where the ratio overflows."""
        out = np.empty(self.start[:first].shape)
        fill_ratios(self.start, self.slope, self.reach, self.log_truth, 0, np.empty(self.start.shape[1]), out)
        return out


@kernel
def fill_ratios(
    start: Array, index: Array, reach: Array, log_truth: float, first: int, powers: Array, out: Array
) -> None:
    for i in range(out.shape[0]):
        row = first + i
        own = reach[row % reach.shape[0]]
        for j in range(out.shape[1]):
            error = scalar.fma(index[row, j], own[j], start[row, j] - log_truth)
            powers[j], r = scalar.split_exp(error)
            out[i, j] = r + (error - error)  # NaN for -inf, which only a broken fit gives
        for j in range(out.shape[1]):
            out[i, j] = scalar.fma(powers[j], scalar.small_expm1(out[i, j]), powers[j] - 1.0)
