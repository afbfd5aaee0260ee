"""A target of the author's own, and an estimator for it."""

import numpy as np

import simstudy

NODES, WEIGHTS = np.polynomial.laguerre.laggauss(20)


@simstudy.target(error="log", shift="moves")
def premium(quantile, p, power):
    """The proportional hazard premium beyond p: the integral of quantile(p s) d(s^power) over 0 < s < 1."""
    return quantile(p * np.exp(-NODES / power)) @ WEIGHTS


@simstudy.estimator(form="batch", target="premium")
def hill_premium(x, hill, k, n, p, power):
    """Its closed form under a Pareto tail, which is finite only for an index below the power."""
    return np.where(hill < power, x[:, k] * ((k + 1) / ((n + 1) * p)) ** hill / (1 - hill / power), np.nan)
