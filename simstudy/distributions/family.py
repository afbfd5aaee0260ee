"""The registry of distribution families. Each gives a Law for its parameters."""

import inspect
from typing import Annotated

from simstudy.core.parameters import Number
from simstudy.core.registry import Definition, Registry

Positive = Annotated[float, Number(above=0)]
OptionalPositive = Annotated[float | None, Number(above=0)]


class Family(Definition):
    @property
    def takes_any_key(self) -> bool:
        return inspect.getfullargspec(self.function).varkw is not None


FAMILIES: Registry[Family] = Registry(
    "family", "simstudy.distributions.families", ("family", "loc", "round", "contamination", "dependence")
)
distribution = FAMILIES.decorator(Family)
