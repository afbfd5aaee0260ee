"""Pickands' estimator."""

import numpy as np

from simstudy.asymptotics.theory import Theory, only_where
from simstudy.estimators.fits import GpdTail
from simstudy.estimators.method import estimator
from simstudy.estimators.sample import Sample
from simstudy.numerics.arrays import box_cox, log

LN2 = float(np.log(2))


@estimator(citation="Pickands (1975); Dekkers and de Haan (1989)", domain="any gamma; location invariant")
def pickands(sample: Sample) -> GpdTail:
    """The log-ratio of two spacings, with m = floor((k + 1) / 4); it exists from k = 3.

        gamma = log2((x_m - x_2m) / (x_2m - x_4m))

    The quantile is x_m + (x_m - x_2m) ((m / ((n + 1) p))^gamma - 1) / (1 - 2^-gamma).
    """
    m = (sample.k + 1) // 4
    top, middle, bottom = (np.take(sample.values, np.maximum(j * m - 1, 0), axis=1) for j in (1, 2, 4))
    index = log((top - middle) / (middle - bottom), scale=1 / LN2)
    theory = Theory(lambda gamma: (2 ** (2 * gamma + 1) + 1) / (2 * LN2 * box_cox(LN2, gamma)) ** 2 * sample.k / m)
    return GpdTail(
        sample,
        only_where(np.isfinite(index), index),
        lambda: (top - middle) / box_cox(LN2, -index),
        theory,
        fraction=m / (sample.n + 1),
        anchor=top,
    )
