"""Rules that look for a flat stretch in the estimator's own path of the index."""

from typing import Annotated

import numpy as np

from simstudy.core.parameters import Number, Whole
from simstudy.estimators.fits import Fit
from simstudy.estimators.rule import Path, rule
from simstudy.numerics import Array, Integers
from simstudy.numerics.jit import kernel

ANY = "any estimator"


def _paths(path: Path) -> list[tuple[Integers, Array]]:
    """Each sample's levels and index estimates, without the missing ones; a method with no index gives its target."""
    fit: Fit = path.fit
    rows = fit.index if np.isfinite(fit.index).any() else path.estimates()
    return [(fit.sample.k[np.isfinite(row)], row[np.isfinite(row)]) for row in rows]


@rule(citation="Reiss and Thomas (2007); Neves and Fraga Alves (2004)", domain=ANY)
def reiss_thomas(
    path: Path,
    beta: Annotated[float, Number("how much later levels weigh", at_least=0, at_most=0.5)] = 0.3,
    start: Annotated[int, Whole("the smallest k considered", at_least=1, floored=True)] = "sqrt(n)",  # type: ignore[assignment]
) -> Array:
    """The k up to which the estimates stay closest to their median.

        k minimises the mean over i <= k of i^beta |gamma_i - median(gamma_1, ..., gamma_k)|

    The criterion is near 0 for the first few levels, hence `start`.
    """
    chosen = np.full(path.fit.sample.rows, np.nan)
    for row, (k, estimates) in enumerate(_paths(path)):
        if len(k) and k[-1] >= start:
            order = np.argsort(estimates, kind="stable")
            ranks = np.empty_like(order)
            ranks[order] = np.arange(len(k))
            criterion = np.empty(len(k))
            centred = estimates[order] - estimates[order[len(k) // 2]]
            _mean_deviations(centred, ranks, np.power(k, beta, dtype=np.float64), np.zeros((len(k) + 1, 3)), criterion)
            chosen[row] = k[np.where(k >= start, criterion, np.inf).argmin()]
    return chosen


@kernel
def _lowest(tree: Array, count: int) -> tuple[int, float, float]:
    """The rank of the count-th lowest estimate so far, and the sums of w and w gamma below it."""
    rank, weight, weighted, step = 0, 0.0, 0.0, 1
    while 2 * step < tree.shape[0]:
        step *= 2
    left = float(count)
    while step:
        if rank + step < tree.shape[0] and tree[rank + step, 0] < left:
            rank += step
            left, weight, weighted = left - tree[rank, 0], weight + tree[rank, 1], weighted + tree[rank, 2]
        step //= 2
    return rank, weight, weighted


@kernel
def _mean_deviations(ascending: Array, ranks: Integers, weights: Array, tree: Array, out: Array) -> None:
    """A Fenwick tree over the ranks gives each running median, and the sums below it, in log time."""
    all_weight = all_weighted = 0.0
    for i in range(out.size):
        w, value, node = weights[i], ascending[ranks[i]], ranks[i] + 1
        all_weight, all_weighted = all_weight + w, all_weighted + w * value
        while node < tree.shape[0]:
            tree[node, 0] += 1
            tree[node, 1] += w
            tree[node, 2] += w * value
            node += node & -node
        upper, weight, weighted = _lowest(tree, (i + 1) // 2 + 1)
        median = (ascending[_lowest(tree, i // 2 + 1)[0]] + ascending[upper]) / 2
        out[i] = (median * (2 * weight - all_weight) + all_weighted - 2 * weighted) / (i + 1)


@rule(citation="Gomes, Henriques-Rodrigues, Fraga Alves and Manjunath (2013)", domain=ANY)
def path_stability(
    path: Path, digits: Annotated[int, Whole("decimals that must agree along a run", at_least=0, at_most=12)] = 1
) -> Array:
    """The longest run of levels whose estimates agree when rounded to `digits` decimals.

    Within that run the estimates are rounded to two more decimals, and the largest k with the commonest
    value is taken.
    """
    chosen = np.full(path.fit.sample.rows, np.nan)
    for row, (k, estimates) in enumerate(_paths(path)):
        if len(k):
            edges = np.flatnonzero(np.diff(np.round(estimates, digits), prepend=np.nan, append=np.nan) != 0)
            longest = np.diff(edges).argmax()
            run = slice(edges[longest], edges[longest + 1])
            _, value, counts = np.unique(np.round(estimates[run], digits + 2), return_inverse=True, return_counts=True)
            chosen[row] = k[run][counts[value] == counts.max()][-1]
    return chosen
