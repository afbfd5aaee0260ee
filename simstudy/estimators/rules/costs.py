"""The pairs of method and rule that can cost more than five times the method's least RMSE.

benchmarks/rule_costs.py measures every pair, and fails if it finds one that is not named here.
"""

from simstudy.estimators.method import Method
from simstudy.estimators.rule import Rule

_LIKE_HILL = {"hill", "de_vries", "kernel_hill", "mean_of_order_p", "smoothed_hill", "trimmed_hill"}
_CORRECTED_HILL = {"corrected_hill", "corrected_mean_of_order_p", "log_spacings_external", "log_spacings_optimal"}
_OTHERS_WITH_CALM_ENDS = {
    "erm",
    "extremal_index_intervals",
    "extremal_index_runs",
    "gpd_epm",
    "gpd_pwm",
    "weibull_tail",
}
_LUCKY_ABOVE_N = {
    "erm": 5000,
    "erm_corrected": 1000,
    "generalized_hill": 1000,
    "generalized_jackknife": 1000,
    "gpd_ml": 5000,
    "gpd_zhang_stephens": 5000,
    "log_spacings_external": 5000,
    "mixed_moment": 500,
    "moment": 1000,
    "pickands": 100,
}
"""On some parents their bias changes sign at a large k. The error there falls with n faster than a rule's can."""


def why_costly(rule: Rule, method: Method, n: int) -> str:
    """Empty for a sound pair, and for a user's own parts, of which nothing is known."""
    if not (rule.built_in and method.built_in) or rule.named_level:
        return ""
    name = method.name.removeprefix("censored_")  # with little censoring they are their plain forms
    advice = "name the number of blocks" if method.counts_blocks else "try path_stability"
    if rule.name == "path_stability" and method.counts_blocks:
        return f"levels with one block size share most of their maxima, which passes for stability, so {advice}"
    if rule.name == "minimum_distance":
        return f"it picks very small levels, which suit only tails that converge slowly, so {advice}"
    served = _LIKE_HILL if rule.name == "double_bootstrap" else _LIKE_HILL | _CORRECTED_HILL
    if rule.for_hill and name not in served:
        return f"it seeks Hill's best level, which can be far too small for other methods, so {advice}"
    if rule.name == "reiss_thomas" and name not in _LIKE_HILL | _CORRECTED_HILL | _OTHERS_WITH_CALM_ENDS:
        return f"it is easily misled by a path whose ends are wild, so {advice}"
    if n > _LUCKY_ABOVE_N.get(name, n):
        return "on some tails the best level lies where the bias changes sign, which no rule finds, so compare methods"
    return ""
