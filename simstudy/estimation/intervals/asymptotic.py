"""The normal interval."""

from statistics import NormalDist

from simstudy.core.errors import InputError
from simstudy.estimation.entry import Entry
from simstudy.estimation.estimates import Estimates
from simstudy.estimation.interval import interval
from simstudy.estimators.fits import Logs, plain
from simstudy.numerics import Array


@interval()
def asymptotic(entry: Entry, estimates: Estimates, level: float) -> tuple[Array, Array]:
    """The estimate, or its log, plus or minus z asymptotic standard deviations."""
    if not entry.target.sd:
        raise InputError("is available for the index and the quantile only")
    values = estimates.values
    half_width = NormalDist().inv_cdf((1 + level) / 2) * entry.target.sd(estimates.fit, **entry.arguments)
    if isinstance(values, Logs):
        return plain(Logs(values.array - half_width)), plain(Logs(values.array + half_width))
    return values - half_width, values + half_width
