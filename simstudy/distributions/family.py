"""The registry of distribution families."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Annotated, Any, TypeVar

import numpy as np

from simstudy.core.errors import InputError
from simstudy.core.parameters import Number, as_arguments, declared_by
from simstudy.core.registry import Definition, Registry, decorator
from simstudy.distributions.law import Law, Level, WeibullTail
from simstudy.numerics import Array

F = TypeVar("F", bound=Callable[..., Any])
Truth = float | Callable[..., float] | None

Positive = Annotated[float, Number(above=0)]
OptionalPositive = Annotated[float | None, Number(above=0)]


@dataclass(frozen=True, eq=False, kw_only=True)
class Family(Definition):
    truths: Mapping[str, Truth] | None
    """Set when `function` is a plain quantile function; otherwise it returns a Law."""

    @property
    def takes_any_key(self) -> bool:
        return inspect.getfullargspec(self.function).varkw is not None

    def law(self, parameters: Mapping[str, Any]) -> Law:
        arguments = as_arguments(self.function, parameters)
        if self.truths is None:
            return self.function(**arguments)

        def quantile(level: Level) -> Array:
            p = level.p.flatten()
            try:
                return np.asarray(self.function(p, **arguments), dtype=float).reshape(level.p.shape)
            except Exception as error:
                where = f"for p from {p.min(initial=1):.3g} to {p.max(initial=0):.3g}"
                raise InputError(f"the plug-in {self.name!r} raised {error!r} {where}") from error

        try:
            gamma, rho, beta, coefficient = (_true_value(truth, arguments) for truth in self.truths.values())
        except Exception as error:
            raise InputError(f"the plug-in {self.name!r} raised {error!r}") from error
        if not (np.diff(quantile(Level.of([1e-6, 1e-3, 0.1, 0.5, 0.9]))) <= 0).all():
            raise InputError(f"the plug-in {self.name!r} must give the x with P(X > x) = p, which falls as p grows")
        assert gamma is not None
        weibull = None if coefficient is None else WeibullTail(coefficient)
        return Law(quantile, gamma, rho=rho, beta=beta, weibull=weibull)


def _true_value(truth: Truth, arguments: Mapping[str, Any]) -> float | None:
    if callable(truth):
        return float(truth(**{name: arguments[name] for name in inspect.signature(truth).parameters}))
    return truth


FAMILIES: Registry[Family] = Registry(
    "family", "simstudy.distributions.families", ("family", "loc", "round", "contamination", "dependence")
)


def distribution(
    function: Any = None,
    /,
    *,
    name: str | None = None,
    gamma: Truth = None,
    rho: Truth = None,
    beta: Truth = None,
    weibull_coefficient: Truth = None,
    citation: str = "",
    domain: str = "",
) -> Any:
    """Register a family from its upper-tail quantile function `f(p, **parameters)`.

    `gamma` and the other true values are numbers, or functions of parameters of the same names:

        @simstudy.distribution(gamma=lambda alpha: 1 / alpha)
        def log_logistic(p, alpha=2.0):
            return ((1 - p) / p) ** (1 / alpha)
    """

    def register(function: F) -> F:
        label = name or function.__name__
        truths = None
        if inspect.signature(function).return_annotation is not Law:
            if gamma is None or list(inspect.signature(function).parameters)[:1] != ["p"]:
                raise InputError(f"{label}: a distribution takes p first, and needs @distribution(gamma=...)")
            truths = {"gamma": gamma, "rho": rho, "beta": beta, "weibull_coefficient": weibull_coefficient}
            for key, truth in truths.items():
                if not (truth is None or callable(truth) or isinstance(truth, Real)):
                    raise InputError(f"{label}: {key} must be a number or a function of the parameters, got {truth!r}")
        parameters = declared_by(function, supplied=["p"])
        FAMILIES.add(
            Family(
                name=label,
                function=function,
                parameters=parameters,
                citation=citation,
                domain=domain,
                truths=truths,
            )
        )
        return function

    return decorator(register, function)
