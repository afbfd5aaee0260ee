"""Block maxima, and the generalized extreme value distribution fitted to them.

At level k a series of n values gives k disjoint blocks of floor(n/k) values, from its start. The values after the
last block, fewer than k, are not used.
"""

from collections.abc import Iterator

import numpy as np

from simstudy.asymptotics.theory import only_where
from simstudy.estimators.fits import Fit
from simstudy.estimators.sample import Sample
from simstudy.numerics import Array
from simstudy.numerics.arrays import box_cox, exp, expm1, log1p
from simstudy.numerics.jit import kernel

FEWEST = 3
"""Three parameters need at least as many maxima."""


def block_maxima(sample: Sample, k: int) -> Array:
    """[sample, block]. At k = n the order does not matter, so the series is not asked for."""
    if k == sample.n:
        return sample.values
    maxima = np.empty((sample.rows, k))
    _maxima(np.ascontiguousarray(sample.series.values), sample.n // k, maxima)
    return maxima


def by_block_size(sample: Sample) -> Iterator[tuple[slice, Array]]:
    """The positions of the levels that share a block size, and their maxima: level k has the first k columns."""
    sizes = np.where(sample.k == sample.n, 0, sample.n // sample.k)
    ends = [*(np.flatnonzero(np.diff(sizes)) + 1).tolist(), len(sizes)]
    for start, end in zip([0, *ends], ends, strict=False):
        yield slice(start, end), block_maxima(sample, int(sample.k[end - 1]))


@kernel
def _maxima(series: Array, size: int, out: Array) -> None:
    for row in range(out.shape[0]):
        for block in range(out.shape[1]):
            values = series[row, block * size : (block + 1) * size]
            largest = values[0]
            for j in range(1, size):
                largest = max(largest, values[j])
            out[row, block] = largest


class GevFit(Fit):
    """A block's maximum has G(x) = exp(-(1 + index (x - location) / scale)^(-1/index)). There is no threshold.

    One observation has G^(1/m), for blocks of m values: that takes the extremal index to be 1.
    """

    targets: tuple[str, ...] = ("index", "quantile", "tail_probability", "endpoint")

    def __init__(self, sample: Sample, index: Array, location: Array, scale: Array) -> None:
        super().__init__(sample, index)
        self.location, self.scale = location, scale
        self.block_size = sample.n // sample.k

    def details(self) -> dict[str, Array]:
        sizes = np.full(self.index.shape, self.block_size, dtype=np.float64)
        unused = self.sample.n - sizes * self.sample.k
        return {"location": self.location, "scale": self.scale, "block_size": sizes, "unused": unused}

    def log_reach(self, p: float) -> Array:
        """-ln(-ln G) at the value that one observation exceeds with probability p."""
        return -np.log(-self.block_size * np.log1p(-p))

    def quantile(self, p: float) -> Array:
        return self.location + self.scale * box_cox(self.log_reach(p), self.index)

    def tail_probability(self, x: Array, p: float | None = None) -> Array:
        """0 above a fitted upper endpoint, and 1 below a lower one."""
        distance = (x - self.location) / self.scale
        reach = np.where(self.index == 0, distance, log1p(np.maximum(self.index * distance, -1)) / self.index)
        return -expm1(-exp(-reach) / self.block_size)

    def endpoint(self) -> Array:
        return only_where(self.index < 0, self.location - self.scale / self.index)
