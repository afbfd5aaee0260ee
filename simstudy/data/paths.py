"""Estimates over k for one sample of data."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from simstudy.core.errors import InputError, within
from simstudy.core.parameters import Whole
from simstudy.data import cautions
from simstudy.distributions.parent import Draw
from simstudy.estimation.entry import Entry, Estimates
from simstudy.estimators.fits import plain
from simstudy.estimators.levels import Levels
from simstudy.estimators.sample import Sample
from simstudy.numerics import Array

ALL_LEVELS_UP_TO = 5000
GRID_POINTS = 500


class DataWarning(UserWarning):
    """Something about the data that the estimates do not show by themselves."""


def estimate(data: ArrayLike, method: str, *, k: Any = None, seed: int = 0, **options: Any) -> pd.DataFrame:
    """Estimates over k for one sample: a row per level, with `k`, `threshold` and `estimate`.

    `options` are the keys of a study's estimator: the method's parameters, `target`, `p`, `x`, `port`,
    `interval` (adds `lower` and `upper`) and `select` (returns the chosen row alone). `k` is a level, a list
    or {"min", "max", "step" | "points"}; by default it is every level, or 500 geometrically spaced ones for a
    likelihood fit to more than 5,000 values. `seed` drives bootstrap rules.

    The estimate is NaN where none exists. `.attrs` counts what was missing, tied and not estimable.
    """
    values, counts = observations(data)
    table, notes = path(values, {"method": method, **options}, k, seed)
    table.attrs.update(counts)
    for note in [*describe(counts), *notes]:
        warnings.warn(note, DataWarning, stacklevel=2)
    return table


def observations(data: ArrayLike) -> tuple[Array, dict[str, int]]:
    """The finite values, largest first, and counts of them, of the missing ones and of ties."""
    if np.ma.isMaskedArray(data):
        data = np.ma.filled(np.ma.asarray(data).astype(float), np.nan)
    raw = np.asarray(data)
    if raw.ndim == 2 and 1 in raw.shape:
        raw = raw.ravel()
    if raw.ndim != 1 or raw.dtype.kind in "bcmM":
        raise InputError(f"data must be one column of real numbers, got shape {raw.shape} of {raw.dtype}")
    try:
        numbers = pd.to_numeric(pd.Series(raw)).to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"data must be numbers: {error}") from None
    values = np.sort(numbers[np.isfinite(numbers)])[::-1].copy()
    n, tied = len(values), int(np.count_nonzero(values[1:] == values[:-1]))
    if n < 3:
        raise InputError(f"at least 3 finite values are needed, got {n} of {len(numbers)}")
    if tied == n - 1:
        raise InputError(f"all {n} values are tied at {values[0]:g}; a constant sample has no tail")
    return values, {"n": n, "missing": len(numbers) - n, "ties": tied}


def describe(counts: Mapping[str, int]) -> list[str]:
    notes = []
    if counts["missing"]:
        notes.append(f"{counts['missing']} missing or infinite values were left out; n = {counts['n']}")
    if counts["ties"]:
        notes.append(f"{counts['ties']} of {counts['n']} values are ties; likelihood fits use strict exceedances")
    return notes


def evaluate(values: Array, entry: Entry, levels: Levels, seed: int = 0) -> Estimates:
    with within("seed"):
        seed = Whole(at_least=0).read(seed, None)
    return entry.evaluate(Sample(Draw(values[None, :]), levels, lambda row: np.random.default_rng(seed)))


def path(
    values: Array, spec: Mapping[str, Any], k: Any = None, seed: int = 0, negated: bool = False
) -> tuple[pd.DataFrame, list[str]]:
    """The table for one estimator on sorted values, and what its reader should be told."""
    n, notes = len(values), []
    entry = Entry.read(spec, n).completed(None)
    if k is None and entry.method.quadratic and n > ALL_LEVELS_UP_TO:
        k = {"points": GRID_POINTS}
        notes.append(f"{entry.method.name} was fitted at {GRID_POINTS} geometrically spaced levels; set k for others")
    with within("k"):
        levels = Levels.read({} if k is None else k, n)
    result = evaluate(values, entry, levels, seed)
    for failure in result.failures:
        if not np.isfinite(plain(result.values)).any() or failure.plugin != entry.method.name:
            raise InputError(f"the plug-in {failure.plugin!r} raised {failure.message}")
        notes.append(f"the plug-in {failure.plugin!r} raised {failure.message}; those levels are NaN")

    columns = {"estimate": plain(result.values)}
    if result.bounds:
        columns["lower"], columns["upper"] = result.bounds
    with np.errstate(all="ignore"):
        columns |= {name: array for name, array in result.fit.details().items() if name != entry.target.name}
    table = pd.DataFrame({"k": levels.k, "threshold": values[levels.k]})
    for name, array in columns.items():
        table[name] = np.where(np.isfinite(array[0]), array[0], np.nan)
    table.attrs["undefined"] = int(table["estimate"].isna().sum())
    if entry.select and result.choice:
        position = int(result.choice.position[0])
        if position < 0:
            facts = cautions.about_sample(values, levels.k, negated)
            raise InputError(f"select: {entry.select.rule.name} found no k{facts}")
        if result.choice.clipped[0]:
            notes.append(f"{entry.select.rule.name} chose a k outside the levels; the nearest was taken")
        table = table.iloc[[position]].reset_index(drop=True)
    return table, notes + cautions.about(table, entry, result.fit, values, negated)
