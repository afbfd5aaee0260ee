"""Figures at the optimal level over all blocks, and paired comparisons between estimators."""

import math
from typing import NamedTuple

import numpy as np

from simstudy.numerics import Array
from simstudy.summaries.blocks import Block
from simstudy.summaries.totals import Totals


class Figure(NamedTuple):
    value: float
    se: float


MISSING = Figure(math.nan, math.nan)


def mean_of(values: Array) -> Figure:
    """The mean over blocks, and its standard error from their spread."""
    with np.errstate(all="ignore"):
        se = values.std(ddof=1) / math.sqrt(len(values)) if len(values) > 1 else math.nan
        return Figure(float(values.mean()), float(se))


def paired_se(first: Array, second: Array) -> float:
    """The standard error of the log of a ratio of RMSEs, from the influences on the two MSEs."""
    parts = len(first)
    return math.sqrt(parts / (parts - 1) * ((first - second) ** 2).sum()) / 2 if parts > 1 else math.nan


class Optimum:
    """One estimator's first `count` blocks."""

    def __init__(self, totals: Totals, count: int) -> None:
        self._totals, self.count = totals, count
        self.by_block = dict(zip(Block._fields, np.array(totals.blocks[:count], dtype=float).T, strict=True))
        self.by_block["rmse"] = np.sqrt(self.by_block["mse"])

    def figure(self, name: str) -> Figure:
        figure, spread = mean_of(self.by_block[name]), self._totals.spread
        if self.count > 1 or spread is None:
            return figure
        if name == "rmse":
            return figure._replace(se=spread.mse / (2 * figure.value) if figure.value else spread.mse)
        return figure._replace(se=getattr(spread, name))

    def influence(self, selected: bool = False) -> Array:
        """Of each block, or each group of a lone block, on the relative error of the MSE."""
        if self.count == 1 and self._totals.influences is not None:
            return self._totals.influences[int(selected)]
        rmse = np.sqrt(self.by_block["selected_mse" if selected else "mse"])
        with np.errstate(all="ignore"):
            return 2 * (rmse / rmse.mean() - 1) / self.count

    def reff(self, baseline: "Optimum") -> Figure:
        with np.errstate(all="ignore"):
            figure = mean_of(baseline.by_block["rmse"] / self.by_block["rmse"])
        if self.count > 1:
            return figure
        return figure._replace(se=figure.value * paired_se(self.influence(), baseline.influence()))

    def held_out_rmse(self) -> Array:
        """Each block's RMSE at the k where the other blocks' mean MSE is least."""
        curves = np.array(self._totals.curves[: self.count])
        curves = curves[:, np.isfinite(curves).all(axis=0)]
        if self.count < 2 or not curves.size:
            return np.full(self.count, np.nan)
        # Sums from both ends: subtracting a block from the total would cancel where that block is wild.
        others = np.zeros(curves.shape)
        with np.errstate(over="ignore"):
            others[1:] += np.cumsum(curves, axis=0)[:-1]
            others[:-1] += np.cumsum(curves[::-1], axis=0)[-2::-1]
        return np.sqrt(curves[np.arange(self.count), others.argmin(axis=1)])


def worst_precision(optima: dict[str, Optimum], baselines: dict[str, str]) -> float:
    """The largest relative standard error of an RMSE or a REFF. Those that do not exist have no say."""
    figures = [optimum.figure("rmse") for optimum in optima.values()]
    figures += [optima[label].reff(optima[other]) for label, other in baselines.items() if other in optima]
    return max((se / value for value, se in figures if value > 0 and se > 0), default=0.0)
