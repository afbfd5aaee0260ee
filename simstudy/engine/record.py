"""Everything that is known so far about one estimator in one scenario.

A record is the same thing whether a run was interrupted or has finished, so resuming a study and adding
blocks to it are one mechanism.
"""

from dataclasses import dataclass, field

import numpy as np

from simstudy.engine import blocks, moments
from simstudy.engine.blocks import Block, Spread, Sums
from simstudy.engine.chunks import Chunks
from simstudy.engine.medians import Search
from simstudy.engine.simulate import Outcome, Raised
from simstudy.numerics import Array, Integers
from simstudy.study.model import Estimator, Study


@dataclass
class Record:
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

    def absorb(self, outcome: Outcome, estimator: Estimator, k: Integers, chunks: Chunks, study: Study) -> None:
        """Add the sums of the chunk at `position`."""
        assert outcome.moments is not None
        chunk, log_errors = self.position, estimator.error == "log"
        if (group := chunks.group(chunk)) is not None:
            columns = blocks.group_columns(outcome.moments.shape[-1])
            if self.groups is None:
                self.groups = np.zeros((chunks.groups, 4, len(columns)))
            with np.errstate(all="ignore"):
                self.groups[group] += Sums.of(outcome.moments[:, :, columns], log_errors).totals()
        self.current = _merged(self.current, outcome.moments)
        if outcome.picks is not None:
            self.picks = outcome.picks if self.picks is None else self.picks + outcome.picks
        if outcome.selected:
            self.selected = np.concatenate([[] if self.selected is None else self.selected, *outcome.selected])
        if outcome.raised:
            self.raised = outcome.raised.after(self.raised)
        if chunks.ends_block(chunk):
            self._end_block(self.current, log_errors, k, study)
        self.position += 1

    def _end_block(self, block: Array, log_errors: bool, k: Integers, study: Study) -> None:
        sums = Sums.of(block, log_errors)
        curve = blocks.eligible_mse(sums, len(k), blocks.fewest_valid(study.replications, study.min_valid))
        self.blocks.append(blocks.summarise(sums, k, curve))
        self.curves.append(curve)
        if self.groups is not None and study.max_blocks == 1:
            self.spread = blocks.spread(sums, k, curve, self.groups)
            width = block.shape[-1]
            self.influences = np.stack(
                [blocks.influence(self.groups, width, j) for j in (int(curve.argmin()), width - 1)]
            )
        self.pooled, self.current, self.groups = _merged(self.pooled, block), None, None

    def leads_to(self, chunks: Chunks, most_blocks: int) -> bool:
        """Whether a study with this many blocks can go on from here. Sums cannot be taken apart."""
        lacks_spread = most_blocks == 1 and self.blocks and self.spread is None
        return self.position <= chunks.count(most_blocks) and not lacks_spread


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
