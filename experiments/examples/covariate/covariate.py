"""A sampler with a covariate, the index at one point of it, and a local estimator."""

import numpy as np

import simstudy


@simstudy.sampler(gamma=lambda slope: 0.25 + slope)
def varying_burr(rng, n, slope=0.75):
    """Given a uniform z, a Burr law with index 0.25 + slope z^2."""
    z = rng.random(n)
    return {"x": (1 / rng.random(n) - 1) ** (0.25 + slope * z**2), "z": z}


@simstudy.target
def local_index(distribution, point=0.5):
    """The index where z is at the point."""
    return 0.25 + distribution["slope"] * point**2


@simstudy.estimator(form="path", target="local_index")
def local_hill(series, companions, k, point, width=0.3):
    """Hill's estimator from the values whose z lies in a window around the point."""
    logs = np.sort(np.log(series[np.abs(companions["z"] - point) < width / 2]))[::-1]
    usable = np.minimum(k, len(logs) - 1)
    return np.where(k == usable, np.cumsum(logs)[usable - 1] / usable - logs[usable], np.nan)
