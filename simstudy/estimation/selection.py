"""Apply a rule for k to a fit."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from simstudy.core import parameters
from simstudy.core.errors import InputError
from simstudy.estimators.levels import Levels
from simstudy.estimators.rule import RULES, Path, Rule
from simstudy.numerics import Integers


class Choice(NamedTuple):
    """A rule's pick for each sample."""

    position: Integers
    """Among the levels; -1 where the rule found no k."""
    clipped: np.ndarray[Any, np.dtype[np.bool_]]
    """Whether the rule's k lay outside the levels' range and was moved to its end, or a named k was no level."""


class Selection(NamedTuple):
    rule: Rule
    parameters: Mapping[str, Any]

    @classmethod
    def read(cls, spec: Any, n: int) -> "Selection":
        given = dict(spec) if isinstance(spec, Mapping) else {"rule": spec}
        rule = RULES[parameters.take("rule", given)]
        return cls(rule, parameters.read(rule.parameters, given, n))

    def check(self, levels: Levels) -> None:
        """Refuse a level that the user names and that is not among these."""
        if self.rule.named_level and (k := self.parameters[self.rule.named_level]) not in levels.k:
            raise InputError(
                f"select: {self.rule.name} asks for k = {k} at n = {levels.n}, which is not one of the levels "
                f"(the nearest is {levels.k[levels.nearest(k)]}); name one of them, or change the levels under k"
            )

    def choose(self, path: Path) -> Choice:
        levels, k = path.fit.sample.levels, np.floor(self.rule.call(path, parameters=self.parameters))
        if self.rule.named_level:
            return Choice(levels.nearest(k), levels.k[levels.nearest(k)] != k)
        return Choice(np.where(np.isnan(k), -1, levels.nearest(k)), (k < levels.k[0]) | (k > levels.top))
