"""Apply a rule for k to a fit."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from simstudy.core import parameters
from simstudy.estimators.rule import RULES, Path, Rule
from simstudy.numerics import Integers


class Choice(NamedTuple):
    """A rule's pick for each sample."""

    position: Integers
    """Among the levels; -1 where the rule found no k."""
    clipped: np.ndarray[Any, np.dtype[np.bool_]]
    """Whether the rule's k lay outside the levels' range and was moved to its end."""


class Selection(NamedTuple):
    rule: Rule
    parameters: Mapping[str, Any]

    @classmethod
    def read(cls, spec: Any, n: int) -> "Selection":
        given = dict(spec) if isinstance(spec, Mapping) else {"rule": spec}
        rule = RULES[parameters.take("rule", given)]
        return cls(rule, parameters.read(rule.parameters, given, n))

    def choose(self, path: Path) -> Choice:
        levels, k = path.fit.sample.levels, np.floor(self.rule.call(path, parameters=self.parameters))
        return Choice(np.where(np.isnan(k), -1, levels.nearest(k)), (k < levels.k[0]) | (k > levels.top))
