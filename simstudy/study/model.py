"""A validated study, as plain objects that can be sent to workers."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from simstudy.distributions.parent import Parent
from simstudy.estimation.estimator import Estimator
from simstudy.estimators.levels import Levels


@dataclass(frozen=True, eq=False)
class Scenario:
    """One distribution at one sample size. All its estimators see the same samples."""

    distribution: str
    parent: Parent
    levels: Levels
    estimators: tuple[Estimator, ...]
    seed: int

    @property
    def n(self) -> int:
        return self.levels.n

    def at(self, levels: Levels) -> "Scenario":
        return replace(self, levels=levels, estimators=tuple(replace(e, levels=levels) for e in self.estimators))


class Skipped(NamedTuple):
    distribution: str
    n: int
    estimator: str
    reason: str


class Runner(NamedTuple):
    jobs: int | None
    backend: str
    address: str | None
    memory: int | None


@dataclass(frozen=True, eq=False)
class Study:
    name: str
    replications: int
    blocks: int
    precision: float | None
    max_blocks: int
    medians: bool
    min_valid: float
    boxes: tuple[int | str, ...]
    report: bool
    runner: Runner
    scenarios: tuple[Scenario, ...]
    skipped: tuple[Skipped, ...]
    plugins: tuple[Path, ...]
    config: dict[str, Any]
    """As composed, with the defaults filled in."""
