"""The registry of kinds of interval. Each takes an entry, its estimates and a level, and gives the two bounds."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from simstudy.core import parameters
from simstudy.core.parameters import Number, Parameter
from simstudy.core.registry import Definition, Registry
from simstudy.estimation.estimates import Estimates
from simstudy.numerics import Array

if TYPE_CHECKING:
    from simstudy.estimation.entry import Entry

LEVEL = Number("the confidence level", above=0, below=1)
INTERVALS: Registry[Definition] = Registry("kind", "simstudy.estimation.intervals", open_to_plugins=False)
interval = INTERVALS.decorator(Definition, supplied=("entry", "estimates", "level"))


class Interval(NamedTuple):
    kind: Definition
    level: float
    parameters: Mapping[str, Any]

    @classmethod
    def read(cls, spec: Any, n: int, default_kind: str) -> "Interval":
        if not isinstance(spec, Mapping):
            return cls(INTERVALS[default_kind], LEVEL.read(spec, n), {})
        given = dict(spec)
        kind = INTERVALS[given.pop("kind", None) or default_kind]
        values = parameters.read({"level": Parameter(LEVEL, 0.95), **kind.parameters}, given, n)
        return cls(kind, values.pop("level"), values)

    def bounds(self, entry: "Entry", estimates: Estimates) -> tuple[Array, Array]:
        """`estimates` are those of the sample as the method saw it, before a PORT shift is undone."""
        return self.kind.call(entry, estimates, self.level, parameters=self.parameters)
