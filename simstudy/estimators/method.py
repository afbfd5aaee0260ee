"""The registry of estimators."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from simstudy.core.parameters import as_arguments, declared_by
from simstudy.core.registry import Definition, Registry, decorator
from simstudy.estimators import adapters
from simstudy.estimators.fits import Fit
from simstudy.estimators.sample import Sample

F = TypeVar("F", bound=Callable[..., Any])


@dataclass(frozen=True, eq=False, kw_only=True)
class Method(Definition):
    targets: tuple[str, ...]
    """The first is the default."""
    whole_sample: bool
    """Whether it looks below the threshold."""
    quadratic: bool
    """Whether the fit at k costs k steps, so that all k cost n^2."""
    adapter: adapters.Adapter | None

    def fit(self, sample: Sample, parameters: Mapping[str, Any]) -> Fit:
        """Entries that differ only in target or options share one fit."""
        key = (self, repr(parameters)) if self.adapter else (self, *parameters.values())
        if key not in sample.memo:
            sample.memo[key] = (self.adapter or self.function)(sample, **as_arguments(self.function, parameters))
        return sample.memo[key]


METHODS: Registry[Method] = Registry(
    "method", "simstudy.estimators.methods", ("method", "target", "error", "port", "select", "baseline", "interval")
)


def estimator(
    function: Any = None,
    /,
    *,
    name: str | None = None,
    form: str = "level",
    tail: str | None = None,
    target: str = "index",
    whole_sample: bool = False,
    quadratic: bool = False,
    citation: str = "",
    domain: str = "",
) -> Any:
    """Register an estimator. Its arguments are filled by name; those not listed here are its parameters.

        @simstudy.estimator(tail="pareto")
        def median_hill(log_x, k):
            return np.median(log_x[:k] - log_x[k]) / np.log(2)

    Arguments: x, log_x and log_spacings (largest value first); n; k; hill, m1, m2, m3 (at k); rho, beta;
    rng; p.

    form: "level" for one sample and one k, "path" for one sample and an array of k, "batch" for one
        sample per row and an array of k.
    tail: "pareto" adds Weissman's quantile and the other tail targets to an index. "gpd" does the same
        for a function that returns (index, scale).
    target: what the function returns, if not the index.
    """

    def register(function: F) -> F:
        label = name or function.__name__
        fit_class = inspect.signature(function).return_annotation
        native = isinstance(fit_class, type) and issubclass(fit_class, Fit)
        adapter = None if native else adapters.Adapter(label, function, form, tail, target)
        METHODS.add(
            Method(
                name=label,
                function=function,
                parameters=declared_by(function, adapter.supplied if adapter else ["sample"]),
                citation=citation,
                domain=domain,
                targets=adapter.targets if adapter else fit_class.targets,
                whole_sample=whole_sample or not native,
                quadratic=quadratic or (not native and form == "level"),
                adapter=adapter,
            )
        )
        return function

    return decorator(register, function)
