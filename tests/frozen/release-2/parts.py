"""One own part of each kind that the second release added."""

import numpy as np

import simstudy


@simstudy.target(error="log", shift="stays")
def spread(quantile, p):
    return quantile(p) - quantile(10 * p)


@simstudy.estimator(form="path", target="spread")
def spread_from_hill(x, hill, k, n, p):
    return x[k] * (k / (n * p)) ** hill * (1 - 10**-hill)


@simstudy.estimator(form="path", interval=True)
def with_bounds(hill, k, level):
    return hill, hill * (1 - level / np.sqrt(k)), hill * (1 + 2 * level / np.sqrt(k))


@simstudy.estimator(compile=False)
def in_time(series, companions, k):
    return np.log1p(series[:k]).mean() + companions["is_new"][:k].mean()


@simstudy.sampler(gamma=0.5, extremal_index=0.5, quantile=lambda p: (-np.log1p(-p) / 2) ** -0.5)
def moving_maximum(rng, n):
    z = rng.exponential(size=n + 1) ** -0.5
    return {"x": np.maximum(z[1:], z[:-1]), "is_new": z[1:] > z[:-1]}
