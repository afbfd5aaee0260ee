"""Figures of a study at optimal or selected levels."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm

from simstudy.core.errors import unknown
from simstudy.report import style
from simstudy.report.curve_plots import choose
from simstudy.report.tables import describe_target, half_widths
from simstudy.results.folder import Results
from simstudy.targets.scales import SCALES


def reff(
    results: Results,
    *,
    distribution: str | None = None,
    estimators: Sequence[str] | None = None,
    legend: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """REFF against n, with 95% Monte Carlo intervals."""
    rows, labels = choose(results.optimal, estimators, distribution=distribution)
    ax = style.axes_or_new(ax)
    for position, label in enumerate(labels):
        own, look = rows[rows["estimator"] == label].sort_values("n"), style.line_style(position)
        ax.plot(own["n"], own["reff"], label=style.literal(label), gid=f"reff{position}", **look)
        ax.errorbar(own["n"], own["reff"], half_widths(own, "reff"), fmt="none", ecolor=look["color"], elinewidth=0.7)
    sizes = sorted(rows["n"].unique())
    ax.axhline(1, **style.REFERENCE)
    ax.set(xscale="log", xlabel="n", ylabel=style.literal(f"REFF against {', '.join(rows['baseline'].unique())}"))
    ax.set_xticks(sizes, map(str, sizes))
    ax.set_xticks([], minor=True)
    if legend:
        style.legend(ax)
    return ax


def heatmap(
    results: Results,
    measure: str = "reff",
    *,
    n: int | None = None,
    estimators: Sequence[str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Estimators by distribution. `measure` is reff, or ratio for the estimators that select their own k.

    Lighter is better; each distribution's best is bold, and a dash marks a figure that does not exist.
    """
    if measure not in ("reff", "ratio"):
        raise unknown("measure", measure, ("reff", "ratio"))
    rows, labels = choose(results.optimal if measure == "reff" else results.selection, estimators, n=n)
    names = list(rows["distribution"].unique())
    grid = rows.pivot(index="estimator", columns="distribution", values=measure).loc[labels, names].to_numpy(float)
    goodness = np.where(np.isfinite(grid) & (grid > 0), grid, np.nan) ** (1 if measure == "reff" else -1)
    known = goodness[~np.isnan(goodness)]
    norm = LogNorm(max(known.min(initial=1), 0.25) / 1.05, min(known.max(initial=1), 4) * 1.05, clip=True)
    ax = style.axes_or_new(ax)
    shades = np.where(np.isnan(goodness), np.nan, norm(np.nan_to_num(goodness, nan=1.0)))
    ax.pcolormesh(
        shades, cmap=colormaps["cividis"].with_extremes(bad="white"), vmin=0, vmax=1, edgecolors="white", lw=0.5
    )
    tops = np.nan_to_num(goodness).max(axis=0)
    for (row, column), value in np.ndenumerate(grid):
        ax.text(
            column + 0.5,
            row + 0.5,
            "–" if np.isnan(value) else f"{value:.2f}" if value < 100 else f"{value:.0e}",
            ha="center",
            va="center",
            fontsize=7,
            color="white" if shades[row, column] < 0.55 else "black",
            fontweight="bold" if goodness[row, column] == tops[column] else "normal",
            in_layout=False,
        )
    crowded = len(names) * max(len(str(name)) + 2 for name in names) > 70
    slant: dict[str, Any] = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
    ax.set_xticks(np.arange(len(names)) + 0.5, map(style.literal, names), **slant)
    ax.set_yticks(np.arange(len(labels)) + 0.5, map(style.literal, labels))
    ax.set_ylim(len(labels), 0)
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    what = "RMSE at the selected k over the best fixed k's"
    if measure == "reff":
        what = f"REFF against {', '.join(rows['baseline'].unique())}"
    ax.set_title(style.literal(f"{what}: {describe_target(rows, results.study)}, n = {rows['n'].iloc[0]}"))
    return ax


def boxes(
    results: Results,
    *,
    distribution: str | None = None,
    n: int | None = None,
    estimators: Sequence[str] | None = None,
    level: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Box plots of single estimates, with whiskers at the 5% and 95% points and a line at the true value.

    `level` is optimal, selected or fixed; by default every level that the study's `boxes` key asked for.
    """
    rows = results.boxes if level is None else results.boxes[results.boxes["level"] == level]
    rows, labels = choose(rows, estimators, distribution=distribution, n=n)
    rows = rows.iloc[np.argsort([labels.index(label) for label in rows["estimator"]], kind="stable")]
    ax, figures = style.axes_or_new(ax), []
    for row in rows.to_dict("records"):
        at = (
            "selected k"
            if row["level"] == "selected"
            else f"{'k0' if row['level'] == 'optimal' else 'k'} = {row['k']:.0f}"
        )
        missing = f", {row['replications'] - row['valid']} not valid" if row["valid"] < row["replications"] else ""
        names = {"whislo": "q05", "q1": "q25", "med": "median", "q3": "q75", "whishi": "q95"}
        label = style.literal(f"{row['estimator']} ({at}{missing})")
        figures.append({"label": label, **{name: row[column] for name, column in names.items()}})
    ax.bxp(
        figures,
        orientation="horizontal",
        showfliers=False,
        patch_artist=True,
        widths=0.6,
        boxprops={"facecolor": "0.88"},
        medianprops={"color": "black", "linewidth": 1.5},
    )
    ax.axvline(rows["truth"].iloc[0], color=style.COLOURS[1], linewidth=1, linestyle="dashed")
    ax.invert_yaxis()
    ax.set_xlabel(style.literal(describe_target(rows, results.study)))
    low, high = rows["q05"].min(), rows["q95"].max()
    if SCALES[rows["error"].iloc[0]].logarithmic and low > 0 and 5 * low < high < np.inf:
        ax.set_xscale("log")
        style.log_axis(ax.xaxis, low, high)
    return ax
