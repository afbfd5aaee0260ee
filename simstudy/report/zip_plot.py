"""Single intervals, stacked by how narrowly they hold the true value."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from simstudy.core.errors import InputError
from simstudy.report import style
from simstudy.report.curve_plots import choose
from simstudy.report.design import Design
from simstudy.report.labels import listed
from simstudy.report.summary_plots import at_its_level
from simstudy.results.folder import Results
from simstudy.targets.scales import SCALES


def zip_plot(
    results: Results,
    *,
    distribution: str | None = None,
    n: int | None = None,
    estimator: str | None = None,
    k: int | str | None = None,
    legend: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """The first replications' intervals, with those that miss on top (Morris, White and Crowther, 2019).

    `k` is "selected", "optimal" or one of the levels under the study's `boxes`; by default the first that exists.
    """
    if results.intervals.empty:
        raise InputError("the results hold no single intervals; give an estimator an `interval`, and run the study")
    rows, _ = choose(results.intervals, None, distribution=distribution, n=n, estimator=estimator)
    kinds = {name: own for (_, name), own in by_level(rows).items()}
    if k is not None and k not in kinds:
        raise InputError(f"k: choose one of {', '.join(map(str, kinds))}")
    rows, ax = kinds[k] if k else kinds.get("selected", next(iter(kinds.values()))), style.axes_or_new(ax)
    draw_zip(results, rows, ax=ax)
    scenario = Design(results).scenario(*rows[["distribution", "n"]].iloc[0])
    style.name_axes(ax, listed([scenario, at_its_level(results, rows.iloc[0])], ": "))
    if legend:
        style.legend(ax, loc="lower right")
    return ax


def by_level(rows: pd.DataFrame) -> dict[tuple[str, int | str], pd.DataFrame]:
    """One scenario's intervals, by estimator and by "optimal", "selected" or a fixed k."""
    names = [int(k) if level == "fixed" else level for level, k in zip(rows["level"], rows["k"], strict=True)]
    return dict(list(rows.groupby([rows["estimator"], pd.Series(names, rows.index, object)], sort=False)))


def draw_zip(results: Results, rows: pd.DataFrame, *, ax: Axes) -> None:
    design, first, known = Design(results), rows.iloc[0], rows.dropna(subset=["lower", "upper"])
    truth, (estimate, lower, upper) = first["truth"], known[["estimate", "lower", "upper"]].to_numpy(float).T
    missed = (truth < lower) | (truth > upper)
    with np.errstate(all="ignore"):  # the way to the truth, in lengths of the interval's arm on that side
        stretch = np.abs((truth - estimate) / (np.where(truth > estimate, upper, lower) - estimate))
    height = np.empty(len(known))
    height[np.lexsort([np.nan_to_num(stretch), missed])] = 100 * (np.arange(len(known)) + 0.5) / len(known)

    ends = [
        np.quantile(side[np.isfinite(side)], share)
        for side, share in ((lower, 0.03), (upper, 0.9))
        if np.isfinite(side).any()
    ]
    low, high = min([truth, *ends]), max([truth, *ends])
    if SCALES[first["error"]].logarithmic and 0 < 5 * low < high:
        low, high = np.exp(style.padded(np.log(low), np.log(high)))
        ax.set_xscale("log")
        style.log_axis(ax.xaxis, low, high, sparse=True)
    else:
        low, high = style.padded(low, high)
    for name, own, colour in (("holds the true value", ~missed, "0.72"), ("misses it", missed, style.COLOURS[1])):
        ax.hlines(height[own], *np.clip([lower[own], upper[own]], low, high), color=colour, linewidth=0.6)
        ax.plot([], [], color=colour, label=name, gid=name)
    ax.axvline(truth, color="black", linewidth=0.8)
    if nominal := design.nominal(first["estimator"]):
        ax.axhline(100 * nominal, color="black", linewidth=0.8, linestyle="dashed", label="nominal level", gid="level")
    ax.set(xlim=(low, high), ylim=(0, 100), xlabel=style.literal(design.target(first)), ylabel="percent of intervals")
    if absent := len(rows) - len(known):
        ax.text(0.02, 0.02, f"{absent} of {len(rows)} have none", transform=ax.transAxes, size=7)
