"""What the reader of estimates on data should be told, which the numbers do not show."""

from bisect import bisect_left, bisect_right

import numpy as np
import pandas as pd

from simstudy.data.observed import Observed
from simstudy.estimation.entry import Entry
from simstudy.estimators.fits import Fit, ParetoTail
from simstudy.numerics import Array, Integers

_OUTSIDE = "the level sought lies below the threshold, outside the fitted tail"
_FEWEST_CLUSTERS = 10


def about(table: pd.DataFrame, entry: Entry, fit: Fit, values: Array, negated: bool) -> list[str]:
    """For the levels in `table`. `negated` says that `values` are the data with their sign changed."""
    name, k, exists = entry.method.name, table["k"].to_numpy(), table["estimate"].notna().to_numpy()
    thresholds, below = table["threshold"].to_numpy(), np.zeros(len(k), bool)
    if (p := entry.arguments.get("p")) is not None and not entry.method.counts_blocks:
        below = p > (k + 1) / len(values)
    for level in entry.target.data_levels:
        below = entry.arguments[level] < thresholds
    if not exists.any():
        cause = f": {_OUTSIDE}" if below.all() else about_sample(values, k, negated)
        return [f"{name} has no estimate at {_levels(k)}{cause}"]
    index = fit.index[0, np.searchsorted(fit.sample.k, k)]
    extrapolates = isinstance(fit, ParetoTail) and entry.target.shift == "moves"
    doubts = {
        _OUTSIDE: below,
        "no value exceeds the threshold, which is tied with the largest": thresholds == values[0],
        "the index is negative, so its heavy-tail quantile means nothing": (index < 0) & extrapolates,
    }
    return [f"{name} at {_levels(k[exists & hit])}: {doubt}" for doubt, hit in doubts.items() if (exists & hit).any()]


def about_ties(table: pd.DataFrame, entry: Entry, values: Array, negated: bool) -> list[str]:
    """A tie of t values moves an estimate by about t/k of itself as k passes through it."""
    k, thresholds, rising = table["k"].to_numpy(), table["threshold"].to_numpy(), values[::-1]
    notes = []
    for threshold in np.unique(thresholds[(thresholds < values[0]) & table["estimate"].notna()])[::-1]:
        size = bisect_right(rising, threshold) - bisect_left(rising, threshold)
        if len(inside := k[(thresholds == threshold) & (size >= np.maximum(10, k / 3))]):
            notes.append(
                f"{entry.method.name} at {_levels(inside)}: the threshold {-threshold if negated else threshold:g} "
                f"lies in a tie of {size} values, so the estimate and its interval say more of the tie than of the tail"
            )
    return notes[:3]


def about_clusters(table: pd.DataFrame, entry: Entry, n: int) -> list[str]:
    name, k, clusters = entry.method.name, table["k"].to_numpy(), table["clusters"].to_numpy()
    if len(table) == 1 and clusters[0] < _FEWEST_CLUSTERS:
        return [
            f"{name} at {_levels(k)} has few cluster peaks to fit ({clusters[0]}); take a larger k or a shorter run"
        ]
    below = (entry.arguments.get("p") or 0) > (clusters + 1) / n
    return [f"{name} at {_levels(k[below])}: {_OUTSIDE}"] if len(table) > 1 and below.any() else []


def about_blocks(table: pd.DataFrame, entry: Entry, n: int) -> list[str]:
    k = int(table["k"].iloc[0])
    if not entry.method.counts_blocks or len(table) > 1 or n % k <= n / 20:
        return []
    return [f"{entry.method.name} at k = {k}: the last {n % k} of {n} values lie in no block; take k = {n // (n // k)}"]


def about_censoring(entry: Entry, observed: Observed) -> list[str]:
    flags, method = observed.series.companions.get("censored"), entry.method
    if flags is None or not method.built_in or method.allows_for_censoring or not np.any(flags):
        return []
    return [f"{method.name} takes the {np.count_nonzero(flags)} censored values as exact; the censored_ methods do not"]


def about_sample(values: Array, k: Integers, negated: bool) -> str:
    """What in the sample may keep a fit or a rule from working at these levels, in brackets."""
    top, positive = values[: k[-1] + 1], int((values > 0).sum())
    facts = [f"n = {len(values)}"]
    if (distinct := len(np.unique(top))) < 0.9 * len(top):
        facts.append(f"ties leave {distinct} distinct values among the {len(top)} most extreme")
    elif values[0] == values[1]:
        facts.append("the two most extreme values are tied")
    if positive <= k[-1]:
        facts.append(f"{positive} values are {'negative' if negated else 'positive'}, and only those have logs")
    return f" ({'; '.join(facts)})"


def _levels(k: Integers) -> str:
    return f"k = {k[0]}" if len(k) == 1 else f"{len(k)} levels from k = {k[0]} to {k[-1]}"
