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
    withholds: tuple[str, ...] = ()
    """Built-in targets whose general formula would be wrong for its fit."""
    from_entry: tuple[str, ...] = ()
    """The target's parameters that the fit itself needs."""
    own_target: Any = None
    """For a plug-in: the Target that it returns."""
    own_level: float | None = None
    """For a plug-in that returns an interval: its level where the entry sets none."""
    whole_sample: bool = False
    """Whether it looks below the threshold, or at the order in time."""
    all_may_exceed: bool = False
    """Whether, though it takes the whole sample, it can do with no value below a known threshold."""
    counts_blocks: bool = False
    """Whether k is a number of blocks, which may reach n, and not of exceedances."""
    quadratic: bool = False
    """Whether the fit at k costs k steps, so that all k cost n^2."""
    allows_for_censoring: bool = False
    """Whether it takes the values that the companion `censored` flags as lower bounds."""

    @property
    def allows_for_clusters(self) -> bool:
        """Whether it reads the whole series in time order, clusters and all."""
        return self.counts_blocks or "extremal_index" in self.targets

    def most_exceedances(self, n: int) -> int:
        """How many of n values may lie above a known threshold."""
        return n - (self.whole_sample and self.built_in and not self.all_may_exceed)

    def fit(self, sample: Sample, parameters: Mapping[str, Any]) -> Fit:
        """Entries that differ only in target or options share one fit."""
        key = (self, repr(parameters)) if self.adapter else (self, *parameters.values())
        if key not in sample.memo:
            sample.memo[key] = self.call(sample, parameters=parameters)
        return sample.memo[key]


_STUDY_KEYS = ("method", "target", "error", "port", "select", "baseline", "interval")
_FIRST_NAMES = """
    corrected_hill corrected_mean_of_order_p de_vries egpd erm erm_corrected generalized_hill generalized_jackknife
    gpd_epm gpd_ml gpd_moments gpd_pwm hill kernel_hill log_spacings_external log_spacings_ml log_spacings_optimal
    mean_of_order_p mixed_moment moment pickands second_order smoothed_hill trimmed_hill weibull_tail
    weibull_tail_corrected
"""
METHODS: Registry[Method] = Registry("method", "simstudy.estimators.methods", _STUDY_KEYS, _FIRST_NAMES)


def _with_the_targets_of_its_fit(function: Any, **fields: Any) -> Method:
    return Method(function=function, targets=inspect.signature(function).return_annotation.targets, **fields)


estimator = METHODS.decorator(_with_the_targets_of_its_fit, supplied=["sample"])
