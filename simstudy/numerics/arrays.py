"""exp and log over whole arrays, several times as fast as NumPy's on most processors."""

import numpy as np
from numpy.typing import ArrayLike

from simstudy.numerics import Array, scalar
from simstudy.numerics.jit import kernel


@kernel
def _exp(x: Array, factor: float, out: Array) -> None:
    for i in range(x.size):
        out[i] = scalar.exp(factor * x[i])


@kernel
def _expm1(x: Array, factor: float, scale: float, powers: Array, out: Array) -> None:
    for start in range(0, x.size, powers.size):
        part, result = x[start : start + powers.size], out[start:]
        for i in range(part.size):
            powers[i], result[i] = scalar.split_exp(factor * part[i])
        for i in range(part.size):
            result[i] = scale * scalar.joined_expm1(powers[i], result[i])


@kernel
def _log(x: Array, scale: float, out: Array) -> None:
    for i in range(x.size):
        out[i] = scale * scalar.log_normal(x[i])
    unusual = 0
    for i in range(x.size):
        unusual += not ((x[i] >= scalar.SMALLEST_NORMAL) & (x[i] < np.inf))
    for i in range(x.size if unusual else 0):  # the checks double the cost, so they run only when needed
        out[i] = scale * scalar.log(x[i])


@kernel
def _log1p(x: Array, out: Array) -> None:
    for i in range(x.size):
        out[i] = scalar.log1p(x[i])


def _flat(x: ArrayLike) -> tuple[Array, Array]:
    array = np.asarray(x, dtype=np.float64)
    return array.ravel(), np.empty(array.shape)


def exp(x: ArrayLike, factor: float = 1.0) -> Array:
    """e^(factor x)"""
    flat, out = _flat(x)
    _exp(flat, float(factor), out.reshape(-1))
    return out


def expm1(x: ArrayLike, factor: float = 1.0, scale: float = 1.0) -> Array:
    """scale (e^(factor x) - 1)"""
    flat, out = _flat(x)
    _expm1(flat, float(factor), float(scale), np.empty(512), out.reshape(-1))
    return out


def log(x: ArrayLike, scale: float = 1.0) -> Array:
    """scale ln x"""
    flat, out = _flat(x)
    _log(flat, float(scale), out.reshape(-1))
    return out


def log1p(x: ArrayLike) -> Array:
    flat, out = _flat(x)
    _log1p(flat, out.reshape(-1))
    return out


def box_cox(log_x: Array | float, power: Array | float) -> Array:
    """(x^power - 1) / power from ln x; continuous through power = 0, where it is ln x."""
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        return np.where(np.abs(power) < 1e-100, log_x, expm1(np.multiply(power, log_x)) / power)


def box_cox_slope(log_x: Array | float, power: Array) -> Array:
    """The derivative of `box_cox` by the power."""
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        slope = (exp(power * log_x) * log_x - box_cox(log_x, power)) / power
    return np.where(np.abs(power) < 1e-7, log_x**2 / 2, slope)
