"""The decorators that turn a user's plain function into an estimator, a rule or a family."""

from collections.abc import Callable
from functools import partial
from typing import Any

from simstudy.core.errors import InputError
from simstudy.core.parameters import declared_by
from simstudy.core.registry import Registry
from simstudy.distributions.family import FAMILIES, Family
from simstudy.estimators.method import METHODS, Method
from simstudy.estimators.rule import RULES, Rule
from simstudy.plugins.adapters import EstimatorAdapter, RuleAdapter, supplied_to
from simstudy.plugins.laws import QuantileAdapter, Truth


def _decorator(
    function: Any, registry: Registry[Any], define: Callable[..., Any], name: str | None, **about: str
) -> Any:
    """For use both as @name and as @name(...)."""

    def register(function: Any) -> Any:
        if not callable(function):
            raise InputError(f"the decorator takes keywords only, such as name={function!r}")
        label = name or function.__name__
        registry.add(define(label, function)(name=label, function=function, **about))
        return function

    return register if function is None else register(function)


def estimator(
    function: Any = None,
    /,
    *,
    name: str | None = None,
    form: str = "level",
    tail: str | None = None,
    target: str = "index",
    whole_sample: bool = False,
    quadratic: bool = False,
    citation: str = "",
    domain: str = "",
) -> Any:
    """Register an estimator. Its arguments are filled by name; those not listed here are its parameters.

        @simstudy.estimator(tail="pareto")
        def median_hill(log_x, k):
            return np.median(log_x[:k] - log_x[k]) / np.log(2)

    Arguments: x, log_x and log_spacings (largest value first); n; k; hill, m1, m2, m3 (at k); rho, beta;
    rng; p.

    form: "level" for one sample and one k, "path" for one sample and an array of k, "batch" for one
        sample per row and an array of k.
    tail: "pareto" adds Weissman's quantile and the other tail targets to an index. "gpd" does the same
        for a function that returns (index, scale).
    target: what the function returns, if not the index.
    quadratic: the cost at k grows with k, so large samples get fewer levels by default.
    whole_sample: has no effect, since the function always gets the whole sample.
    """

    def define(name: str, function: Any) -> Any:
        adapter = EstimatorAdapter(name, function, form, tail, target)
        parameters = declared_by(function, [*adapter.supplied, *adapter.from_entry])
        traits: Any = {
            "targets": adapter.targets,
            "from_entry": adapter.from_entry,
            "quadratic": quadratic or form == "level",
        }
        return partial(Method, parameters=parameters, adapter=adapter, whole_sample=True, **traits)

    return _decorator(function, METHODS, define, name, citation=citation, domain=domain)


def rule(function: Any = None, /, *, name: str | None = None, citation: str = "", domain: str = "") -> Any:
    """Register a rule that returns one k for one sample, or None if it finds none.

        @simstudy.rule
        def fixed_share(n, share=0.1):
            return share * n

    It may ask for the arguments of a "path" estimator, and for `estimates`, the estimator's values at k.
    """

    def define(name: str, function: Any) -> Any:
        return partial(
            Rule, parameters=declared_by(function, supplied_to(function)), adapter=RuleAdapter(name, function)
        )

    return _decorator(function, RULES, define, name, citation=citation, domain=domain)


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

    def define(name: str, function: Any) -> Any:
        truths = {"gamma": gamma, "rho": rho, "beta": beta, "weibull_coefficient": weibull_coefficient}
        return partial(Family, parameters=declared_by(function, ["p"]), adapter=QuantileAdapter(name, function, truths))

    return _decorator(function, FAMILIES, define, name, citation=citation, domain=domain)
