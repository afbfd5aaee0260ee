"""Figures of a study against k."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from simstudy.core.errors import InputError, unknown
from simstudy.report import style
from simstudy.report.tables import describe_target, rival_groups
from simstudy.results.folder import Results
from simstudy.targets.scales import SCALES

LOCATIONS, SIZES = ("median", "mean"), ("mse", "rmse", "width")
MEASURES = (*LOCATIONS, "bias", *SIZES, "coverage")
_MOST_POINTS = 1500
_MOST_BAND_POINTS = 300


def choose(rows: pd.DataFrame, estimators: Sequence[str] | None, **wanted: Any) -> tuple[pd.DataFrame, list[str]]:
    """The rows for one value of each key, and the labels to draw: by default those with the first one's target."""
    for key, value in wanted.items():
        present = list(rows[key].unique())
        if value is None and len(present) > 1:
            raise InputError(f"{key}: choose one of {', '.join(map(str, present))}")
        if value is not None and value not in present:
            raise unknown(key, value, map(str, present))
        rows = rows if value is None else rows[rows[key] == value]
    if rows.empty:
        raise InputError("the results hold nothing to draw")
    labels = [estimators] if isinstance(estimators, str) else list(estimators or rival_groups(rows)[0])
    for label in set(labels) - set(rows["estimator"]):
        raise unknown("estimator", label, rows["estimator"].unique())
    return rows[rows["estimator"].isin(labels)], labels


def curves(
    results: Results,
    measure: str = "rmse",
    *,
    distribution: str | None = None,
    n: int | None = None,
    estimators: Sequence[str] | None = None,
    relative: bool = False,
    amse: bool = False,
    legend: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """One measure against k, with 95% Monte Carlo bands; a filled marker shows each optimal level.

    A curve fades to a hairline where too few replications are valid.

    `measure` is median, mean, bias, mse, rmse, coverage or width. `relative` divides by the true value, and
    `amse` lays the asymptotic MSE, where it is known, over the simulated one.
    """
    if measure not in MEASURES:
        raise unknown("measure", measure, MEASURES)
    optimal, labels = choose(results.optimal, estimators, distribution=distribution, n=n)
    first, table = optimal.iloc[0], results.curves
    rows = table[(table["n"] == first["n"]) & (table["distribution"] == first["distribution"])]
    if measure in ("median", "coverage", "width") and rows[measure].isna().all() and rows["valid"].any():
        raise InputError(f"the study has no {measure}; set {'medians: true' if measure == 'median' else 'interval'}")
    ax, power = style.axes_or_new(ax), _power_of_truth(measure, first["error"]) if relative else 0
    drawn, references = [], set()
    for position, label in enumerate(labels):
        own, best = rows[rows["estimator"] == label], optimal.set_index("estimator").loc[label]
        unit = best["truth"] ** power
        k, values = own["k"].to_numpy(), own[measure].to_numpy() / unit
        half_width = 1.96 * own[f"{measure}_se"].to_numpy() / abs(unit) if measure != "median" else None
        sound = (own["valid"] >= results.study["min_valid"] * own["replications"] * (1 - 1e-12)).to_numpy()
        look = _draw(ax, label, position, k, values, half_width, sound)
        if np.isfinite(best["k0"]):
            at = np.abs(k - best["k0"]).argmin()
            style.mark(ax, k[at], values[at], look)
        if amse and measure in ("mse", "rmse") and own["amse"].notna().any():
            theory = own["amse"].to_numpy() ** (1 if measure == "mse" else 0.5) / unit
            ax.plot(k, theory, color=look["color"], linewidth=3, alpha=0.25, zorder=1)
        if measure in LOCATIONS:
            references.add(best["truth"] / unit)
        elif measure in ("bias", "coverage"):
            references.add(0.0 if measure == "bias" else _nominal(results, label))
        drawn.append((values[np.isfinite(values) & (sound | ~sound.any())], _typical_range(best, measure) / unit))
    if amse and measure in ("mse", "rmse") and rows[rows["estimator"].isin(labels)]["amse"].notna().any():
        ax.plot([], [], color="0.3", linewidth=3, alpha=0.25, label="asymptotic", gid="asymptotic")
    for reference in references:
        ax.axhline(reference, **style.REFERENCE)
    style.level_axis(ax, k)
    _set_limits(ax, measure, drawn, references, SCALES[first["error"]].logarithmic and first["truth"] > 0)
    ax.set_ylabel(_axis_label(measure, optimal, results, power))
    if legend:
        style.legend(ax)
    return ax


def _nominal(results: Results, label: str) -> float:
    level = results.study["estimators"][label].get("interval")
    return level if isinstance(level, float) else np.nan


def _power_of_truth(measure: str, error: str) -> int:
    if measure in (*LOCATIONS, "width"):
        return 1
    return 0 if SCALES[error].relative or measure == "coverage" else 1 + (measure == "mse")


def _draw(ax: Axes, label: str, position: int, k: Any, values: Any, half_width: Any, sound: Any) -> dict[str, Any]:
    """Levels that are not `sound` describe only the samples with an estimate, and get a faint hairline."""
    look, shown = style.line_style(position), slice(None, None, 1 + len(k) // _MOST_POINTS)
    values = np.where(np.abs(values) < 1e300, values, np.nan)
    if not sound.all():
        ax.plot(k[shown], values[shown], color=look["color"], linewidth=0.5, alpha=0.45)
    values = np.where(sound, values, np.nan)
    markers = style.spaced_markers(len(k[shown]), position)
    ax.plot(k[shown], values[shown], markevery=markers, label=style.literal(label), gid=f"curve{position}", **look)
    if half_width is not None:
        band = slice(None, None, 1 + len(k) // _MOST_BAND_POINTS)
        edge = np.where(half_width < 1e300, half_width, np.nan)[band]
        ax.fill_between(k[band], values[band] - edge, values[band] + edge, color=look["color"], alpha=0.15, linewidth=0)
    return look


def _typical_range(best: pd.Series, measure: str) -> Any:
    """The truth, give or take three optimal RMSEs: the range in which the estimator is of use."""
    reach = 3 * best["rmse"] * np.array([-1, 1])
    if measure == "bias":
        return reach
    with np.errstate(over="ignore"):
        return SCALES[best["error"]].estimate_with(reach, best["truth"])


def _set_limits(ax: Axes, measure: str, drawn: list[tuple[Any, Any]], references: set[float], logs: bool) -> None:
    """Set by where the curves are good, since at small k they can be anything at all."""
    paths = [values for values, _ in drawn if len(values)]
    if not paths:
        return
    everything = np.concatenate(paths)
    if measure == "coverage":
        ax.set_ylim(0, 1.02)
    elif measure in SIZES:
        floors = [values[values > 0].min() for values in paths if (values > 0).any()] or [1.0]
        room = 25 if measure == "mse" else 5
        worst = min(max(floors), float(np.median(floors)) * room**2)
        low, high = (
            min(floors) / 1.15,
            min(max(everything.max(), worst) * 1.1, max(min(floors) * room, worst * room**0.6)),
        )
        ax.set_yscale("log")
        ax.set_ylim(low, high)
        style.log_axis(ax.yaxis, low, high)
    else:
        typical = np.array([sorted(bounds) for _, bounds in drawn if np.isfinite(bounds).all()])
        low, high = np.quantile(everything, [0.01, 0.99])
        if len(typical) and len(references) == 1:
            low, high = max(low, np.median(typical[:, 0])), min(high, np.median(typical[:, 1]))
        # Every curve shows at least where it comes closest.
        nearest = [values[np.abs(values - min(references)).argmin()] for values in paths if len(references) == 1]
        low, high = min(low, *references, *nearest), max(high, *references, *nearest)
        if logs and low > 0 and high > 5 * low:
            low, high = np.exp(style.padded(np.log(low), np.log(high)))
            ax.set_yscale("log")
            style.log_axis(ax.yaxis, low, high)
            ax.set_ylim(low, high)
        else:
            ax.set_ylim(style.padded(low, high))


def _axis_label(measure: str, optimal: pd.DataFrame, results: Results, power: int) -> str:
    scaled = ["", " / true value", " / true value²"][power]
    if measure in LOCATIONS:
        target = describe_target(optimal, results.study) if len(rival_groups(optimal)) == 1 else "estimate"
        return style.literal(f"{measure} {'estimate' if power else target}{scaled}")
    if measure in ("coverage", "width"):
        return {"coverage": "coverage", "width": f"mean width{scaled}"}[measure]
    of = SCALES[optimal["error"].iloc[0]].axis_text
    return f"{'bias' if measure == 'bias' else measure.upper()}{of}{scaled}"
