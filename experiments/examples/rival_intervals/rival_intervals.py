"""An interval of the author's own."""

from scipy.stats import gamma

import simstudy


@simstudy.estimator(form="path", target="quantile", interval=True)
def gamma_bounds(x, hill, k, n, p, level):
    """Weissman's quantile at Hill's estimate, and at the bounds that its Gamma law gives for the index."""
    indices = hill, k * hill / gamma.isf((1 - level) / 2, k), k * hill / gamma.ppf((1 - level) / 2, k)
    return [x[k] * ((k + 1) / ((n + 1) * p)) ** index for index in indices]
