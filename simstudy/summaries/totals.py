"""The running totals of one estimator in one scenario.

They are the same thing whether a run was interrupted or has finished, so resuming a study and adding blocks to it
are one mechanism.
"""

from dataclasses import dataclass, field

import numpy as np

from simstudy.estimation.estimator import Estimator
from simstudy.numerics import Array
from simstudy.summaries import blocks, moments
from simstudy.summaries.blocks import Block, Spread, Sums
from simstudy.summaries.chunk_sums import ChunkSums, Raised
from simstudy.summaries.medians import Search


@dataclass
class Totals:
    position: int = 0
    """The next chunk to be summed."""
    pooled: Array | None = None
    """Moments over the finished blocks."""
    current: Array | None = None
    """Moments over the block in progress."""
    groups: Array | None = None
    """While the first block is in progress, the totals of its groups."""
    blocks: list[Block] = field(default_factory=list)
    curves: list[Array] = field(default_factory=list)
    """Each block's eligible MSE over k."""
    spread: Spread | None = None
    influences: Array | None = None
    """Of the first block's groups, on the MSE at k0 and on the MSE in the last column."""
    picks: Array | None = None
    selected: Array | None = None
    raised: Raised | None = None
    search: Search | None = None
    boxes: Array | None = None
    """Rows of k, the replications looked at, and `BOX_FIGURES`."""

    def add(self, chunk: ChunkSums, estimator: Estimator, group: int | None, groups: int) -> None:
        """Add the next chunk. Those of the first block belong to one of its `groups`."""
        assert chunk.moments is not None
        log_errors = estimator.scale.logarithmic
        if group is not None:
            columns = blocks.group_columns(chunk.moments.shape[-1])
            if self.groups is None:
                self.groups = np.zeros((groups, 4, len(columns)))
            with np.errstate(all="ignore"):
                self.groups[group] += Sums.of(chunk.moments[:, :, columns], log_errors).totals()
        self.current = _merged(self.current, chunk.moments)
        if chunk.picks is not None:
            self.picks = chunk.picks if self.picks is None else self.picks + chunk.picks
        if chunk.selected:
            self.selected = np.concatenate([[] if self.selected is None else self.selected, *chunk.selected])
        if chunk.raised:
            self.raised = chunk.raised.after(self.raised)
        self.position += 1

    def end_block(self, estimator: Estimator, fewest_valid: int, lone: bool) -> None:
        assert self.current is not None
        block, k = self.current, estimator.levels.k
        sums = Sums.of(block, estimator.scale.logarithmic)
        curve = blocks.eligible_mse(sums, len(k), fewest_valid)
        self.blocks.append(blocks.summarise(sums, k, curve))
        self.curves.append(curve)
        if self.groups is not None and lone:
            self.spread = blocks.spread(sums, k, curve, self.groups)
            width = block.shape[-1]
            self.influences = np.stack(
                [blocks.influence(self.groups, width, j) for j in (int(curve.argmin()), width - 1)]
            )
        self.pooled, self.current, self.groups = _merged(self.pooled, block), None, None


def _merged(total: Array | None, part: Array) -> Array:
    if total is None:
        return np.require(part, requirements=["C", "W"])
    moments.merge(total, np.require(part, requirements=["C", "W"]))
    return total


BOX_FIGURES = ("valid", "min", "q05", "q25", "median", "q75", "q95", "max")


def box_figures(estimates: Array) -> list[float]:
    valid = estimates[~np.isnan(estimates)]
    with np.errstate(all="ignore"):
        points = np.quantile(valid, [0, 0.05, 0.25, 0.5, 0.75, 0.95, 1]) if len(valid) else np.full(7, np.nan)
    return [len(valid), *points]
