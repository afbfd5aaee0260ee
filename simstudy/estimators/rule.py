"""The registry of rules that choose k. Each gives one k per sample of a batch, or NaN where it finds none."""

from collections.abc import Callable
from dataclasses import dataclass

from simstudy.core.registry import Definition, Registry
from simstudy.estimators.fits import Fit
from simstudy.estimators.levels import Levels
from simstudy.numerics import Array


@dataclass(frozen=True)
class Path:
    """What a rule sees: a fit over k, and the estimates that it is to choose among."""

    fit: Fit
    p: float | None
    estimates: Callable[[], Array]
    at: Callable[[Levels], "Path"] | None = None
    """The same estimator on the same samples, at other levels."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Rule(Definition):
    named_level: str = ""
    """The parameter that holds k, if the user names the level. Such a k is taken as it stands."""


_FIRST_NAMES = """
    amse double_bootstrap drees_kaufmann guillou_hall index_amse minimum_distance path_stability plugin_amse
    reiss_thomas true_amse
"""
RULES: Registry[Rule] = Registry("rule", "simstudy.estimators.rules", ("rule",), _FIRST_NAMES)
rule = RULES.decorator(Rule, supplied=["path"])
