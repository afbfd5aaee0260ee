"""Names for records. Whatever could change a sum changes the name, so nothing stale is ever reused."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from simstudy.core.registry import Definition
from simstudy.core.user_code import fingerprint
from simstudy.distributions.parent import Parent
from simstudy.study.model import Scenario, Study

_NUMERICAL_PACKAGES = ("numerics", "distributions", "asymptotics", "estimators", "engine")
Identify = Callable[[Definition], str]


@cache
def kernel_version() -> str:
    """A digest of the numerical source and of the libraries that samples come from."""
    import scipy

    root, digest = Path(__file__).parent.parent, hashlib.sha256(f"{np.__version__} {scipy.__version__}".encode())
    for package in _NUMERICAL_PACKAGES:
        for path in sorted((root / package).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def _describe(parent: Parent, identify: Identify) -> tuple[Any, ...]:
    other = parent.contamination and (parent.contamination[0], _describe(parent.contamination[1], identify))
    return (
        identify(parent.family),
        parent.parameters,
        parent.loc,
        parent.scale,
        parent.round,
        parent.dependence,
        other,
    )


def record_keys(study: Study) -> dict[Scenario, list[str]]:
    """One key for each estimator of each scenario."""
    identify = cache(fingerprint)  # for this study only: a notebook's plug-in may change before the next
    return {scenario: _keys_of(study, scenario, identify) for scenario in study.scenarios}


def _keys_of(study: Study, scenario: Scenario, identify: Identify) -> list[str]:
    levels = hashlib.sha256(scenario.levels.k.tobytes()).hexdigest()
    common = (kernel_version(), scenario.seed, study.replications, study.min_valid, scenario.n, levels)
    law, keys = _describe(scenario.parent, identify), []
    for estimator in scenario.estimators:
        entry = estimator.entry
        rule = entry.select and (identify(entry.select[0]), entry.select[1])
        own = (identify(entry.method), entry.parameters, entry.target, entry.p, entry.x, entry.port, entry.interval)
        keys.append(hashlib.sha256(repr((common, law, own, rule, estimator.error)).encode()).hexdigest()[:24])
    return keys
