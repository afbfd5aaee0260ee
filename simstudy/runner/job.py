"""One scenario's progress: which chunks it needs next, and what to do with their results."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from simstudy.estimation.estimator import Estimator
from simstudy.numerics import Array
from simstudy.runner.chunks import Chunks
from simstudy.runner.plan import ScenarioPlan
from simstudy.runner.simulate import estimates_at, simulate
from simstudy.runner.store import Store
from simstudy.study.model import Study
from simstudy.summaries.blocks import fewest_valid
from simstudy.summaries.chunk_sums import BOX_REPLICATIONS, ChunkSums, Wanted
from simstudy.summaries.medians import MOST_BINS, Search
from simstudy.summaries.optimal import Optimum, worst_precision
from simstudy.summaries.totals import Totals, box_figures

_BOX_VALUES = 5_000_000
_FEWEST_FOR_BOXES = 50


class Task(NamedTuple):
    """function(scenario, replications, by_estimator), to be run anywhere."""

    function: Any
    replications: range
    by_estimator: dict[int, Any]


class Job:
    """Estimators may stand at different chunks, in their sums and in their search for medians.

    Each chunk is ordered for just those that need it, so only what is missing gets computed.
    """

    def __init__(self, study: Study, part: ScenarioPlan, store: Store, blocks: int | None = None) -> None:
        """`blocks` is given to reopen a finished scenario."""
        self.study, self.part, self._store = study, part, store
        self.scenario = part.scenario
        self.chunks = Chunks(study.replications, self.scenario.n)
        self.blocks = blocks or study.blocks
        self._settled = study.precision is None
        self.all_totals = [self._usable(store.load(key), study.max_blocks) for key in part.keys]
        self._unsaved: set[int] = set()

    def _usable(self, totals: Totals, most_blocks: int) -> Totals:
        """Sums cannot be taken apart, so those of more blocks are of no use."""
        lacks_spread = most_blocks == 1 and totals.blocks and totals.spread is None
        if totals.position > self.chunks.count(most_blocks) or lacks_spread:
            return Totals()
        if totals.search and not totals.search.finished and totals.search.brackets.capacity > self.part.capacity:
            totals.search = None  # begun under a larger memory budget
        return totals

    def tasks(self) -> Iterator[Task]:
        """What can be ordered before any result comes back. Nothing, once the scenario is finished."""
        self._settle()
        total, searches = self.chunks.count(self.blocks), self._searches()
        stop = total
        for search in searches.values():
            if search.pilot:
                stop = min(stop, self.chunks.covering(search.pilot))
        sums_from = [totals.position for totals in self.all_totals]
        search_from = {i: (search.position, search.brackets) for i, search in searches.items()}
        first = min([*sums_from, *(position for position, _ in search_from.values())])
        for chunk in range(first, stop):
            wanted_sums = {}
            for i, position in enumerate(sums_from):
                brackets = search_from[i][1] if i in search_from and chunk >= search_from[i][0] else None
                if chunk >= position or brackets:
                    wanted_sums[i] = Wanted(chunk >= position, brackets)
            yield Task(simulate, self.chunks[chunk], wanted_sums)
        if first >= stop and (wanted := self._missing_boxes()):
            yield Task(estimates_at, range(self._box_replications), wanted)

    def _settle(self) -> None:
        """Add blocks one at a time until the precision is reached, or the cap."""
        while not self._settled and all(len(totals.blocks) >= self.blocks for totals in self.all_totals):
            if self.blocks < self.study.max_blocks and not self.is_precise():
                self.blocks += 1
            else:
                self._settled = True
                self.all_totals = [self._usable(totals, self.blocks) for totals in self.all_totals]

    def is_precise(self) -> bool:
        estimators = self.scenario.estimators
        optima = {e.label: Optimum(totals, self.blocks) for e, totals in zip(estimators, self.all_totals, strict=True)}
        return worst_precision(optima, {e.label: e.baseline for e in estimators}) < (self.study.precision or 0)

    def _searches(self) -> dict[int, Search]:
        """The searches still open. They start once the number of replications is known."""
        if not (self.study.medians and self._settled):
            return {}
        total = self.blocks * self.study.replications
        for estimator, totals in zip(self.scenario.estimators, self.all_totals, strict=True):
            if totals.search is None or totals.search.total != total:
                totals.search = Search.start(total, estimator.columns, self.part.capacity)
        return {i: r.search for i, r in enumerate(self.all_totals) if r.search and not r.search.finished}

    @property
    def _box_replications(self) -> int:
        affordable = max(_BOX_VALUES // self.scenario.n, _FEWEST_FOR_BOXES)
        return min(self.blocks * self.study.replications, BOX_REPLICATIONS, affordable)

    def box_levels(self, i: int) -> dict[int | str, int]:
        """The study's level nearest to each one that `boxes` names."""
        k0, levels = Optimum(self.all_totals[i], self.blocks).figure("k0").value, self.scenario.estimators[i].levels
        named = {name: k0 if name == "optimal" else float(name) for name in self.study.boxes}
        return {name: int(levels.k[levels.nearest(k)]) for name, k in named.items() if levels.k[0] <= k <= levels.top}

    def _missing_boxes(self) -> dict[int, list[int]]:
        missing = {}
        for i, totals in enumerate(self.all_totals):
            wanted = sorted(set(self.box_levels(i).values()))
            have = [] if totals.boxes is None else totals.boxes[:, :2].tolist()
            if wanted and have != [[k, self._box_replications] for k in wanted]:
                missing[i] = wanted
        return missing

    def absorb(self, task: Task, results: dict[int, ChunkSums] | dict[int, Array]) -> None:
        """Results must come in the order of the tasks."""
        for i, result in results.items():
            totals = self.all_totals[i]
            self._unsaved.discard(i)  # totals that are interrupted half way must not be saved
            if isinstance(result, ChunkSums):
                if result.moments is not None:
                    self._add(totals, result, self.scenario.estimators[i])
                if result.tally and totals.search:
                    totals.search.absorb(result.tally, task.replications.stop)
            else:
                rows = zip(task.by_estimator[i], result.T, strict=True)
                totals.boxes = np.array([[k, len(column), *box_figures(column)] for k, column in rows])
            self._unsaved.add(i)

    def _add(self, totals: Totals, sums: ChunkSums, estimator: Estimator) -> None:
        chunk, study = totals.position, self.study
        totals.add(sums, estimator, self.chunks.group(chunk), self.chunks.groups)
        if self.chunks.ends_block(chunk):
            totals.end_block(estimator, fewest_valid(study.replications, study.min_valid), lone=study.max_blocks == 1)

    def save(self) -> None:
        for i in sorted(self._unsaved):
            # A quick scenario's kept values would take longer to write than to draw again.
            self._store.save(self.part.keys[i], self.all_totals[i], with_search=self.part.capacity <= MOST_BINS)
            self._unsaved.remove(i)

    def seconds_left(self, passes: int) -> float:
        """A guess, for the progress bar."""
        total, left = self.blocks * self.study.replications, 0.0
        for totals in self.all_totals:
            own, search = max(total - self.chunks.start(totals.position), 0), totals.search
            if self.study.medians and (search is None or search.total != total or search.pilot):
                own = total * passes
            elif self.study.medians and search and not search.finished:
                own = total * (1 + search.brackets.binning) - self.chunks.start(search.position)
            left += own / len(self.all_totals)
        return left * self.part.seconds
