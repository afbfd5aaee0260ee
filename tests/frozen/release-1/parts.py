"""Plug-ins whose names and parameters a later release may want for itself."""

import numpy as np

import simstudy


@simstudy.estimator(tail="pareto")
def gev_ml(log_x, k, grid=1.0, threshold=0.0):
    return grid * np.mean(log_x[:k] - log_x[k]) + threshold


@simstudy.estimator(form="batch")
def censored_hill(hill, series, companions, level, censored=0.5, math=0.0, boundary=False):
    return hill * series * companions / level + censored + math + boundary


@simstudy.estimator(form="path", tail="gpd")
def gpd_zhang_stephens(x, k, hill, series=None, level=2.0, rho=-1.0):
    return hill + (series is None) - 1, x[k] * hill * level / 2 * -rho


@simstudy.estimator(form="path", target="quantile")
def expectile(x, k, hill, n, p, power=1.0, quantile=0.0):
    return x[k] * (k / n / p) ** (power * hill) + quantile


@simstudy.estimator
def shaken(hill, rng, true_gamma=0.01):
    return hill + true_gamma * rng.standard_normal()


@simstudy.rule
def fixed(n, share=0.25):
    return share * n


@simstudy.rule
def kolmogorov_smirnov(k, estimates, series):
    return k[np.nanargmin(np.abs(estimates - series))]


@simstudy.distribution(gamma=lambda alpha: 1 / alpha, rho=-1, beta=1)
def log_logistic(p, alpha=2.0, grid=1.0, censoring=0.0, truncation=0.0, sample_sizes=1.0, math=1.0):
    return grid * sample_sizes * math * ((1 - p) / p) ** (1 / alpha) + censoring + truncation
