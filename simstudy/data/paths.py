"""Estimates over k for one sample of data."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from simstudy.core.errors import InputError, within
from simstudy.core.parameters import Whole
from simstudy.data import cautions, codes
from simstudy.data.clusters import Runs
from simstudy.data.observed import Observed, observe
from simstudy.distributions.sampling import Draw
from simstudy.estimation.entry import Entry
from simstudy.estimation.estimates import Estimates
from simstudy.estimators.fits import plain
from simstudy.estimators.levels import Levels
from simstudy.estimators.method import METHODS
from simstudy.estimators.sample import Sample

ALL_LEVELS_UP_TO = 5000
GRID_POINTS = 500
DECLUSTERED_POINTS = 100

Spec = Mapping[str, Any]


class DataWarning(UserWarning):
    """Something about the data that the estimates do not show by themselves."""


def estimate(data: Any, method: str, *, k: Any = None, seed: int = 0, **options: Any) -> pd.DataFrame:
    """Estimates over k for one sample: a row per level, with `k`, `threshold` and `estimate`.

    `data` is one column of numbers in time order, or a mapping or DataFrame of `x` and its companions.
    `options` are the keys of a study's estimator: the method's parameters, `target`, `p`, `x`, `port`, `threshold`,
    `interval` (adds `lower` and `upper`) and `select` (returns the chosen row alone). `k` is a level, a list
    or {"min", "max", "step" | "points"}; by default it is every level, or 500 geometrically spaced ones for a
    likelihood fit to more than 5,000 values. `seed` drives bootstrap rules and intervals.

    `decluster=R` fits the peaks of the clusters among the k exceedances, and adds the column `clusters`. R values in
    a row at or below the threshold end a cluster. With an index of dates R counts time steps, or is a time as "3d".

    The estimate is NaN where none exists. `.attrs` counts what was missing, tied and not estimable.
    """
    observed = observe(data)
    table, notes = path(observed, {"method": method, **options}, k, seed)
    table.attrs.update(observed.counts)
    for note in [*observed.describe(), *codes.describe(observed.values, "replace {} by NaN"), *notes]:
        warnings.warn(note, DataWarning, stacklevel=2)
    return table


def declusters(spec: Spec) -> bool:
    """A method's own parameter of that name keeps its meaning."""
    return spec.get("decluster") is not None and "decluster" not in METHODS[spec["method"]].parameters


def read_entry(spec: Spec, n: int) -> Entry:
    own = "decluster" in METHODS[spec["method"]].parameters
    return Entry.read({key: spec[key] for key in spec if own or key != "decluster"}, n, ["decluster"]).completed(None)


def evaluate(observed: Observed, entry: Entry, levels: Levels, seed: int = 0) -> Estimates:
    with within("seed"):
        seed = Whole(at_least=0).read(seed, None)
    draw = Draw(observed.values[None, :], in_time=lambda: observed.series)
    return entry.evaluate(Sample(draw, levels, lambda row: np.random.default_rng(seed)), only_selected=True)


def path(
    observed: Observed, spec: Spec, k: Any = None, seed: int = 0, negated: bool = False
) -> tuple[pd.DataFrame, list[str]]:
    """The table for one estimator, and what its reader should be told."""
    entry = read_entry(spec, len(observed.values))
    if declusters(spec):
        with within("decluster"):
            runs = _runs(observed, entry, spec["decluster"])
        table, notes = _declustered(observed, entry, runs, k, seed, negated)
    else:
        levels, notes = _levels(observed, entry, k, negated)
        table, about_the_fit = _fitted(observed, entry, levels, seed, negated)
        notes += about_the_fit
    in_blocks = entry.method.counts_blocks and table["k"].min() < len(observed.values)
    if (in_blocks or declusters(spec) or entry.target.name == "extremal_index") and observed.looks_sorted:
        notes.append(f"the values seem sorted by size, but {entry.method.name} needs them in time order here")
    if entry.threshold is None and (entry.select or not (k is None or isinstance(k, Mapping))):
        notes += cautions.about_ties(table, entry, observed.values, negated)
    return table, notes + cautions.about_blocks(table, entry, len(observed.values)) + cautions.about_censoring(
        entry, observed
    )


def _levels(observed: Observed, entry: Entry, k: Any, negated: bool) -> tuple[Levels, list[str]]:
    values, n, notes = observed.values, len(observed.values), []
    if entry.threshold is not None:
        if k is not None:
            raise InputError("give k or threshold, not both")
        if not (k := int((values > entry.threshold).sum())):
            sign, side = (-1, "below") if negated else (1, "above")
            raise InputError(
                f"threshold: no value is {side} {sign * entry.threshold:g}; the most extreme is {sign * values[0]:g}"
            )
    if k is None and entry.method.quadratic and n > ALL_LEVELS_UP_TO:
        k = {"points": GRID_POINTS}
        notes.append(f"{entry.method.name} was fitted at {GRID_POINTS} geometrically spaced levels; set k for others")
    with within("k"):
        return Levels.read({} if k is None else k, n, entry.highest_level(n) if entry.threshold is None else n), notes


def _fitted(
    observed: Observed, entry: Entry, levels: Levels, seed: int, negated: bool
) -> tuple[pd.DataFrame, list[str]]:
    values, notes = observed.values, []
    if entry.select:
        entry.select.check(levels)
    result = evaluate(observed, entry, levels, seed)
    for failure in result.failures:
        if not np.isfinite(plain(result.values)).any() or failure.plugin != entry.method.name:
            raise InputError(f"the plug-in {failure.plugin!r} raised {failure.message}")
        notes.append(f"the plug-in {failure.plugin!r} raised {failure.message}; those levels are NaN")

    columns = {"estimate": plain(result.values)}
    columns |= {name: array[None] for name, array in result.interval_columns().items()}
    with np.errstate(all="ignore"):
        columns |= {name: array for name, array in result.fit.details().items() if name != entry.target.name}
    known = np.nan if entry.method.counts_blocks else entry.threshold
    table = pd.DataFrame({"k": levels.k, "threshold": values[levels.k] if known is None else known})
    for name, array in columns.items():
        unbounded = (name in ("lower", "upper")) & np.isfinite(columns["estimate"][0])  # an interval may be open
        table[name] = np.where(np.isfinite(array[0]) | unbounded, array[0], np.nan)
    table.attrs["undefined"] = int(table["estimate"].isna().sum())
    if entry.select and result.choice:
        position = int(result.choice.position[0])
        if position < 0:
            facts = cautions.about_sample(values, levels.k, negated)
            raise InputError(f"select: {entry.select.rule.name} found no k{facts}")
        notes += [*entry.select.notes(result.choice, levels), *entry.select.cautions(entry.method, levels.n)]
        table = table.iloc[[position]].reset_index(drop=True)
    return table, [*notes, *cautions.about(table, entry, result.fit, values, negated), *result.cautions()]


def _runs(observed: Observed, entry: Entry, length: Any) -> Runs:
    if entry.method.allows_for_clusters:
        raise InputError(f"{entry.method.name} needs the whole series, and allows for its clusters by itself")
    if observed.series.companions:
        raise InputError(
            f"cluster peaks have no companions, and these data have {', '.join(observed.series.companions)}"
        )
    return Runs.read(length, observed)


def _declustered(
    observed: Observed, entry: Entry, runs: Runs, k: Any, seed: int, negated: bool
) -> tuple[pd.DataFrame, list[str]]:
    """Each threshold has its own clusters, and so its own fit."""
    values, n, notes = observed.values, len(observed.values), []
    if entry.select and not entry.select.rule.named_level:
        k = _chosen_among_peaks(observed, entry, runs, k, seed, negated)
    elif entry.select:
        k = entry.select.parameters[entry.select.rule.named_level]
    elif k is None and entry.threshold is None:
        k = {"points": DECLUSTERED_POINTS, "max": max(n // 2, 2)}
    levels = _levels(observed, entry, k, negated)[0]
    rows = []
    for level in levels.k.tolist():
        threshold = values[level] if entry.threshold is None else entry.threshold
        thinned = runs.thinned(threshold)
        count = int(np.count_nonzero(thinned > threshold))
        row = {"k": level, "threshold": threshold, "clusters": count, "estimate": np.nan}
        if count:
            fitted, about = _fitted(observe(thinned), replace(entry, select=None), Levels(n, [count]), seed, negated)
            row |= fitted.drop(columns=["k", "threshold"]).iloc[0].to_dict()
            notes += [note.replace(f"at k = {count}", f"at k = {level}") for note in about] * (len(levels) == 1)
        rows.append(row)
    table = pd.DataFrame(rows)
    table.attrs["undefined"] = int(table["estimate"].isna().sum())
    return table, notes + cautions.about_clusters(table, entry, n)


def _chosen_among_peaks(observed: Observed, entry: Entry, runs: Runs, k: Any, seed: int, negated: bool) -> int:
    """A rule needs one sample for all thresholds, so it is given the local peaks. Returns k in the whole series."""
    n, peaks = len(observed.values), runs.local_peaks()
    if len(np.unique(peaks)) < 3:
        raise InputError(f"decluster: leaves only {len(peaks)} peaks to choose a threshold among; take a shorter run")
    among = observe(peaks)
    # Lower down, the clusters run into each other and the peaks are mere ripples.
    levels = (
        np.arange(1, min(max(len(peaks), n // 10), n - 1) + 1)
        if k is None
        else _levels(observed, entry, k, negated)[0].k
    )
    ranks = np.unique(np.searchsorted(-among.values, -observed.values[levels]).clip(1, len(peaks) - 1))
    if len(ranks) > ALL_LEVELS_UP_TO:
        ranks = np.unique(np.geomspace(ranks[0], ranks[-1], GRID_POINTS).astype(int))
    if (p := entry.arguments.get("p")) is not None:
        per_peak = {"p": min(p * n / len(peaks), 0.5)}
        own = {
            key: per_peak.get(key, value) if key in entry.method.from_entry else value
            for key, value in entry.parameters.items()
        }
        entry = replace(entry, arguments={**entry.arguments, **per_peak}, parameters=own)
    entry = replace(entry, interval=None)
    chosen, _ = _fitted(among, entry, Levels(len(peaks), ranks), seed, negated)
    return max(int(np.count_nonzero(observed.values > chosen["threshold"][0])), 1)
