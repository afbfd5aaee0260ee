"""Estimates over k for one sample of data."""

import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from simstudy.core.errors import InputError, within
from simstudy.core.parameters import Whole
from simstudy.data import cautions
from simstudy.distributions.law import Series
from simstudy.distributions.sampling import Draw
from simstudy.estimation.entry import Entry
from simstudy.estimation.estimates import Estimates
from simstudy.estimators.fits import plain
from simstudy.estimators.levels import Levels
from simstudy.estimators.sample import Sample
from simstudy.numerics import Array

ALL_LEVELS_UP_TO = 5000
GRID_POINTS = 500


class DataWarning(UserWarning):
    """Something about the data that the estimates do not show by themselves."""


class Observed(NamedTuple):
    """One sample of data, less its missing values."""

    series: Series
    """In the order given, with its companions."""
    values: Array
    """Largest first."""
    counts: dict[str, int]
    """Of the values, of the missing ones and of ties."""


def estimate(data: Any, method: str, *, k: Any = None, seed: int = 0, **options: Any) -> pd.DataFrame:
    """Estimates over k for one sample: a row per level, with `k`, `threshold` and `estimate`.

    `data` is one column of numbers in time order, or a mapping or DataFrame of `x` and its companions.
    `options` are the keys of a study's estimator: the method's parameters, `target`, `p`, `x`, `port`, `threshold`,
    `interval` (adds `lower` and `upper`) and `select` (returns the chosen row alone). `k` is a level, a list
    or {"min", "max", "step" | "points"}; by default it is every level, or 500 geometrically spaced ones for a
    likelihood fit to more than 5,000 values. `seed` drives bootstrap rules.

    The estimate is NaN where none exists. `.attrs` counts what was missing, tied and not estimable.
    """
    observed = observe(data)
    table, notes = path(observed, {"method": method, **options}, k, seed)
    table.attrs.update(observed.counts)
    for note in [*describe(observed.counts), *notes]:
        warnings.warn(note, DataWarning, stacklevel=2)
    return table


def observe(data: Any) -> Observed:
    companions = {}
    if isinstance(data, Mapping) or (isinstance(data, pd.DataFrame) and "x" in data and data.shape[1] > 1):
        if "x" not in data:
            raise InputError(f"data with companions needs its values under 'x', got {', '.join(map(str, data))}")
        data, companions = data["x"], {str(name): np.asarray(data[name]) for name in data if name != "x"}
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
    for name, array in companions.items():
        if array.shape[:1] != numbers.shape:
            raise InputError(f"the companion {name!r} has shape {array.shape}, and x has {len(numbers)} values")
    finite = np.isfinite(numbers)
    series = Series(numbers[None, finite], {name: array[None, finite] for name, array in companions.items()})
    values = np.sort(series.values[0])[::-1].copy()
    n, tied = len(values), int(np.count_nonzero(values[1:] == values[:-1]))
    if n < 3:
        raise InputError(f"at least 3 finite values are needed, got {n} of {len(numbers)}")
    if tied == n - 1:
        raise InputError(f"all {n} values are tied at {values[0]:g}; a constant sample has no tail")
    return Observed(series, values, {"n": n, "missing": len(numbers) - n, "ties": tied})


def observations(data: Any) -> tuple[Array, dict[str, int]]:
    return observe(data)[1:]


def describe(counts: Mapping[str, int]) -> list[str]:
    notes = []
    if counts["missing"]:
        notes.append(f"{counts['missing']} missing or infinite values were left out; n = {counts['n']}")
    if counts["ties"]:
        notes.append(f"{counts['ties']} of {counts['n']} values are ties; likelihood fits use strict exceedances")
    return notes


def evaluate(observed: Observed | Array, entry: Entry, levels: Levels, seed: int = 0) -> Estimates:
    with within("seed"):
        seed = Whole(at_least=0).read(seed, None)
    observed = observed if isinstance(observed, Observed) else observe(observed)
    draw = Draw(observed.values[None, :], in_time=lambda: observed.series)
    return entry.evaluate(Sample(draw, levels, lambda row: np.random.default_rng(seed)))


def path(
    observed: Observed | Array, spec: Mapping[str, Any], k: Any = None, seed: int = 0, negated: bool = False
) -> tuple[pd.DataFrame, list[str]]:
    """The table for one estimator, and what its reader should be told."""
    observed = observed if isinstance(observed, Observed) else observe(observed)
    values, n, notes = observed.values, len(observed.values), []
    entry = Entry.read(spec, n).completed(None)
    if entry.threshold is not None:
        if k is not None:
            raise InputError("give k or threshold, not both")
        if not (k := int((values > entry.threshold).sum())):
            raise InputError(f"threshold: no value is above {entry.threshold:g}; the largest is {values[0]:g}")
    if k is None and entry.method.quadratic and n > ALL_LEVELS_UP_TO:
        k = {"points": GRID_POINTS}
        notes.append(f"{entry.method.name} was fitted at {GRID_POINTS} geometrically spaced levels; set k for others")
    with within("k"):
        levels = Levels.read({} if k is None else k, n, entry.highest_level(n) if entry.threshold is None else n)
    if entry.select:
        entry.select.check(levels)
    result = evaluate(observed, entry, levels, seed)
    for failure in result.failures:
        if not np.isfinite(plain(result.values)).any() or failure.plugin != entry.method.name:
            raise InputError(f"the plug-in {failure.plugin!r} raised {failure.message}")
        notes.append(f"the plug-in {failure.plugin!r} raised {failure.message}; those levels are NaN")

    columns = {"estimate": plain(result.values)}
    if result.bounds:
        columns["lower"], columns["upper"] = result.bounds
    with np.errstate(all="ignore"):
        columns |= {name: array for name, array in result.fit.details().items() if name != entry.target.name}
    known = np.nan if entry.method.counts_blocks else entry.threshold
    table = pd.DataFrame({"k": levels.k, "threshold": values[levels.k] if known is None else known})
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
