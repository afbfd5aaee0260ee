"""Turn a user's quantile function into a Law."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from simstudy.core.errors import InputError
from simstudy.distributions.law import Law, Level, WeibullTail
from simstudy.numerics import Array

Truth = float | Callable[..., float] | None


@dataclass(frozen=True)
class QuantileAdapter:
    name: str
    function: Callable[..., Any]
    truths: Mapping[str, Truth]

    def __post_init__(self) -> None:
        if self.truths["gamma"] is None or list(inspect.signature(self.function).parameters)[:1] != ["p"]:
            raise InputError(f"{self.name}: a distribution takes p first, and needs @distribution(gamma=...)")
        for key, truth in self.truths.items():
            if not (truth is None or callable(truth) or isinstance(truth, Real)):
                raise InputError(f"{self.name}: {key} must be a number or a function of the parameters, got {truth!r}")

    def __call__(self, /, **arguments: Any) -> Law:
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
