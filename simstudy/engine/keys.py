"""Names for records. Whatever could change a sum changes the name, so nothing stale is ever reused."""

import hashlib
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from simstudy.core.user_code import fingerprint
from simstudy.distributions.parent import Parent
from simstudy.study.model import Scenario, Study

_NUMERICAL_PACKAGES = ("numerics", "distributions", "asymptotics", "estimators", "engine")


@cache
def kernel_version() -> str:
    """A digest of the numerical source and of the libraries that samples come from."""
    import scipy

    root, digest = Path(__file__).parent.parent, hashlib.sha256(f"{np.__version__} {scipy.__version__}".encode())
    for package in _NUMERICAL_PACKAGES:
        for path in sorted((root / package).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def _describe(parent: Parent) -> tuple[Any, ...]:
    other = parent.contamination and (parent.contamination[0], _describe(parent.contamination[1]))
    return (
        fingerprint(parent.family),
        parent.parameters,
        parent.loc,
        parent.scale,
        parent.round,
        parent.dependence,
        other,
    )


def record_keys(study: Study, scenario: Scenario) -> list[str]:
    levels = hashlib.sha256(scenario.levels.k.tobytes()).hexdigest()
    common = (kernel_version(), scenario.seed, study.replications, study.min_valid, scenario.n, levels)
    law, keys = _describe(scenario.parent), []
    for estimator in scenario.estimators:
        entry = estimator.entry
        rule = entry.select and (fingerprint(entry.select[0]), entry.select[1])
        own = (fingerprint(entry.method), entry.parameters, entry.target, entry.p, entry.x, entry.port, entry.interval)
        keys.append(hashlib.sha256(repr((common, law, own, rule, estimator.error)).encode()).hexdigest()[:24])
    return keys
