"""A family member with its location, its scale and the ways that real samples depart from it."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from simstudy.core import parameters
from simstudy.core.errors import InputError, within
from simstudy.core.parameters import Choice, Domain, Number, Parameter
from simstudy.distributions import order_statistics
from simstudy.distributions.family import FAMILIES, Family
from simstudy.distributions.law import Law, Level
from simstudy.distributions.tabulated import TabulatedQuantile
from simstudy.numerics import Array
from simstudy.numerics.arrays import exp

COMMON = {
    "loc": Parameter(Number("added to every value"), 0.0),
    "scale": Parameter(Number("multiplies every value", above=0), 1.0),
    "round": Parameter(Number("values are rounded to multiples of this", above=0), None),
    "contamination": Parameter(Domain("{fraction, family, ...}: the share drawn from a second law"), None),
    "dependence": Parameter(Domain("{model: ar1 | armax, phi}: serial dependence, same margin"), None),
}
_SERIES = {"ar1": order_statistics.gaussian_ar1, "armax": order_statistics.armax}
_DEPENDENCE = {
    "model": Parameter(Choice(words=tuple(_SERIES))),
    "phi": Parameter(Number(above=-1, below=1)),
}

Uniforms = Callable[[int, int], Array]
"""(lane, count) -> the first `count` uniforms of each replication, from that lane of its stream."""


class Draw(NamedTuple):
    """Rows of descending order statistics: x, or ln x - log_scale when `log_scale` is set."""

    array: Array
    log_scale: float | None = None


@dataclass(frozen=True, eq=False)
class Parent:
    """The distribution that samples come from. True values are those of the clean law."""

    family: Family
    parameters: Mapping[str, Any]
    loc: float = 0.0
    scale: float = 1.0
    round: float | None = None
    contamination: "tuple[float, Parent] | None" = None
    dependence: tuple[str, float] | None = None

    @classmethod
    def read(cls, spec: Mapping[str, Any], n: int | None = None) -> "Parent":
        given = dict(parameters.mapping(spec))
        family = FAMILIES[parameters.take("family", given)]
        declared = {**COMMON, **family.parameters}
        if family.takes_any_key:
            declared |= {key: Parameter(Number()) for key in given if key not in declared}
        values = parameters.read(declared, given, n)
        common = {key: values.pop(key) for key in COMMON if key not in family.parameters}
        with within("contamination"):
            common["contamination"] = _read_contamination(common["contamination"], n)
        with within("dependence"):
            common["dependence"] = _read_dependence(common["dependence"], n)
        parent = cls(family, values, **common)
        try:
            if not 0 < parent.total_scale < math.inf:
                raise OverflowError
        except ArithmeticError:
            raise InputError("these parameters are beyond the range of floating-point numbers") from None
        return parent

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key in self.__dataclass_fields__}

    @cached_property
    def law(self) -> Law:
        return self.family.call(parameters=self.parameters)

    @property
    def total_scale(self) -> float:
        return self.scale * self.law.scale

    @property
    def comes_sorted(self) -> bool:
        """Whether the top of a sample can be drawn without the rest."""
        return not (self.dependence or self.contamination)

    @property
    def stream_name(self) -> str:
        """Names the random stream. It leaves out location, scale and flaws, so such variants are paired."""
        shape = self.law.identity
        numbers = [value for _, value in sorted(self.parameters.items())] if shape is None else shape
        return repr((self.family.name, [f"{x + 0.0:.13g}" if isinstance(x, int | float) else x for x in numbers]))

    def shifted(self, amount: float) -> "Parent":
        return replace(self, loc=self.loc + amount)

    def above_quantile(self, q: float) -> "Parent":
        """The law of X less its q-quantile, which PORT estimators see."""
        return self.shifted(-float(self.quantile(1 - q)[0]))

    def quantile(self, p: Array | float) -> Array:
        """The x with P(X > x) = p."""
        with np.errstate(over="ignore"):
            return self._in_units(self.law.quantile(Level.of(p)))

    def _in_units(self, standard: Array) -> Array:
        return self.loc + self.total_scale * (exp(standard) if self.law.logarithmic else standard)

    @cached_property
    def _fast_quantile(self) -> Callable[[Level], Array]:
        return TabulatedQuantile(self.law) if self.law.costly else self.law.quantile

    def draw(self, uniforms: Uniforms, n: int, depth: int) -> Draw:
        """The `depth` largest values of samples of size n."""
        if not self.comes_sorted:
            values = np.sort(self._series(uniforms, n), axis=1)[:, ::-1][:, :depth].copy()
        else:
            standard = self._fast_quantile(order_statistics.independent(uniforms(0, depth), n))
            if self.law.logarithmic and self.loc == 0 and not self.round:
                return Draw(standard, math.log(self.total_scale))
            values = self._in_units(standard)
        return Draw(np.rint(values / self.round) * self.round if self.round else values)

    def _series(self, uniforms: Uniforms, n: int) -> Array:
        if self.dependence:
            model, phi = self.dependence
            level = _SERIES[model](uniforms(0, n), phi)
        else:
            level = Level.of(uniforms(0, n))
        values = self._in_units(self._fast_quantile(level))
        if self.contamination:
            fraction, other = self.contamination
            hit = uniforms(1, n) < fraction
            values[hit] = other._in_units(other._fast_quantile(Level.of(uniforms(2, n)[hit])))
        return values


def _read_contamination(spec: Any, n: int | None) -> tuple[float, Parent] | None:
    if spec is None:
        return None
    law = dict(parameters.mapping(spec))
    for key in {"round", "contamination", "dependence"} & set(law):
        raise InputError(f"{key}: set it on the main distribution")
    share = {"fraction": Parameter(Number("the chance that a value is replaced", at_least=0, below=1))}
    return parameters.read(share, {"fraction": law.pop("fraction", None)}, n)["fraction"], Parent.read(law, n)


def _read_dependence(spec: Any, n: int | None) -> tuple[str, float] | None:
    if spec is None:
        return None
    model, phi = parameters.read(_DEPENDENCE, spec, n).values()
    if model == "armax" and phi < 0:
        raise InputError(f"phi: must be >= 0 and < 1 for armax, got {phi:g}")
    return model, phi
