"""How the numbers of Beirlant, Figueiredo, Gomes and Vandewalle (2008) appear to have been computed.

This is our inference from the printed tables, not the authors' word; docs/papers.md says how it was found. It is no
method for data, since M-double-bar needs the parent's true rho.

It uses the package's own `Sample` in place of the public decorator. The reconstructed and the printed estimators then
share one regression on rho, and differ by a factor per level: (i/k)^-r is (i/(k+1))^-r times (k/(k+1))^r.
"""

from functools import lru_cache
from typing import Annotated

import numpy as np

from simstudy.core.parameters import Whole
from simstudy.estimators import second_order as so
from simstudy.estimators import sums
from simstudy.estimators.fits import Extrapolated, Fit, Logs
from simstudy.estimators.method import estimator
from simstudy.estimators.methods.log_spacings import Extrapolation, log_spacings_ml
from simstudy.estimators.sample import Sample, shared
from simstudy.numerics import Array
from simstudy.numerics.jit import kernel

Bars = Annotated[int, Whole("0 for M, 1 for M-bar and 2 for M-double-bar", at_least=0, at_most=2)]
LastLevel = Annotated[int | None, Whole("higher levels get no quantile", at_least=1, floored=True)]


class Reconstructed(Fit):
    targets: tuple[str, ...] = ("index", "quantile", "beta")

    def __init__(self, sample: Sample, bars: int, tau: float, extrapolation: str, last_level: int) -> None:
        # The factor between the two kinds of weight cancels in M.
        super().__init__(sample, _index(sample, tau, bars) if bars else log_spacings_ml(sample, so.Settings(tau)).index)
        self._bars, self._tau, self._extrapolation, self._last_level = bars, tau, extrapolation, last_level

    @property
    def beta(self) -> Array:
        return np.repeat(_beta(self.sample, self._tau)[:, None], len(self.sample.k), axis=1)

    def quantile(self, p: float) -> Logs:
        if self._extrapolation == "weissman":
            reach = self.sample.levels.pick(_log_c(self.sample, p, self._last_level))
        else:
            reach = _second_order_reach(self.sample, self._tau, self._bars == 0, p, self._last_level)
        return Extrapolated(self.sample.log_threshold, self.index, reach)


def reconstructed_log_spacings(
    sample: Sample,
    bars: Bars = 1,
    tau: so.Tau = 0.0,
    extrapolation: Extrapolation = "weissman",
    last_level: LastLevel = None,
) -> Reconstructed:
    """M, M-bar and M-double-bar with the conventions that give the printed tables.

        M-bar        = H - b ((n + 1) / (k + 1))^r (1/k)  sum_{i <= k}  (i/k)^-r U_i
        M-double-bar = H - b ((n + 1) / (k + 1))^r (1/k0) sum_{i <= k0} (i/k)^-r U_i
        k0 = floor(((1 - 2 rho) n^(-2 rho) / (-2 rho c^2))^(1 / (1 - 2 rho))), kept in 1..n-1

    r and b are the estimates of rho and beta at k1, rho is the true value, and c is the estimate of beta with it.
    Every estimate of beta has the weights i/k in (2.7). The factor in (4.1) is b (n/k)^r, with b taken at k for M.
    """
    return Reconstructed(sample, bars, tau, extrapolation, last_level or sample.n)


# With an adapter, even itself, it counts as a plug-in, so that its results are not reused after an edit of this file.
estimator(
    adapter=reconstructed_log_spacings,
    citation="our reconstruction of Beirlant, Figueiredo, Gomes and Vandewalle (2008)",
    domain="gamma > 0, rho < 0",
    whole_sample=True,
)(reconstructed_log_spacings)


@shared
def _beta(sample: Sample, tau: float) -> Array:
    (r, beta), k1 = so.external(sample, so.Settings(tau)), so.high_level(sample, None)
    return beta * ((k1 + 1) / k1) ** r


@lru_cache(maxsize=1)
def _weights(k1: int, rho: float) -> tuple[float, Array, Array]:
    """d, and what turns the gaps between the logs into D(rho) and D(2 rho)."""
    share = np.arange(1, k1 + 1) / k1
    return (share**-rho).mean(), share ** (1 - rho), share ** (1 - 2 * rho)


@shared
def _k0(sample: Sample) -> Array:
    """NaN for a sample with values at or below zero among its largest k1 + 1."""
    n, rho = sample.n, so.known(sample, "rho", "true")[0]
    k1 = int(n**0.995)
    d, *weights = _weights(k1, rho)
    once, twice = (np.einsum("ri,i->r", sample.log_gaps[:, :k1], own) for own in weights)
    c = ((k1 + 1) / (n + 1)) ** rho * (d * sums.hill_path(sample)[:, k1 - 1] - once) / (d * once - twice)
    return np.clip(np.floor(((1 - 2 * rho) * n ** (-2 * rho) / (-2 * rho * c**2)) ** (1 / (1 - 2 * rho))), 1, n - 1)


@shared
def _index(sample: Sample, tau: float, bars: int) -> Array:
    fit, r = so.regression(sample, so.Settings(tau)), so.external_rho(sample, so.Settings(tau))
    factor = _beta(sample, tau) * ((sample.n + 1) / sample.n) ** r
    if bars == 2:
        k0 = _k0(sample)
        level = np.nan_to_num(k0, nan=1).astype(np.int64)
        at_k0 = so.at_own_level(fit.weighted, level) * so.at_own_level(fit.powers, level + 1)
        factor = factor * np.where(np.isnan(k0), np.nan, at_k0)
    out = np.empty((sample.rows, sample.levels.top))
    _fill_index(sums.hill_path(sample), factor, fit.powers, fit.weighted, bars == 1, out)
    return sample.levels.pick(out)


@kernel
def _fill_index(hill: Array, factor: Array, powers: Array, weighted: Array, sum_to_k: bool, out: Array) -> None:
    """`powers` holds (n/k)^r, and `weighted` the D of (2.7) as printed."""
    for row in range(out.shape[0]):
        own = factor[row]
        for j in range(out.shape[1]):
            bias = own * (powers[row, j + 1] / powers[row, j])
            out[row, j] = hill[row, j] - (bias * powers[row, j + 1] * weighted[row, j] if sum_to_k else bias)


@shared
def _log_c(sample: Sample, p: float, last_level: int) -> Array:
    """ln((k + 1) / ((n + 1) p)) for k = 1, 2, ...; NaN after the last level."""
    log_c = sample.levels.all.log_reach(p).copy()
    log_c[last_level:] = np.nan
    return log_c


@shared
def _second_order_reach(sample: Sample, tau: float, beta_at_k: bool, p: float, last_level: int) -> Array:
    """ln c + b (n/k)^r (c^r - 1) / r"""
    fit, r = so.regression(sample, so.Settings(tau)), so.external_rho(sample, so.Settings(tau))
    out, shift = np.empty((sample.rows, sample.levels.top)), ((sample.n + 1) / sample.n) ** r
    log_c = _log_c(sample, p, last_level)
    _fill_reach(log_c, r, shift, p**-r, _beta(sample, tau), fit.powers, fit.slope, beta_at_k, out)
    return sample.levels.pick(out)


@kernel
def _fill_reach(
    log_c: Array,
    r: Array,
    shift: Array,
    at_p: Array,
    beta: Array,
    powers: Array,
    slope: Array,
    beta_at_k: bool,
    out: Array,
) -> None:
    for row in range(out.shape[0]):
        own_shift, own_at_p, own_beta, inverse = shift[row], at_p[row], beta[row], 1 / r[row]
        for j in range(out.shape[1]):
            # With t = ((n + 1) / (k + 1))^r, c^r is p^-r / t, and beta at k is the slope for the weights i/k over t.
            over_t = 1 / (own_shift * powers[row, j + 1])
            ratio = powers[row, j] * over_t
            b_power = slope[row, j] * own_shift * ratio * ratio if beta_at_k else own_beta * powers[row, j]
            out[row, j] = log_c[j] + b_power * (own_at_p * over_t - 1) * inverse
