"""One scenario's progress: which chunks it needs next, and what to do with their results."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from simstudy.engine.chunks import Chunks
from simstudy.engine.medians import MOST_BINS, Search
from simstudy.engine.optimal import Optimum, worst_precision
from simstudy.engine.plan import Part
from simstudy.engine.record import Record, box_figures
from simstudy.engine.simulate import BOX_REPLICATIONS, Order, Outcome, estimates_at, simulate
from simstudy.engine.store import Store
from simstudy.numerics import Array
from simstudy.study.model import Study

_BOX_VALUES = 5_000_000
_FEWEST_FOR_BOXES = 50


class Task(NamedTuple):
    """function(scenario, replications, wishes), to be run anywhere."""

    function: Any
    replications: range
    wishes: dict[int, Any]


class Job:
    """Estimators may stand at different chunks, in their sums and in their search for medians.

    Each chunk is ordered for just those that need it, so only what is missing gets computed.
    """

    def __init__(self, study: Study, part: Part, store: Store, blocks: int | None = None) -> None:
        """`blocks` is given to reopen a finished scenario."""
        self.study, self.part, self._store = study, part, store
        self.scenario = part.scenario
        self.chunks = Chunks(study.replications, self.scenario.n)
        self.blocks = blocks or study.blocks
        self._settled = study.precision is None
        self.records = [self._usable(store.load(key), study.max_blocks) for key in part.keys]
        self._unsaved: set[int] = set()

    def _usable(self, record: Record, most_blocks: int) -> Record:
        if not record.leads_to(self.chunks, most_blocks):
            return Record()
        if record.search and not record.search.finished and record.search.request.capacity > self.part.capacity:
            record.search = None  # begun under a larger memory budget
        return record

    def tasks(self) -> Iterator[Task]:
        """What can be ordered before any result comes back. Nothing, once the scenario is finished."""
        self._settle()
        total, searches = self.chunks.count(self.blocks), self._searches()
        stop = total
        for search in searches.values():
            if search.pilot:
                stop = min(stop, self.chunks.covering(search.pilot))
        sums_from = [record.position for record in self.records]
        search_from = {i: (search.position, search.request) for i, search in searches.items()}
        first = min([*sums_from, *(position for position, _ in search_from.values())])
        for chunk in range(first, stop):
            orders = {}
            for i, position in enumerate(sums_from):
                request = search_from[i][1] if i in search_from and chunk >= search_from[i][0] else None
                if chunk >= position or request:
                    orders[i] = Order(chunk >= position, request)
            yield Task(simulate, self.chunks[chunk], orders)
        if first >= stop and (wanted := self._missing_boxes()):
            yield Task(estimates_at, range(self._box_replications), wanted)

    def _settle(self) -> None:
        """Add blocks one at a time until the precision is reached, or the cap."""
        while not self._settled and all(len(record.blocks) >= self.blocks for record in self.records):
            if self.blocks < self.study.max_blocks and not self.is_precise():
                self.blocks += 1
            else:
                self._settled = True
                self.records = [self._usable(record, self.blocks) for record in self.records]

    def is_precise(self) -> bool:
        estimators = self.scenario.estimators
        optima = {e.label: Optimum(record, self.blocks) for e, record in zip(estimators, self.records, strict=True)}
        return worst_precision(optima, {e.label: e.baseline for e in estimators}) < (self.study.precision or 0)

    def _searches(self) -> dict[int, Search]:
        """The searches still open. They start once the number of replications is known."""
        if not (self.study.medians and self._settled):
            return {}
        total = self.blocks * self.study.replications
        for estimator, record in zip(self.scenario.estimators, self.records, strict=True):
            if record.search is None or record.search.total != total:
                width = len(self.scenario.levels) + bool(estimator.entry.select)
                record.search = Search.start(total, width, self.part.capacity)
        return {i: r.search for i, r in enumerate(self.records) if r.search and not r.search.finished}

    @property
    def _box_replications(self) -> int:
        affordable = max(_BOX_VALUES // self.scenario.n, _FEWEST_FOR_BOXES)
        return min(self.blocks * self.study.replications, BOX_REPLICATIONS, affordable)

    def box_levels(self, i: int) -> dict[int | str, int]:
        """The study's level nearest to each one that `boxes` names."""
        k0, levels = Optimum(self.records[i], self.blocks).figure("k0").value, self.scenario.levels
        named = {name: k0 if name == "optimal" else float(name) for name in self.study.boxes}
        return {name: int(levels.k[levels.nearest(k)]) for name, k in named.items() if levels.k[0] <= k <= levels.top}

    def _missing_boxes(self) -> dict[int, list[int]]:
        missing = {}
        for i, record in enumerate(self.records):
            wanted = sorted(set(self.box_levels(i).values()))
            have = [] if record.boxes is None else record.boxes[:, :2].tolist()
            if wanted and have != [[k, self._box_replications] for k in wanted]:
                missing[i] = wanted
        return missing

    def absorb(self, task: Task, results: dict[int, Outcome] | dict[int, Array]) -> None:
        """Results must come in the order of the tasks."""
        for i, result in results.items():
            record = self.records[i]
            self._unsaved.discard(i)  # a record that is interrupted half way must not be saved
            if isinstance(result, Outcome):
                if result.moments is not None:
                    record.absorb(result, self.scenario.estimators[i], self.scenario.levels.k, self.chunks, self.study)
                if result.tally and record.search:
                    record.search.absorb(result.tally, task.replications.stop)
            else:
                rows = zip(task.wishes[i], result.T, strict=True)
                record.boxes = np.array([[k, len(column), *box_figures(column)] for k, column in rows])
            self._unsaved.add(i)

    def save(self) -> None:
        for i in sorted(self._unsaved):
            # A quick scenario's kept values would take longer to write than to draw again.
            self._store.save(self.part.keys[i], self.records[i], with_search=self.part.capacity <= MOST_BINS)
            self._unsaved.remove(i)

    def seconds_left(self, passes: int) -> float:
        """A guess, for the progress bar."""
        total, left = self.blocks * self.study.replications, 0.0
        for record in self.records:
            own, search = max(total - self.chunks.start(record.position), 0), record.search
            if self.study.medians and (search is None or search.total != total or search.pilot):
                own = total * passes
            elif self.study.medians and search and not search.finished:
                own = total * (1 + search.request.binning) - self.chunks.start(search.position)
            left += own / len(self.records)
        return left * self.part.seconds
