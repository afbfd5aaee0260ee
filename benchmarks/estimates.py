"""One whole call of `simstudy.estimate`, with its checks and its table, against what a user would write instead."""

import warnings

import numpy as np
import pandas as pd
from fits import BURR, scipy_gpd
from measure import assert_agree, heading, row, side_by_side

import simstudy

CALLS = 200


def numpy_hill(x):
    top, k = np.sort(x)[::-1], np.arange(1, len(x))
    logs = np.log(top)
    return pd.DataFrame({"k": k, "threshold": top[1:], "estimate": np.cumsum(logs)[:-1] / k - logs[1:]})


def repeated(function, *arguments):
    def calls():
        for _ in range(CALLS):
            function(*arguments)

    return calls


def hill(x):
    assert_agree(simstudy.estimate(x, "hill"), numpy_hill(x), 1e-12)
    ours, theirs = side_by_side(repeated(simstudy.estimate, x, "hill"), repeated(numpy_hill, x), rounds=15)
    peer = f"three lines of NumPy and a DataFrame: {theirs / CALLS * 1e6:.0f} µs"
    row('`estimate(x, "hill")`', f"{ours / CALLS * 1e6:.0f} µs", peer, f"{theirs / ours:.2f}")


def gpd_ml(x, rounds=10):
    """SciPy's loop takes seconds, so it is run once, in parts that take turns with ours."""
    top, estimates = np.sort(x)[::-1], simstudy.estimate(x, "gpd_ml").set_index("k")["estimate"]
    found, ours, theirs = {}, 0.0, 0.0
    for first in range(3, 3 + rounds):
        levels = range(first, len(x), rounds)
        mine, peers = side_by_side(
            repeated(simstudy.estimate, x, "gpd_ml"),
            lambda levels=levels: found.update({k: scipy_gpd(top, k) for k in levels}),
            rounds=1,
        )
        ours, theirs = ours + mine / (CALLS * rounds), theirs + peers
    assert_agree(estimates.loc[23:], pd.Series(found).sort_index().loc[23:], 2e-3, share=0.95)
    peer = f"a loop over scipy genpareto.fit: {theirs:.2f} s"
    row('`estimate(x, "gpd_ml")`', f"{ours * 1e6:.0f} µs", peer, f"{theirs / ours:,.0f}")


def main(n=500):
    x = BURR.quantile(np.random.default_rng(1).random(n))
    heading(f"one call, n = {n}, all k", "simstudy", "peer", "times as fast")
    hill(x)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # SciPy's optimiser wanders outside its domain
        gpd_ml(x)


if __name__ == "__main__":
    main()
