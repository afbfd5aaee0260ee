"""Pieces of the one-dimensional likelihood fits."""

import math

from simstudy.numerics.jit import inline

MAX_STEPS = 200
LAST_STEP = 4e-5
"""A Newton step this small is taken unchecked: it leaves an error of about its square."""


@inline
def uphill(
    x: float, slope: float, curvature: float, low: float, high: float, reach: float
) -> tuple[float, float, float]:
    """One safeguarded Newton step towards a maximum between `low` and `high`.

    Returns the new point and the narrowed bracket. A step is at most `reach` long, and one that would leave
    the bracket goes half way to its end instead.
    """
    if slope > 0:
        low = x
    else:
        high = x
    length = min(abs(slope / curvature), reach) if curvature < 0 else reach
    new = x + math.copysign(length, slope)
    if not low < new < high:
        new = (x + (high if slope > 0 else low)) / 2
    return new, low, high


@inline
def has_converged(slope: float, curvature: float) -> bool:
    return curvature < 0 and abs(slope) <= -curvature * LAST_STEP


@inline
def exprel_with_log_slopes(z: float, e: float) -> tuple[float, float, float]:
    """e / z, where e = e^z - 1, and the first two derivatives of its log. All are smooth through z = 0."""
    both = 1 / (z * e)
    over_z, over_e = both * e, both * z
    z2 = z * z
    near_zero = abs(z) < 0.03
    value = 1.0 if abs(z) < 1e-30 else e * over_z
    first = 0.5 + z * (1 / 12 - z2 * (1 / 720 - z2 * (1 / 30240))) if near_zero else 1 + over_e - over_z
    second = 1 / 12 - z2 * (1 / 240 - z2 * (1 / 6048)) if near_zero else over_z * over_z - over_e * (1 + over_e)
    return value, first, second
