"""Rules that minimise an asymptotic mean squared error."""

from dataclasses import replace

import numpy as np

from simstudy.asymptotics import Constants, optimal_k
from simstudy.core.errors import InputError, NotApplicableError
from simstudy.distributions import truth
from simstudy.estimators import second_order as so
from simstudy.estimators import sums
from simstudy.estimators.fits import Fit
from simstudy.estimators.methods import weibull_tail
from simstudy.estimators.rule import Path, rule
from simstudy.numerics import Array

HAS_AMSE = "erm, weibull_tail, and the methods that plugin_amse suits"


@rule(citation="Matthys and Beirlant (2003); Diebolt, Gardes, Girard and Guillou (2008)", domain=HAS_AMSE)
def amse(path: Path) -> Array:
    """The level with the least estimated AMSE for the target: the method's own estimate, else plugin_amse."""
    own = path.fit.estimated_amse(path.p)
    return plugin_amse(path, so.Settings()) if own is None else _least(path.fit, own)


@rule(citation="Matthys and Beirlant (2003)", domain=HAS_AMSE)
def index_amse(path: Path) -> Array:
    """The level that `amse` picks for the index, whatever the target. Best for erm's quantiles."""
    return amse(replace(path, p=None))


@rule(citation="Hall (1982); Gomes and Pestana (2007)", domain="gamma > 0; methods with a known bias")
def plugin_amse(path: Path, settings: so.Settings) -> Array:
    """The asymptotically optimal k for the index, with rho and beta estimated at k1.

        k = (sigma^2 n^(-2 rho) / (-2 rho (b gamma beta)^2))^(1 / (1 - 2 rho))

    sigma and b are the method's own, taken at Hill's estimate at Hill's optimal k.
    """
    sample = path.fit.sample
    shape, scale = so.external(sample, settings)
    hill_k = optimal_k(Constants(1.0, 1 / (1 - shape), "A", shape), sample.n, scale)
    pilot_k = np.fmax(np.fmin(hill_k, sample.positives - 1), 1).astype(np.int64)
    gamma = so.at_own_level(sums.hill_path(sample), pilot_k)
    limit = _heavy_tail_constants(path.fit, gamma[:, None], shape[:, None])
    return optimal_k(limit, sample.n, (gamma * scale)[:, None])[:, -1]


@rule(citation="Diebolt, Gardes, Girard and Guillou (2008)", domain=f"studies only; {HAS_AMSE}")
def true_amse(path: Path) -> Array:
    """The level with the least AMSE under the true distribution: a benchmark for the other rules."""
    fit, sample = path.fit, path.fit.sample
    if sample.parent is None:
        raise InputError("true_amse needs a known distribution; on data use amse")
    law = sample.parent.law
    if type(fit) is weibull_tail.WeibullFit:
        bias = truth.weibull_bias(sample.parent, sample.levels.log_n_over_k)
        assert law.weibull is not None
        curve = weibull_tail.amse(sample.levels, law.weibull.coefficient, bias, law.weibull.rho, path.p)
        return _least(fit, np.broadcast_to(curve, fit.index.shape))
    rho, beta = truth.second_order(sample.parent)
    if law.gamma <= 0 or not rho or not beta:
        raise NotApplicableError("the distribution's true AMSE is not known")
    k = optimal_k(_heavy_tail_constants(fit, law.gamma, rho), sample.n, law.gamma * beta)
    return np.full(sample.rows, np.ravel(k)[-1])


def _heavy_tail_constants(fit: Fit, gamma: Array | float, rho: Array | float) -> Constants:
    if fit.theory is None or fit.theory.bias is None:
        raise InputError("this method's asymptotic bias is not known, so neither is its AMSE; try path_stability")
    return Constants(np.sqrt(fit.theory.variance(gamma)), fit.theory.bias(gamma, rho), "A", rho)


def _least(fit: Fit, curves: Array) -> Array:
    usable = np.isfinite(curves) & np.isfinite(fit.index)
    return np.where(usable.any(axis=1), fit.sample.k[np.where(usable, curves, np.inf).argmin(axis=1)], np.nan)
