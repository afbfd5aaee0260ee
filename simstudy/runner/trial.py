"""A few replications of every scenario, before any real work.

They compile the kernels once, in this process; they refuse what only a fit can find wrong; and they time
the work.
"""

import time
from dataclasses import replace
from functools import cache

import numpy as np

from simstudy.core.errors import InputError, NotApplicableError, within
from simstudy.estimation.estimator import Estimator
from simstudy.estimation.known_threshold import exceedances
from simstudy.estimators.fits import plain
from simstudy.estimators.levels import Levels
from simstudy.estimators.sample import Failure
from simstudy.runner import interval_cautions
from simstudy.runner.recipe import Recipe
from simstudy.runner.simulate import Reader, simulate
from simstudy.runner.streams import Streams, batch_rows, depth_of
from simstudy.study import schema
from simstudy.study.model import Scenario, Skipped, Study
from simstudy.summaries import moments, series
from simstudy.summaries.tally import Brackets, Tally

_MOST_STEPS = 2_000_000
"""Fits whose cost grows with k are tried on fewer levels if the levels sum to more than this."""
_PLUGIN_TRIES = 8
_FOR_THRESHOLDS = 1000


def _thinned(scenario: Scenario) -> tuple[Scenario, float]:
    """A scenario that is quick to try, and how many times slower the real one is."""
    k = scenario.levels.k
    if not any(estimator.entry.method.quadratic for estimator in scenario.estimators) or k.sum() <= _MOST_STEPS:
        return scenario, 1.0
    fewer = k[:: -min(int(k.sum() // _MOST_STEPS) + 1, len(k))][::-1]
    return scenario.at(Levels(scenario.n, fewer)), float(k.sum() / fewer.sum())


def with_known_thresholds(study: Study) -> Study:
    """Give each estimator over a known threshold its one level: the mean number of exceedances in the first samples."""
    scenarios, skipped = [], []
    for scenario in study.scenarios:
        estimators = list(scenario.estimators)
        first = range(min(study.replications, _FOR_THRESHOLDS, max(_MOST_STEPS // scenario.n, 10)))
        for i, estimator in enumerate(estimators):
            if (u := estimator.entry.threshold) is not None:
                with within(f"distributions.{scenario.distribution}"):
                    counts = [exceedances(batch, u).sum() for _, batch in Streams(scenario).batches(first)]
                estimators[i] = replace(estimator, levels=Levels(scenario.n, [max(round(sum(counts) / len(first)), 1)]))
                if not sum(counts):
                    reason = f"no value of the first {len(first)} samples exceeds the threshold {u:g}"
                    skipped.append(Skipped(scenario.distribution, scenario.n, estimator.label, reason))
        scenarios.append(replace(scenario, estimators=tuple(estimators)))
    return schema.without(replace(study, scenarios=tuple(scenarios)), skipped)


def check(study: Study) -> Study:
    """The study without the pairs that turn out not to apply."""
    study = with_known_thresholds(study)
    skipped, worked = [], set()
    raised: dict[str, Failure] = {}
    for scenario in (_thinned(scenario)[0] for scenario in study.scenarios):
        streams, depth = Streams(scenario), depth_of(scenario)
        with within(f"distributions.{scenario.distribution}"):
            sample = streams.sample(0, 1, depth)
        for estimator in scenario.estimators:
            try:
                with within(f"estimators.{estimator.label}"):
                    failures = estimator.entry.evaluate(sample.at(estimator.levels)).failures
            except NotApplicableError as reason:
                skipped.append(Skipped(scenario.distribution, scenario.n, estimator.label, reason.cause))
                continue
            if not failures or _ever_works(estimator, streams, depth):
                worked.add(estimator.label)
            else:
                raised.setdefault(estimator.label, failures[0])
        sample.release()
    for label, failure in raised.items():
        if label not in worked:
            raise InputError(
                f"estimators.{label}: the plug-in {failure.plugin!r} raised on each of the first {_PLUGIN_TRIES} "
                f"samples: {failure.message}. `simstudy check FILE` tests a plug-in on its own."
            )
    study = schema.without(study, skipped)
    interval_cautions.warn((_thinned(scenario)[0] for scenario in study.scenarios), study.replications)
    return study


def _ever_works(estimator: Estimator, streams: Streams, depth: int) -> bool:
    estimates = replace(estimator.entry, interval=None).evaluate(
        streams.sample(0, _PLUGIN_TRIES, depth).at(estimator.levels)
    )
    if len({failure.row for failure in estimates.failures}) < _PLUGIN_TRIES:
        return True
    picked = estimates.choice is None or (estimates.choice.position >= 0).any()
    return bool(picked and np.isfinite(plain(estimates.values)).any())


def seconds_per_replication(scenario: Scenario, recipe: Recipe) -> float:
    thinned, slower = _thinned(scenario)
    entries = [estimator.entry for estimator in scenario.estimators]
    all_built_in = all(entry.method.built_in and (not entry.select or entry.select.rule.built_in) for entry in entries)

    def timed(rows: int) -> float:
        readers = [Reader(estimator, series.summed(estimator, recipe.measures)) for estimator in thinned.estimators]
        start, start_of_cpu = time.perf_counter(), time.thread_time()
        simulate(thinned, range(rows), dict(enumerate(readers)))
        for reader in readers:
            reader.moments()
        wall, cpu = time.perf_counter() - start, time.thread_time() - start_of_cpu
        # A busy machine inflates the wall time. But a plug-in may wait for R or a file, and Windows counts coarsely.
        return min(wall, cpu) if cpu and all_built_in else wall

    timed(1)
    moments.merge(np.zeros((1, moments.ROWS, 1)), np.zeros((1, moments.ROWS, 1)))
    if recipe.has_searches:
        _compile_searches()
    one = timed(1)
    rows = min(2 * batch_rows(depth_of(scenario)), int(0.1 / one))
    # The difference leaves out what a chunk costs whatever its size.
    several = timed(rows) if rows > 1 else one
    return slower * (max(several - one, several / 2) / (rows - 1) if rows > 1 else one)


@cache
def _compile_searches() -> None:
    values = np.zeros((1, 1))
    for binning in (False, True):
        brackets = Brackets(np.zeros((2, 1)), 1, binning)
        tally = Tally.empty(brackets, 1)
        tally.add(brackets, values, values)
        Tally.empty(brackets, 1).merge(tally)
