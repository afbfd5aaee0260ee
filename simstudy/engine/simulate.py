"""The work that workers do: draw a chunk's samples, evaluate the estimators, and sum."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from simstudy.engine import series
from simstudy.engine.medians import Request, Tally
from simstudy.engine.moments import Accumulator
from simstudy.engine.streams import Streams
from simstudy.estimators.entry import Estimates
from simstudy.estimators.fits import Logs, plain
from simstudy.estimators.levels import Levels
from simstudy.numerics import Array
from simstudy.numerics.ratios import Ratios
from simstudy.study.model import Estimator, Scenario

BOX_REPLICATIONS = 1000
"""Box plots show this many of the first replications at most."""


class Order(NamedTuple):
    """What a chunk is to produce for one estimator."""

    sums: bool
    medians: Request | None


class Raised(NamedTuple):
    """How often a plug-in raised, and the first time that it did."""

    times: int
    replication: int
    plugin: str
    message: str

    def after(self, earlier: "Raised | None") -> "Raised":
        return earlier._replace(times=earlier.times + self.times) if earlier else self


@dataclass
class Outcome:
    """One estimator's share of a chunk."""

    moments: Array | None = None
    tally: Tally | None = None
    picks: Array | None = None
    """How often a rule picked each level, and last how often its pick was clipped."""
    selected: list[Array] = field(default_factory=list)
    raised: Raised | None = None


class _Summing:
    def __init__(self, estimator: Estimator, order: Order, replications: range) -> None:
        self._estimator, self._order = estimator, order
        self._accumulators: list[Accumulator] = []
        self._outcome = Outcome(tally=order.medians and Tally.empty(order.medians, len(replications), np.uint16))

    def add(self, first: int, estimates: Estimates) -> None:
        outcome, (values, bounds) = self._outcome, series.with_selected(estimates)
        all_series = series.compute(self._estimator, values, bounds if self._order.sums else None)
        if self._order.medians and outcome.tally:
            all_series[0] = errors = series.as_array(all_series[0])
            outcome.tally.logarithmic = isinstance(values, Logs)
            outcome.tally.add(self._order.medians, values.array if isinstance(values, Logs) else values, errors)
        if self._order.sums:
            self._accumulators = self._accumulators or [Accumulator(batch) for batch in all_series]
            for accumulator, batch in zip(self._accumulators, all_series, strict=True):
                accumulator.add(batch)
            self._note(first, estimates, values, all_series[0])

    def _note(self, first: int, estimates: Estimates, values: Array | Logs, errors: Array | Ratios) -> None:
        outcome = self._outcome
        if estimates.failures:
            plugin, row, message = min(estimates.failures, key=lambda failure: failure.row)
            times = len({failure.row for failure in estimates.failures})
            outcome.raised = Raised(times, first + row, plugin, message).after(outcome.raised)
        if choice := estimates.choice:
            errors = series.as_array(errors)
            valid = np.isfinite(errors[:, -1])
            picks = np.bincount(choice.position[valid], minlength=errors.shape[1]).astype(float)
            picks[-1] = np.count_nonzero(choice.clipped)
            outcome.picks = picks if outcome.picks is None else outcome.picks + picks
            if first < BOX_REPLICATIONS:
                last = plain(Logs(values.array[:, -1])) if isinstance(values, Logs) else values[:, -1]
                outcome.selected.append(np.where(valid, last, np.nan)[: BOX_REPLICATIONS - first])

    def finish(self) -> Outcome:
        if self._accumulators:
            self._outcome.moments = np.stack([accumulator.moments() for accumulator in self._accumulators])
        self._outcome.tally = self._outcome.tally and self._outcome.tally.trimmed()
        return self._outcome


def simulate(scenario: Scenario, replications: range, orders: Mapping[int, Order]) -> dict[int, Outcome]:
    """`orders` and the result are keyed by the estimators' positions in the scenario."""
    wanted = replace(scenario, estimators=tuple(scenario.estimators[i] for i in orders))
    summing = {i: _Summing(scenario.estimators[i], order, replications) for i, order in orders.items()}
    for first, sample in Streams(wanted).batches(replications):
        for i, sums in summing.items():
            sums.add(first, scenario.estimators[i].entry.evaluate(sample))
    return {i: sums.finish() for i, sums in summing.items()}


def estimates_at(scenario: Scenario, replications: range, levels: Mapping[int, list[int]]) -> dict[int, Array]:
    """Single estimates [replication, level] of some estimators at a few k each; NaN where not valid."""
    entries = {i: replace(scenario.estimators[i].entry, select=None, interval=None) for i in levels}
    wanted = replace(scenario, estimators=tuple(replace(scenario.estimators[i], entry=entries[i]) for i in levels))
    grids = {i: Levels(scenario.n, k) for i, k in levels.items()}
    parts: dict[int, list[Array]] = {i: [] for i in levels}
    for _, sample in Streams(wanted).batches(replications):
        for i, grid in grids.items():
            estimator, narrowed = scenario.estimators[i], sample.at(grid)
            values = entries[i].evaluate(narrowed).values
            valid = np.isfinite(series.errors(values, estimator.truth, estimator.error))
            parts[i].append(np.where(valid, plain(values), np.nan))
            narrowed.release()
    return {i: np.concatenate(arrays) for i, arrays in parts.items()}
