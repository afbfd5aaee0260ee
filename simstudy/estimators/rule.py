"""The registry of rules that choose k from a sample."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

from simstudy.core.parameters import as_arguments, declared_by
from simstudy.core.registry import Definition, Registry, decorator
from simstudy.estimators import adapters
from simstudy.estimators.fits import Fit
from simstudy.numerics import Array

F = TypeVar("F", bound=Callable[..., Any])


class Path(NamedTuple):
    """What a rule sees: a fit over k, and the estimates that it is to choose among."""

    fit: Fit
    p: float | None
    estimates: Callable[[], Array]


@dataclass(frozen=True, eq=False, kw_only=True)
class Rule(Definition):
    native: bool

    def choose(self, path: Path, parameters: Mapping[str, Any]) -> Array:
        """One k per sample; NaN where the rule finds none."""
        arguments = as_arguments(self.function, parameters)
        if self.native:
            return self.function(path, **arguments)
        return adapters.choose_each(self.name, self.function, path.fit.sample, path.estimates(), arguments)


RULES: Registry[Rule] = Registry("rule", "simstudy.estimators.rules", ("rule",))


def rule(function: Any = None, /, *, name: str | None = None, citation: str = "", domain: str = "") -> Any:
    """Register a rule that returns one k for one sample, or None if it finds none.

        @simstudy.rule
        def fixed_share(n, share=0.1):
            return share * n

    It may ask for the arguments of a "path" estimator, and for `estimates`, the estimator's values at k.
    """

    def register(function: F) -> F:
        native = any(argument.annotation is Path for argument in inspect.signature(function).parameters.values())
        RULES.add(
            Rule(
                name=name or function.__name__,
                function=function,
                parameters=declared_by(function, ["path"] if native else adapters.supplied_to(function)),
                citation=citation,
                domain=domain,
                native=native,
            )
        )
        return function

    return decorator(register, function)
