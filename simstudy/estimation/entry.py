"""An estimator as a user asks for it: a method with its parameters, a target and options."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from simstudy.asymptotics.theory import Theory
from simstudy.core import parameters
from simstudy.core.errors import InputError, unknown, within
from simstudy.core.parameters import Domain, Number, Parameter, Text
from simstudy.distributions.parent import Draw, Parent
from simstudy.estimation.selection import Choice, Selection
from simstudy.estimators.fits import Fit, Logs, plain
from simstudy.estimators.levels import Levels
from simstudy.estimators.method import METHODS, Method
from simstudy.estimators.rule import Path
from simstudy.estimators.sample import Failure, Sample, above_quantile
from simstudy.numerics import Array
from simstudy.targets.target import TARGETS, Target

OPTIONS = {
    "target": Parameter(Text("what is estimated; default: the method's first target"), None),
    "port": Parameter(Number("subtract this empirical quantile first", at_least=0, below=1), None),
    "select": Parameter(Domain("a rule for k: its name, or {rule: name, ...}"), None),
    "interval": Parameter(Number("the level of an asymptotic confidence interval", above=0, below=1), None),
}


class Estimates(NamedTuple):
    """Arrays [sample, level]. Anything that is not finite stands for "no estimate"."""

    values: Array | Logs
    fit: Fit
    bounds: tuple[Array, Array] | None
    choice: Choice | None
    failures: list[Failure]


@dataclass(frozen=True, eq=False)
class Entry:
    method: Method
    parameters: Mapping[str, Any]
    target: Target
    arguments: Mapping[str, Any]
    """The target's parameters."""
    port: float | None = None
    select: Selection | None = None
    interval: float | None = None

    @classmethod
    def read(cls, spec: Mapping[str, Any], n: int, other_keys: Collection[str] = ()) -> "Entry":
        """`other_keys` are valid where the spec came from, and are offered for a misspelt key."""
        given = dict(parameters.mapping(spec))
        method = METHODS[parameters.take("method", given)]
        target = _read_target(method, given.pop("target", None))
        declared = {**OPTIONS, **target.parameters, **method.parameters}
        for key in [key for key in given if key not in declared]:
            if not (owners := [other.name for other in TARGETS if key in other.parameters]):
                raise unknown("key", key, [*declared, *other_keys])
            if given.pop(key) is not None:
                raise InputError(
                    f"{key}: means nothing for the target {target.name}; add target: {min(owners, key=len)}"
                )
        values = parameters.read(declared, given, n)
        arguments = {key: values[key] for key in target.parameters}
        with within("select"):
            select = None if values["select"] is None else Selection.read(values["select"], n)
        if values["interval"] and not target.sd:
            raise InputError("interval: is available for the index and the quantile only")
        own = {key: values[key] for key in (*method.parameters, *method.from_entry)}
        return cls(method, own, target, arguments, values["port"], select, values["interval"])

    def completed(self, parent: Parent | None) -> "Entry":
        """With what the target takes from the distribution; None stands for data."""
        complete = self.target.complete
        return replace(self, arguments=complete(parent, **self.arguments)) if complete else self

    def true_value(self, parent: Parent) -> float:
        if self.port is not None and self.target.shift == "changes":
            parent = parent.above_quantile(self.port)
        return self.target.true_value(parent, self.arguments)

    def depth(self, levels: Levels) -> int:
        """How many of the largest values it needs."""
        whole = self.method.whole_sample or self.port is not None or self.select
        return levels.n if whole else levels.top + 1

    def evaluate(self, sample: Sample) -> Estimates:
        origin, arguments = np.zeros((sample.rows, 1)), dict(self.arguments)
        with np.errstate(all="ignore"):
            if self.port is not None:
                sample, origin = above_quantile(sample, self.port)
            arguments |= {name: arguments[name] - origin for name in self.target.data_levels}
            fit = self.method.fit(sample, self.parameters)
            values = self.target.estimate(fit, arguments)
            bounds = self._bounds(fit, values) if self.interval else None
            if self.port is not None and self.target.shift == "moves":
                values = plain(values) + origin
                bounds = bounds and (bounds[0] + origin, bounds[1] + origin)
            with within("select"):
                path = Path(fit, arguments["p"] if self.target.tunes_k else None, lambda: plain(values))
                choice = self.select.choose(path) if self.select else None
        parts = [self.method, self.select.rule] if self.select else [self.method]
        failures = [failure for part in parts for failure in sample.failures.get(part.name, {}).values()]
        return Estimates(values, fit, bounds, choice, failures)

    def theory(self, levels: Levels) -> Theory | None:
        """The method's limit law with these parameters. Fits carry it, so a blank sample is fitted."""
        blank = Sample(Draw(np.full((1, self.depth(levels)), np.nan)), levels, np.random.default_rng)
        try:
            with np.errstate(all="ignore"):
                return self.method.fit(blank, self.parameters).theory
        except InputError:  # it needs the true distribution, so it is a reduced-bias method
            return None
        finally:
            blank.release()

    def _bounds(self, fit: Fit, values: Array | Logs) -> tuple[Array, Array]:
        assert self.interval and self.target.sd
        with within("interval"):
            sd = self.target.sd(fit, **self.arguments)
        half_width = NormalDist().inv_cdf((1 + self.interval) / 2) * sd
        if isinstance(values, Logs):
            return plain(Logs(values.array - half_width)), plain(Logs(values.array + half_width))
        return values - half_width, values + half_width


def _read_target(method: Method, name: object) -> Target:
    with suppress(InputError):
        if (target := TARGETS[name or method.targets[0]]).suits(method):
            return target
    raise unknown(f"target of {method.name}", name, [target.name for target in TARGETS if target.suits(method)])
