"""The sums over one chunk of replications, for one estimator."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from simstudy.estimation.estimates import Estimates
from simstudy.estimation.estimator import Estimator
from simstudy.estimators.fits import Logs, plain
from simstudy.numerics import Array
from simstudy.numerics.ratios import Ratios
from simstudy.summaries import series
from simstudy.summaries.medians import Brackets, Tally
from simstudy.summaries.moments import Accumulator

BOX_REPLICATIONS = 1000
"""Box plots show this many of the first replications at most."""


class Wanted(NamedTuple):
    """What a chunk is to produce for one estimator."""

    sums: bool
    medians: Brackets | None


class Raised(NamedTuple):
    """How often a plug-in raised, and the first time that it did."""

    times: int
    replication: int
    plugin: str
    message: str

    def after(self, earlier: "Raised | None") -> "Raised":
        return earlier._replace(times=earlier.times + self.times) if earlier else self


@dataclass
class ChunkSums:
    """One estimator's share of a chunk."""

    moments: Array | None = None
    tally: Tally | None = None
    picks: Array | None = None
    """How often a rule picked each level, and last how often its pick was clipped."""
    selected: list[Array] = field(default_factory=list)
    raised: Raised | None = None


class Summing:
    def __init__(self, estimator: Estimator, wanted: Wanted, replications: range) -> None:
        self._estimator, self._wanted = estimator, wanted
        self._accumulators: list[Accumulator] = []
        self._sums = ChunkSums(tally=wanted.medians and Tally.empty(wanted.medians, len(replications), np.uint16))

    def add(self, first: int, estimates: Estimates) -> None:
        sums, (values, bounds) = self._sums, estimates.with_selected()
        all_series = series.compute(self._estimator, values, bounds if self._wanted.sums else None)
        if self._wanted.medians and sums.tally:
            all_series[0] = errors = series.as_array(all_series[0])
            sums.tally.logarithmic = isinstance(values, Logs)
            sums.tally.add(self._wanted.medians, values.array if isinstance(values, Logs) else values, errors)
        if self._wanted.sums:
            self._accumulators = self._accumulators or [Accumulator(batch) for batch in all_series]
            for accumulator, batch in zip(self._accumulators, all_series, strict=True):
                accumulator.add(batch)
            self._note(first, estimates, values, all_series[0])

    def _note(self, first: int, estimates: Estimates, values: Array | Logs, errors: Array | Ratios) -> None:
        sums = self._sums
        if estimates.failures:
            plugin, row, message = min(estimates.failures, key=lambda failure: failure.row)
            times = len({failure.row for failure in estimates.failures})
            sums.raised = Raised(times, first + row, plugin, message).after(sums.raised)
        if choice := estimates.choice:
            errors = series.as_array(errors)
            valid = np.isfinite(errors[:, -1])
            picks = np.bincount(choice.position[valid], minlength=errors.shape[1]).astype(float)
            picks[-1] = np.count_nonzero(choice.clipped)
            sums.picks = picks if sums.picks is None else sums.picks + picks
            if first < BOX_REPLICATIONS:
                last = plain(Logs(values.array[:, -1])) if isinstance(values, Logs) else values[:, -1]
                sums.selected.append(np.where(valid, last, np.nan)[: BOX_REPLICATIONS - first])

    def finish(self) -> ChunkSums:
        if self._accumulators:
            self._sums.moments = np.stack([accumulator.moments() for accumulator in self._accumulators])
        self._sums.tally = self._sums.tally and self._sums.tally.trimmed()
        return self._sums
