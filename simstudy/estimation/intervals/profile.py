"""The profile-likelihood interval."""

from collections.abc import Callable
from statistics import NormalDist

import numpy as np

from simstudy.estimation.entry import Entry
from simstudy.estimation.estimates import Bounds, Estimates
from simstudy.estimation.interval import Subject, interval, is_built_in
from simstudy.estimators import profile_likelihood
from simstudy.estimators.fits import Fit, plain

_LIMITS: dict[str, Callable[..., Bounds]] = {
    "gpd_ml": profile_likelihood.gpd_limits,
    "gev_ml": profile_likelihood.gev_limits,
}
_DOMAIN = f"the index and the quantile of {' and '.join(_LIMITS)}"


def _suits(entry: Entry, fit: Fit) -> bool:
    return is_built_in(entry, tuple(_LIMITS), ("index", "quantile"))


def _cautions(subject: Subject) -> list[str]:
    assert subject.estimates.bounds
    lower, upper = subject.estimates.bounds
    missing = (np.isnan(lower) | np.isnan(upper)) & np.isfinite(plain(subject.estimates.values))
    doubts = {
        "has no lower end {}: the likelihood does not fall far enough": np.isinf(lower),
        "has no upper end {}: the likelihood does not fall far enough": np.isinf(upper),
        "is missing {}: the quantile is not above the threshold, or the search for an end failed": missing,
    }
    places = {doubt: subject.where(flags) for doubt, flags in doubts.items()}
    name = subject.entry.method.name
    return [f"the profile interval of {name} {doubt.format(where)}" for doubt, where in places.items() if where]


@interval(suits=_suits, cautions=_cautions, citation="Coles (2001)", domain=_DOMAIN)
def profile(subject: Subject, level: float) -> Estimates:
    """The values around the estimate at which the profile log-likelihood has fallen by less than z^2 / 2.

    The GPD's threshold, and the share of the sample above it, are held fixed.
    """
    entry, fit = subject.entry, subject.estimates.fit
    if not _suits(entry, fit):
        raise subject.lacks(f"the kind profile is for {_DOMAIN}")
    z = NormalDist().inv_cdf((1 + level) / 2)
    bounds = _LIMITS[entry.method.name](fit, entry.arguments.get("p"), z, subject.wanted())
    return subject.estimates._replace(bounds=bounds)
