"""An estimator as a user asks for it: a method with its parameters, a target and options."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from simstudy.asymptotics.theory import Theory
from simstudy.core import parameters
from simstudy.core.errors import InputError, unknown, within
from simstudy.core.parameters import Domain, Number, Parameter, Text
from simstudy.distributions.parent import Draw
from simstudy.estimators import adapters
from simstudy.estimators.fits import TAIL_TARGETS, Fit, Logs, plain
from simstudy.estimators.levels import Levels
from simstudy.estimators.method import METHODS, Method
from simstudy.estimators.rule import RULES, Path, Rule
from simstudy.estimators.sample import Sample, above_quantile
from simstudy.numerics import Array, Integers

OPTIONS = {
    "target": Parameter(Text("what is estimated; default: the method's first target"), None),
    "p": Parameter(Number("the exceedance probability", above=0, below=1), None),
    "x": Parameter(Number("the level whose tail probability is estimated"), None),
    "port": Parameter(Number("subtract this empirical quantile first", at_least=0, below=1), None),
    "select": Parameter(Domain("a rule for k: its name, or {rule: name, ...}"), None),
    "interval": Parameter(Number("the level of an asymptotic confidence interval", above=0, below=1), None),
}


class Choice(NamedTuple):
    """A rule's pick for each sample."""

    position: Integers
    """Among the levels; -1 where the rule found no k."""
    clipped: np.ndarray[Any, np.dtype[np.bool_]]
    """Whether the rule's k lay outside the levels' range and was moved to its end."""


class Estimates(NamedTuple):
    """Arrays [sample, level]. Anything that is not finite stands for "no estimate"."""

    values: Array | Logs
    fit: Fit
    bounds: tuple[Array, Array] | None
    choice: Choice | None
    failures: list[adapters.Failure]


@dataclass(frozen=True, eq=False)
class Entry:
    method: Method
    parameters: Mapping[str, Any]
    target: str
    p: float | None = None
    x: float | None = None
    port: float | None = None
    select: tuple[Rule, Mapping[str, Any]] | None = None
    interval: float | None = None

    @classmethod
    def read(cls, spec: Mapping[str, Any], n: int, other_keys: Collection[str] = ()) -> "Entry":
        """`other_keys` are valid where the spec came from, and are offered for a misspelt key."""
        given = dict(parameters.mapping(spec))
        method = METHODS[parameters.take("method", given)]
        declared = {**OPTIONS, **method.parameters}
        for key in given:
            if key not in declared:
                raise unknown("key", key, [*declared, *other_keys])
        values = parameters.read(declared, given, n)
        options = {key: values.pop(key) for key in OPTIONS}
        options["target"] = options["target"] or method.targets[0]
        with within("select"):
            options["select"] = _read_rule(options["select"], n)
        entry = cls(method, values, **options)
        entry._check()
        return entry

    def _check(self) -> None:
        if self.target not in self.method.targets:
            raise unknown(f"target of {self.method.name}", self.target, self.method.targets)
        if self.x is not None and self.target != "tail_probability":
            raise InputError("x: goes with target: tail_probability")
        if self.p is not None and self.target not in TAIL_TARGETS:
            raise InputError(f"p: means nothing for the target {self.target}; add target: quantile")
        if self.target in TAIL_TARGETS and (self.p is None) == (self.x is None):
            needed = "either x or p" if self.target == "tail_probability" else "p, a number > 0 and < 1,"
            raise InputError(f"{needed} is required for the target {self.target}")
        if self.interval and self.target not in ("index", "weibull_coefficient", "quantile"):
            raise InputError("interval: is available for the index and the quantile only")

    def depth(self, levels: Levels) -> int:
        """How many of the largest values it needs."""
        whole = self.method.whole_sample or self.port is not None or self.select
        return levels.n if whole else levels.top + 1

    def evaluate(self, sample: Sample) -> Estimates:
        origin = None
        with np.errstate(all="ignore"):
            if self.port is not None:
                sample, origin = above_quantile(sample, self.port)
            fit = self.method.fit(sample, self.parameters)
            values = self._target(fit, origin)
            bounds = self._bounds(fit, values) if self.interval else None
            if origin is not None and self.target in ("quantile", "expected_shortfall"):
                values = plain(values) + origin
                bounds = bounds and (bounds[0] + origin, bounds[1] + origin)
            choice = self._choose(fit, values) if self.select else None
        failures = adapters.failures(sample, self.method.name) if self.method.adapter else []
        if self.select:
            failures += adapters.failures(sample, self.select[0].name)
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

    def _target(self, fit: Fit, origin: Array | None) -> Array | Logs:
        attribute = getattr(fit, self.target)
        if self.target == "tail_probability":
            return attribute(np.full((fit.sample.rows, 1), self.x) - (0 if origin is None else origin))
        return attribute(self.p) if self.target in TAIL_TARGETS else attribute

    def _bounds(self, fit: Fit, values: Array | Logs) -> tuple[Array, Array]:
        assert self.interval is not None
        with within("interval"):
            sd = np.sqrt(fit.index_variance()) if self.p is None else fit.quantile_sd(self.p)
        half_width = NormalDist().inv_cdf((1 + self.interval) / 2) * sd
        if isinstance(values, Logs):
            return plain(Logs(values.array - half_width)), plain(Logs(values.array + half_width))
        return values - half_width, values + half_width

    def _choose(self, fit: Fit, values: Array | Logs) -> Choice:
        assert self.select is not None
        (rule, rule_parameters), levels = self.select, fit.sample.levels
        path = Path(fit, self.p if self.target == "quantile" else None, lambda: plain(values))
        with within("select"):
            k = np.floor(rule.choose(path, rule_parameters))
        return Choice(np.where(np.isnan(k), -1, levels.nearest(k)), (k < levels.k[0]) | (k > levels.top))


def _read_rule(spec: Any, n: int) -> tuple[Rule, Mapping[str, Any]] | None:
    if spec is None:
        return None
    given = dict(spec) if isinstance(spec, Mapping) else {"rule": spec}
    rule = RULES[parameters.take("rule", given)]
    return rule, parameters.read(rule.parameters, given, n)
