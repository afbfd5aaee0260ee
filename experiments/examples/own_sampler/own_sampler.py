"""A sampler of the author's own, with its true values."""

from functools import cache

import numpy as np
from scipy import optimize, stats

import simstudy


@cache
def true_gamma(a, b):
    """1 / (2 kappa), where E (a Z^2 + b)^kappa = 1 for a standard normal Z."""
    return 0.5 / optimize.brentq(lambda kappa: stats.norm.expect(lambda z: (a * z**2 + b) ** kappa) - 1, 0.1, 30)


@cache
def true_theta(a, b, chains=100_000, steps=150):
    """The chance that a large value is its cluster's last, by simulating the tail chain: to about 0.001."""
    rng, alpha = np.random.default_rng(1), 1 / true_gamma(a, b)
    first = np.sqrt(rng.chisquare(alpha + 1, chains))  # the innovation, given that the value is large
    z, volatility, highest = first, 1 / first, np.zeros(chains)
    for _ in range(steps):
        volatility, z = volatility * np.sqrt(a * z**2 + b), rng.standard_normal(chains)
        highest = np.maximum(highest, volatility * z)
    return np.mean(1 - np.minimum(highest, 1) ** alpha)


@simstudy.sampler(gamma=true_gamma, extremal_index=true_theta)
def garch(rng, n, a=0.25, b=0.7, burn_in=500):
    """X = sigma Z, where the next sigma^2 is 1 + a X^2 + b sigma^2."""
    x, variance = [], 1.0
    for z in rng.standard_normal(burn_in + n).tolist():
        x.append(variance**0.5 * z)
        variance = 1 + a * x[-1] ** 2 + b * variance
    return x[burn_in:]
