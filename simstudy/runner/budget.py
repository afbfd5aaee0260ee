"""What a study will need, and how to fit that into `runner.memory`."""

import logging
import math
from dataclasses import dataclass
from typing import NamedTuple

from simstudy.core.errors import InputError
from simstudy.core.sizes import show_bytes
from simstudy.runner.chunks import GROUPS, Chunks
from simstudy.runner.streams import BATCH_VALUES, depth_of
from simstudy.study.model import Scenario, Study
from simstudy.summaries import moments, series
from simstudy.summaries.blocks import GROUP_COLUMNS
from simstudy.summaries.medians import MOST_BINS

logger = logging.getLogger(__name__)

MAIN_PROCESS = 400_000_000
WORKER_PROCESS = 200_000_000
"""Python with its libraries loaded, before any data."""
FEWEST_SLOTS = 16
MOST_KEPT = 2**24
"""Values that a quick scenario may hold for its medians."""
QUICK_SECONDS = 30.0


class Footprint(NamedTuple):
    """Bytes for one scenario."""

    working: int
    """In each worker."""
    result: int
    """Of one chunk."""
    state: int
    """In the main process, while the scenario runs."""
    disk: int

    def peak(self, workers: int, remote: bool) -> int:
        if workers == 1 and not remote:
            return MAIN_PROCESS + self.state + self.working + self.result
        # A result exists as arrays and as a message at both ends, and some wait their turn.
        elsewhere = 0 if remote else workers * (WORKER_PROCESS + self.working + 2 * self.result)
        return MAIN_PROCESS + self.state + (workers + 2) * self.result + elsewhere


def columns(scenario: Scenario) -> int:
    return sum(estimator.columns for estimator in scenario.estimators)


def footprint(study: Study, scenario: Scenario, capacity: int) -> Footprint:
    """`capacity` is the number of values per level that the search for medians may keep."""
    width, cells, count = len(scenario.levels) + 1, columns(scenario), len(scenario.estimators)
    sums = 8 * moments.ROWS * width * sum(len(series.names(estimator)) for estimator in scenario.estimators)
    drawn = max(depth_of(scenario) if scenario.parent.comes_sorted else scenario.n, BATCH_VALUES)
    batch = 8 * drawn * (18 + 2 * count + math.ceil(3 * cells / drawn))
    per_chunk = min(capacity, Chunks(study.replications, scenario.n).size, study.replications)
    tally = cells * (8 * per_chunk + 72) if capacity else 0
    search = cells * (8 * capacity + 104) + width * (10 * capacity + 200) if capacity else 0
    kept = sums + 8 * cells * (study.max_blocks + 2)
    state = (
        kept
        + sums
        + 8 * count * min(width, GROUP_COLUMNS) * 4 * GROUPS
        + 8 * width * (3 * study.max_blocks + 40)
        + search
    )
    return Footprint(batch + sums + sums // 5, sums + tally, state, kept + 80 * cells)


@dataclass(frozen=True)
class Budget:
    workers: int
    remote: bool
    memory: int

    @classmethod
    def of(cls, study: Study) -> "Budget":
        """As many workers as were asked for and fit. Refuses a study that cannot fit at all."""
        import joblib
        import psutil

        runner = study.runner
        wanted = runner.jobs if runner.jobs and runner.jobs > 0 else joblib.cpu_count()
        memory = runner.memory or psutil.virtual_memory().total // 2
        remote = runner.address is not None
        least = [footprint(study, scenario, FEWEST_SLOTS if study.medians else 0) for scenario in study.scenarios]
        for workers in range(wanted, 0, -1):
            if all(need.peak(workers, remote) <= memory for need in least):
                if runner.jobs and workers < wanted:
                    logger.warning("%d of %d workers fit into %s of memory", workers, wanted, show_bytes(memory))
                return cls(workers, remote, memory)
        need, scenario = max(zip(least, study.scenarios, strict=True), key=lambda pair: pair[0].peak(1, remote))
        raise InputError(_refusal(study, scenario, need.peak(1, remote), memory))

    def capacity(self, study: Study, scenario: Scenario, seconds: float) -> int:
        """A quick scenario keeps many values, for fewer passes. A slow one keeps few enough to checkpoint."""
        if not study.medians:
            return 0
        total = study.replications * study.max_blocks
        capacity = max(MOST_KEPT // columns(scenario), MOST_BINS) if seconds * total < QUICK_SECONDS else MOST_BINS
        capacity = max(min(capacity, total), FEWEST_SLOTS)
        while (
            capacity > FEWEST_SLOTS
            and footprint(study, scenario, capacity).peak(self.workers, self.remote) > self.memory
        ):
            capacity = max(FEWEST_SLOTS, capacity * 3 // 4)
        return capacity


def _refusal(study: Study, scenario: Scenario, need: int, memory: int) -> str:
    remedies = [f"runner.memory={math.ceil(need / 1e8) / 10:g}GB"]
    one = footprint(study, scenario, 0)
    if study.medians and one.peak(1, False) <= memory:
        remedies.append("medians=false")
    if (
        len(scenario.levels) > 500
        and MAIN_PROCESS + 8 * depth_of(scenario) * (22 + 2 * len(scenario.estimators)) < memory
    ):
        remedies.append("a grid of levels, k.points=500")
    return (
        f"runner.memory: {scenario.distribution} at n = {scenario.n:,} with {len(scenario.levels):,} levels needs "
        f"{show_bytes(need)}, and the budget is {show_bytes(memory)}. It would fit with {' or '.join(remedies)}."
    )
