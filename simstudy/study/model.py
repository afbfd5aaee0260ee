"""A validated study, as plain objects that can be sent to workers."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from simstudy.distributions.parent import Parent
from simstudy.estimators.entry import Entry
from simstudy.estimators.levels import Levels


@dataclass(frozen=True, eq=False)
class Estimator:
    """One of a study's estimators, on one distribution at one n."""

    label: str
    entry: Entry
    error: str
    truth: float
    baseline: str
    rivals: str
    """The first label with the same target and error: estimators that share it can be ranked."""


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
