"""The interval that a plug-in returns."""

from simstudy.core.errors import InputError
from simstudy.estimation.entry import Entry
from simstudy.estimation.estimates import Estimates
from simstudy.estimation.interval import interval
from simstudy.numerics import Array


@interval()
def own(entry: Entry, estimates: Estimates, level: float) -> tuple[Array, Array]:
    """The bounds that a plug-in with interval=True returns; the default for such a plug-in."""
    if estimates.fit.own_bounds is None:
        raise InputError(f"{entry.method.name} returns no interval; see @simstudy.estimator(interval=True)")
    if entry.target.name != entry.method.targets[0]:
        raise InputError(f"the bounds of {entry.method.name} are for the {entry.method.targets[0]} only")
    return estimates.fit.own_bounds
