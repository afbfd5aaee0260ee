"""Reduced-bias estimators from the log-spacings: Beirlant, Figueiredo, Gomes and Vandewalle (2008).

With U_i = i ln(x_i / x_(i+1)), D_k = (1/k) sum_{i <= k} (i / (k + 1))^-rho U_i, and H Hill's estimator,
each is H minus an estimate of its bias. rho is estimated once, at the high level k1.
"""

from collections.abc import Callable
from typing import Annotated, ClassVar

import numpy as np

from simstudy.asymptotics.theory import HILL, Theory
from simstudy.core.errors import InputError
from simstudy.core.parameters import Choice
from simstudy.estimators import second_order as so
from simstudy.estimators import sums
from simstudy.estimators.fits import Fit, Logs, ParetoTail
from simstudy.estimators.method import estimator
from simstudy.estimators.sample import Sample, shared
from simstudy.numerics import Array, scalar
from simstudy.numerics.jit import kernel

Extrapolation = Annotated[str, Choice("the quantile's form: (1.2) or (4.1)", ("weissman", "second_order"))]
ABOUT = {
    "citation": "Beirlant, Figueiredo, Gomes and Vandewalle (2008)",
    "domain": "gamma > 0, rho < 0",
    "whole_sample": True,
}
SAME_VARIANCE_AS_HILL = Theory(HILL.variance)


@estimator(**ABOUT)
def log_spacings_ml(
    sample: Sample,
    tau: so.Tau = 0.0,
    k1: so.HighLevel = None,
    rho_sign: so.RhoSign = "abs",
    rho: so.KnownRho = None,
    beta: so.KnownBeta = None,
    extrapolation: Extrapolation = "weissman",
) -> ParetoTail:
    """M, equation (3.3): beta is estimated at k itself.

        M = H - beta_k ((n + 1) / (k + 1))^rho D_k

    A known beta enters the second-order extrapolation only.
    """
    settings = so.Settings(tau, k1, rho_sign, rho, beta)
    shape = so.external_rho(sample, settings)[:, None]
    theory = Theory(lambda gamma: (gamma * (1 - shape) / shape) ** 2)
    bias = _local_bias if beta is None else _external_bias
    return _tail(sample, _ml(sample, settings), theory, settings, extrapolation, bias)


@estimator(**ABOUT)
def log_spacings_external(
    sample: Sample,
    tau: so.Tau = 0.0,
    k1: so.HighLevel = None,
    rho_sign: so.RhoSign = "abs",
    rho: so.KnownRho = None,
    beta: so.KnownBeta = None,
    extrapolation: Extrapolation = "weissman",
) -> ParetoTail:
    """M-bar, equation (3.4): beta is estimated at k1, which keeps Hill's variance.

    M-bar = H - beta (n/k)^rho D_k
    """
    settings = so.Settings(tau, k1, rho_sign, rho, beta)
    return _tail(sample, _external(sample, settings), SAME_VARIANCE_AS_HILL, settings, extrapolation, _external_bias)


@estimator(**ABOUT)
def log_spacings_optimal(
    sample: Sample,
    tau: so.Tau = 0.0,
    k1: so.HighLevel = None,
    rho_sign: so.RhoSign = "abs",
    rho: so.KnownRho = None,
    beta: so.KnownBeta = None,
    extrapolation: Extrapolation = "weissman",
) -> ParetoTail:
    """M-double-bar, equation (3.6): D is taken at its own estimated optimal level.

        M-double-bar = H - beta (n/k)^rho D_k0,    k0 = ((1 - 2 rho) n^(-2 rho) / (-2 rho beta^2))^(1 / (1 - 2 rho))

    k0 is rounded down and kept among the levels with a positive threshold.
    """
    settings = so.Settings(tau, k1, rho_sign, rho, beta)
    return _tail(sample, _optimal(sample, settings), SAME_VARIANCE_AS_HILL, settings, extrapolation, _external_bias)


@shared
def _ml(sample: Sample, settings: so.Settings) -> Array:
    return _corrected(sample, _local_bias(sample, settings), _weighted(sample, settings))


@shared
def _external(sample: Sample, settings: so.Settings) -> Array:
    return _corrected(sample, so.relative_bias(sample, settings), _weighted(sample, settings))


@shared
def _optimal(sample: Sample, settings: so.Settings) -> Array:
    rho, beta = so.external(sample, settings)
    k0 = np.exp((np.log((1 - 2 * rho) / (-2 * rho * beta**2)) - 2 * rho * np.log(sample.n)) / (1 - 2 * rho))
    k0 = np.fmax(np.fmin(k0, sample.positives - 1), 1).astype(np.int64)
    at_k0 = so.at_own_level(so.regression(sample, settings).weighted, k0)
    index = so.relative_bias(sample, settings) * -at_k0[:, None]
    index += sums.mean_log_excess(sample)
    return index


def _corrected(sample: Sample, bias: Array, weighted: Array) -> Array:
    index = bias * weighted
    return np.subtract(sums.mean_log_excess(sample), index, out=index)


@shared
def _weighted(sample: Sample, settings: so.Settings) -> Array:
    return sample.levels.pick(so.regression(sample, settings).weighted)


@shared
def _local_bias(sample: Sample, settings: so.Settings) -> Array:
    return sample.levels.pick(so.regression(sample, settings).slope)


@shared
def _external_bias(sample: Sample, settings: so.Settings) -> Array:
    rho, beta = so.external(sample, settings)
    return so.powers(beta, rho, -sample.levels.log_fraction)


Bias = Callable[[Sample, so.Settings], Array]


def _tail(
    sample: Sample, index: Array, theory: Theory, settings: so.Settings, extrapolation: str, bias: Bias
) -> ParetoTail:
    if extrapolation == "weissman":
        return ParetoTail(sample, index, theory)
    return SecondOrderTail(sample, index, theory, settings, bias)


class SecondOrderTail(ParetoTail):
    """Equation (4.1): Weissman's quantile times exp(gamma b (c^rho - 1) / rho).

    Here c = (k + 1) / ((n + 1) p) and b = beta ((n + 1) / (k + 1))^rho.
    """

    def __init__(self, sample: Sample, index: Array, theory: Theory, settings: so.Settings, bias: Bias) -> None:
        super().__init__(sample, index, theory)
        self._settings, self._bias = settings, bias

    def quantile(self, p: float) -> Logs:
        sample, out = self.sample, np.empty(self.index.shape)
        bias, growth = self._bias(sample, self._settings), _growth(sample, self._settings, p)
        _extrapolate(sample.log_threshold, self.index, self.log_reach(p), bias, growth, out)
        return Logs(out)

    def log_survival(self, x: Array) -> Array:
        raise InputError("extrapolation: second_order gives the quantile only")

    def mean_excess(self, p: float) -> Array:
        raise InputError("extrapolation: second_order gives the quantile only")


@shared
def _growth(sample: Sample, settings: so.Settings, p: float) -> Array:
    out = np.empty((sample.rows, len(sample.k)))
    _box_cox(so.external_rho(sample, settings), sample.levels.log_fraction - np.log(p), out)
    return out


@kernel
def _box_cox(rho: Array, log_reach: Array, out: Array) -> None:
    for row in range(out.shape[0]):
        power, inverse = rho[row], 1 / rho[row]
        for j in range(out.shape[1]):
            out[row, j] = scalar.expm1(power * log_reach[j]) * inverse


@kernel
def _extrapolate(log_threshold: Array, index: Array, log_reach: Array, bias: Array, growth: Array, out: Array) -> None:
    for row in range(out.shape[0]):
        for j in range(out.shape[1]):
            out[row, j] = log_threshold[row, j] + index[row, j] * (log_reach[j] + bias[row, j] * growth[row, j])


class SecondOrderPaths(Fit):
    targets: ClassVar[tuple[str, ...]] = ("rho", "beta")

    def __init__(self, sample: Sample, settings: so.Settings) -> None:
        super().__init__(sample, sums.mean_log_excess(sample))
        self._settings = settings

    @property
    def rho(self) -> Array:
        return so.rho_from_moments(sums.log_moments(self.sample), self._settings.tau, self._settings.rho_sign)

    @property
    def beta(self) -> Array:
        rho = so.external_rho(self.sample, self._settings)
        scaling = so.powers(np.ones_like(rho), rho, self.sample.levels.log_fraction)
        return _local_bias(self.sample, self._settings) * scaling


@estimator(**{**ABOUT, "citation": "Fraga Alves, Gomes and de Haan (2003); Gomes and Martins (2002)"})
def second_order(
    sample: Sample, tau: so.Tau = 0.0, k1: so.HighLevel = None, rho_sign: so.RhoSign = "abs", rho: so.KnownRho = None
) -> SecondOrderPaths:
    """rho and beta over k, equations (2.4) and (2.6).

        rho_k = -|3 (T_k - 1) / (T_k - 3)|,    beta_k = ((k + 1) / (n + 1))^rho (d D(0) - D(rho)) / (d D(rho) - D(2 rho))

    The path of beta uses the one rho from level k1, or the known one.
    """
    return SecondOrderPaths(sample, so.Settings(tau, k1, rho_sign, rho))
