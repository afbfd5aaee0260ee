"""What the reader of estimates on data should be told, which the numbers do not show."""

import numpy as np
import pandas as pd

from simstudy.estimation.entry import Entry
from simstudy.estimators.fits import Fit, ParetoTail
from simstudy.numerics import Array, Integers


def about(table: pd.DataFrame, entry: Entry, fit: Fit, values: Array, negated: bool) -> list[str]:
    """For the levels in `table`. `negated` says that `values` are the data with their sign changed."""
    name, k, exists = entry.method.name, table["k"].to_numpy(), table["estimate"].notna().to_numpy()
    thresholds, below = table["threshold"].to_numpy(), np.zeros(len(k), bool)
    if (p := entry.arguments.get("p")) is not None:
        below = p > (k + 1) / len(values)
    for level in entry.target.data_levels:
        below = entry.arguments[level] < thresholds
    outside = "the level sought lies below the threshold, outside the fitted tail"
    if not exists.any():
        cause = f": {outside}" if below.all() else about_sample(values, k, negated)
        return [f"{name} has no estimate at {_levels(k)}{cause}"]
    index = fit.index[0, np.searchsorted(fit.sample.k, k)]
    extrapolates = isinstance(fit, ParetoTail) and entry.target.shift == "moves"
    doubts = {
        outside: below,
        "no value exceeds the threshold, which is tied with the largest": thresholds == values[0],
        "the index is negative, so its heavy-tail quantile means nothing": (index < 0) & extrapolates,
    }
    return [f"{name} at {_levels(k[exists & hit])}: {doubt}" for doubt, hit in doubts.items() if (exists & hit).any()]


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
