"""The registry of methods. Each turns a batch of samples into a Fit."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from simstudy.core.registry import Definition, Registry
from simstudy.estimators.fits import Fit
from simstudy.estimators.sample import Sample


@dataclass(frozen=True, eq=False, kw_only=True)
class Method(Definition):
    targets: tuple[str, ...]
    """Those that its fit has by name. The first is the default."""
    from_entry: tuple[str, ...] = ()
    """The target's parameters that the fit itself needs."""
    whole_sample: bool = False
    """Whether it looks below the threshold."""
    quadratic: bool = False
    """Whether the fit at k costs k steps, so that all k cost n^2."""

    def fit(self, sample: Sample, parameters: Mapping[str, Any]) -> Fit:
        """Entries that differ only in target or options share one fit."""
        key = (self, repr(parameters)) if self.adapter else (self, *parameters.values())
        if key not in sample.memo:
            sample.memo[key] = self.call(sample, parameters=parameters)
        return sample.memo[key]


METHODS: Registry[Method] = Registry(
    "method", "simstudy.estimators.methods", ("method", "target", "error", "port", "select", "baseline", "interval")
)


def _with_the_targets_of_its_fit(function: Any, **fields: Any) -> Method:
    return Method(function=function, targets=inspect.signature(function).return_annotation.targets, **fields)


estimator = METHODS.decorator(_with_the_targets_of_its_fit, supplied="sample")
