"""A study made ready to run: checked, compiled, timed and fitted to its memory budget."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from simstudy.runner import trial
from simstudy.runner.budget import Budget, Footprint, footprint
from simstudy.runner.keys import totals_keys
from simstudy.study.model import Scenario, Study

WORTH_WORKERS = 2.0
"""Seconds of work below which starting workers would take longer than it saves."""
_SECONDS_PER_TALLIED_VALUE = 6e-9


class ScenarioPlan(NamedTuple):
    """One scenario's share of the plan."""

    scenario: Scenario
    keys: list[str]
    seconds: float
    """Per replication and pass."""
    capacity: int
    footprint: Footprint


@dataclass(frozen=True)
class Plan:
    study: Study
    parts: tuple[ScenarioPlan, ...]
    budget: Budget

    @classmethod
    def of(cls, study: Study) -> "Plan":
        budget = Budget.of(study)
        study = trial.check(study)
        parts = []
        for scenario, keys in totals_keys(study).items():
            seconds = trial.seconds_per_replication(scenario, study.medians)
            if study.medians:
                seconds += _SECONDS_PER_TALLIED_VALUE * len(scenario.levels) * len(scenario.estimators)
            capacity = budget.capacity(study, scenario, seconds)
            parts.append(ScenarioPlan(scenario, keys, seconds, capacity, footprint(study, scenario, capacity)))
        plan = cls(study, tuple(parts), budget)
        if study.runner.jobs is None and study.runner.backend == "loky" and plan.cpu_seconds < WORTH_WORKERS:
            return replace(plan, budget=replace(budget, workers=1))
        return plan

    def passes(self, part: ScenarioPlan) -> int:
        """How often most of a scenario's samples will probably be drawn."""
        total = self.study.replications * self.study.blocks
        in_bracket = total * 6 / max(min(part.capacity, total // 8), 1) ** 0.5
        needs_bins = self.study.medians and total > part.capacity and in_bracket > part.capacity
        return 1 + needs_bins + bool(self.study.precision and self.study.medians)

    def seconds(self, part: ScenarioPlan) -> float:
        return part.seconds * self.study.replications * self.study.blocks * self.passes(part)

    @property
    def cpu_seconds(self) -> float:
        return sum(map(self.seconds, self.parts))

    @property
    def peak_memory(self) -> int:
        return max(part.footprint.peak(self.budget.workers, self.budget.remote) for part in self.parts)

    @property
    def disk(self) -> int:
        return sum(part.footprint.disk for part in self.parts)
