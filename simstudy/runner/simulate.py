"""The work that workers do: draw a chunk's samples, evaluate the estimators, and sum."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from simstudy.estimators.fits import plain
from simstudy.estimators.levels import Levels
from simstudy.numerics import Array
from simstudy.runner.streams import Streams
from simstudy.study.model import Scenario
from simstudy.summaries import series
from simstudy.summaries.chunk_sums import ChunkSums, Summing, Wanted


def simulate(scenario: Scenario, replications: range, wanted: Mapping[int, Wanted]) -> dict[int, ChunkSums]:
    """`wanted` and the result are keyed by the estimators' positions in the scenario."""
    needed = replace(scenario, estimators=tuple(scenario.estimators[i] for i in wanted))
    summing = {i: Summing(scenario.estimators[i], own, replications) for i, own in wanted.items()}
    for first, sample in Streams(needed).batches(replications):
        for i, sums in summing.items():
            sums.add(first, scenario.estimators[i].entry.evaluate(sample.at(scenario.estimators[i].levels)))
    return {i: sums.finish() for i, sums in summing.items()}


def estimates_at(scenario: Scenario, replications: range, levels: Mapping[int, list[int]]) -> dict[int, Array]:
    """Single estimates [replication, level] of some estimators at a few k each; NaN where not valid."""
    entries = {i: replace(scenario.estimators[i].entry, select=None, interval=None) for i in levels}
    needed = replace(scenario, estimators=tuple(replace(scenario.estimators[i], entry=entries[i]) for i in levels))
    grids = {i: Levels(scenario.n, k) for i, k in levels.items()}
    parts: dict[int, list[Array]] = {i: [] for i in levels}
    for _, sample in Streams(needed).batches(replications):
        for i, grid in grids.items():
            estimator, values = scenario.estimators[i], entries[i].evaluate(sample.at(grid)).values
            valid = np.isfinite(series.as_array(estimator.errors(values)))
            parts[i].append(np.where(valid, plain(values), np.nan))
    return {i: np.concatenate(arrays) for i, arrays in parts.items()}
