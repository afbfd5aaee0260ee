"""Figures of one measure over a study's factors: against one, and in a nested loop of all."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from simstudy.core.errors import InputError
from simstudy.report import measures, style
from simstudy.report.curve_plots import axis_label, band_label, choose, ideal
from simstudy.report.design import KEYS, Design, Point, grouped, positions, short, split, varying
from simstudy.report.labels import listed, phrase, symbol
from simstudy.report.views import Level, View, check_measure, views
from simstudy.results.folder import Results

_MOST_MARKED = 15
"""More points than this get a band in place of error bars, and only a few markers."""


def chosen_view(
    results: Results,
    measure: str | None,
    k: Level | None,
    only: Mapping[str, Any] | None,
    estimators: Sequence[str] | None,
    by: Sequence[str] = (),
) -> tuple[View, str]:
    """Of the wanted estimators, by default those with the first one's target."""
    view = views(results, k or ("selected" if measure == "ratio" else "optimal"), only)[0]
    measure = measure or view.criterion
    check_measure([view], measure)
    if view.rows[measure].dtype.kind not in "fi":
        raise InputError(f"{measure} is not a number, so it cannot be drawn")
    rows, labels = choose(view.rows, estimators or list(view.groups(by)[0].rows["estimator"].unique()))
    return view.of(rows.iloc[np.argsort(rows["estimator"].map(labels.index), kind="stable")]), measure


def title(design: Design, view: View, points: Sequence[Point], by: Sequence[str], measure: str = "") -> str:
    """What all the points have in common."""
    constant = [key for key in ("estimator", "distribution", "n") if key not in by and not varying(points, [key])]
    what = phrase(measures.scaled_heading(measure, points[0].row["error"]), " of the ") if measure else ""
    about = phrase(what, design.common_target(points), ", ", view.where)
    if measure == "reff":
        about = phrase(about, ", against ", design.baselines(points))
    return listed([*split(points, constant), about], ": ")


def against(
    results: Results,
    measure: str | None = None,
    *,
    by: str = "n",
    k: Level | None = None,
    only: Mapping[str, Any] | None = None,
    estimators: Sequence[str] | None = None,
    legend: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """A measure, by default the study's criterion, against n or a grid name, with a line for all else that varies.

    `k` is "optimal" (the default), "selected", a level, or a window such as (50, 200). `only` keeps some values of
    the other factors, as in {"n": 500, "rho": [-1, -2]}.
    """
    design = Design(results)
    factor = design.factor(by)
    view, measure = chosen_view(results, measure, k, only, estimators, [factor])
    ax = style.axes_or_new(ax)
    points = along(design, view, factor, [measure])
    free = [key for key in ("estimator", "distribution", "n") if key != factor]
    draw_against(design, points, measure, factor, varying(points, free) or free[:1], ax=ax)
    style.name_axes(ax, title(design, view, points, [factor]))
    if legend:
        style.legend(ax)
    return ax


def along(design: Design, view: View, factor: str, shown: Sequence[str]) -> list[Point]:
    """The points that have a value of `factor`."""
    if view.rows[factor].isna().all():
        raise InputError(f"by: none of these estimators and distributions has {short(factor)}")
    return design.points(view.for_showing(shown).dropna(subset=factor), [factor])


def _column(points: Sequence[Point], name: str) -> Any:
    values = np.array([point.row[name] for point in points], dtype=float)
    return np.where(np.abs(values) < 1e300, values, np.nan)


def _sound_values(points: Sequence[Point], measure: str, draw: Callable[..., Any]) -> Any:
    """NaN where too few replications are valid; those values get a faint hairline, as in a curve."""
    values, sound = _column(points, measure), _column(points, "sound") == 1
    if not sound.all():
        draw(values, linewidth=0.5, alpha=0.45)
    return np.where(sound, values, np.nan)


def draw_against(
    design: Design,
    points: Sequence[Point],
    measure: str,
    factor: str,
    lines: Sequence[str],
    order: Sequence[str] = (),
    *,
    ax: Axes,
) -> None:
    """`order` names the lines of all the panels that share a legend."""
    places, by_line = positions(points, factor), split(points, lines)
    numeric = not any(np.isnan(place.number) for place in places)
    x_of = {place.text: place.number if numeric else number for number, place in enumerate(places)}
    ideals = set()
    for name, own in by_line.items():
        own = sorted(own, key=lambda point: x_of[point.at[factor].text])
        x = [x_of[point.at[factor].text] for point in own]
        position = list(order or by_line).index(name)
        if not numeric:  # side by side, so that no bar hides another
            x = [place + 0.4 * ((position + 0.5) / len(order or by_line) - 0.5) for place in x]
        look, few = style.line_style(position), len(x) <= _MOST_MARKED
        look |= {} if numeric else {"linestyle": "none"}
        y = _sound_values(own, measure, partial(ax.plot, x, marker=".", markersize=2, color=look["color"]))
        markers = None if few or not numeric else style.spaced_markers(len(x), position)
        ax.plot(x, y, label=style.literal(name), gid=f"line{position}", markevery=markers, **look)
        half_width = _column(own, f"{measure}±")
        if measure == "median" and (pairs := measures.quantile_pairs(own[0].row)):
            for low, high in pairs:
                style.quantile_band(ax, x, _column(own, low), _column(own, high), look)
        elif few or not numeric:
            ax.vlines(x, y - half_width, y + half_width, color=look["color"], linewidth=0.7)
        else:
            style.band(ax, x, y - half_width, y + half_width, look)
        ideals.add((tuple(x if numeric else np.round(x)), tuple(ideal(design, point.row, measure) for point in own)))
    for at, values in ideals:
        if None not in values:
            ax.plot(at, np.array(values), **style.REFERENCE)
    if numeric:
        style.factor_axis(ax, short(factor), list(x_of.values()))
    else:
        name_ticks(ax, range(len(places)), [place.value for place in places])
        ax.set_xlabel("" if factor in KEYS else style.literal(symbol(short(factor))))
    _value_axis(ax, design, points, measure, band_label(measure, points[0].row))


def _value_axis(ax: Axes, design: Design, points: Sequence[Point], measure: str, remark: str = "") -> None:
    values, first = _column(points, measure), points[0].row
    values = values[np.isfinite(values)]
    scales = measure in (*measures.SIZES, "reff", "ratio") or measures.is_location(measure)
    if scales and len(values) and 0 < 8 * values.min() < values.max():
        low, high = np.exp(style.padded(np.log(values.min()), np.log(values.max())))
        ax.set_yscale("log")
        ax.set_ylim(low, high)
        style.log_axis(ax.yaxis, low, high, style.is_small(ax))
    label = axis_label(measure, first["error"], design.common_target(points))
    if measure == "reff":
        label = phrase(label, " against ", design.baselines(points))
    ax.set_ylabel(style.literal(phrase(label, remark)))


def name_ticks(ax: Axes, places: Any, names: Sequence[str]) -> None:
    texts = [style.literal(name) for name in names]
    crowded = len(texts) * (max(map(style.width, texts)) + 1) > 14 * (style.room(ax) - 0.6)
    slant: dict[str, Any] = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
    ax.set_xticks(places, texts, **slant)


def nested_loop(
    results: Results,
    measure: str | None = None,
    *,
    k: Level | None = None,
    only: Mapping[str, Any] | None = None,
    estimators: Sequence[str] | None = None,
    legend: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """A measure over all scenarios in turn, with the factors as steps below (Rücker and Schwarzer, 2014).

    The arguments are as in `against`.
    """
    view, measure = chosen_view(results, measure, k, only, estimators)
    design, ax = Design(results), style.axes_or_new(ax)
    draw_nested_loop(design, view, measure, ax=ax)
    style.name_axes(ax, title(design, view, loops(design, view)[0], []))
    if legend:
        style.legend(ax)
    return ax


def loops(design: Design, view: View) -> tuple[list[Point], list[str]]:
    """The factors that the scenarios differ in, the slowest first. A grid name counts if every scenario has it."""
    names = [f for f in design.grid_factors if f.startswith("distribution.") and view.rows[f].notna().all()]
    points = design.points(view.rows, names)
    return points, varying(points, ["n", "distribution", *names])


def draw_nested_loop(design: Design, view: View, measure: str, *, ax: Axes) -> None:
    points, factors = loops(design, view)
    steps = {factor: [place.text for place in positions(points, factor)] for factor in factors}

    def scenario(point: Point) -> tuple[int, ...]:
        return tuple(steps[factor].index(point.at[factor].text) for factor in factors)

    scenarios = {key: number for number, key in enumerate(sorted(grouped(points, scenario)))}

    def stairs(places: Any, values: Any, **look: Any) -> None:
        y = np.full(len(scenarios), np.nan)
        y[places] = values
        ax.plot(np.repeat(np.arange(len(scenarios) + 1), 2)[1:-1], np.repeat(y, 2), **look)

    ideals = np.full(len(scenarios), np.nan)
    for position, (name, own) in enumerate(split(points, ["estimator"]).items()):
        places = [scenarios[scenario(point)] for point in own]
        look = style.line_style(position) | {"marker": ""}
        values = _sound_values(own, measure, partial(stairs, places, color=look["color"]))
        stairs(places, values, label=style.literal(name), gid=f"line{position}", **look)
        ideals[places] = np.array([ideal(design, point.row, measure) for point in own], dtype=float)
    stairs(slice(None), ideals, **style.REFERENCE)
    _value_axis(ax, design, points, measure)

    # The steps take the lower part of the axes, where the scale has no ticks.
    share, (low, high), scale = min(0.12 * len(factors), 0.55), ax.get_ylim(), ax.yaxis.get_transform()
    ax.set_yticks([tick for tick in ax.get_yticks() if low <= tick <= high])
    ax.spines["left"].set_bounds(low, high)
    bottom, top = scale.transform([low, high])
    ax.set_ylim(scale.inverted().transform([top - (top - bottom) / (1 - share)])[0], high)
    band = share / max(len(factors), 1)
    grey: dict[str, Any] = {"color": "0.35", "transform": ax.get_xaxis_transform()}
    for depth, factor in enumerate(factors):
        floor = share - (depth + 1) * band
        heights = np.array([key[depth] for key in scenarios]) / (len(steps[factor]) - 1)
        stairs(slice(None), floor + band * (0.08 + 0.45 * heights), linewidth=0.7, **grey)
        names: list[str] = [place.value for place in positions(points, factor)]
        names = names if sum(len(name) + 2 for name in names) < 110 else [*names[:2], "…", names[-1]]
        text = phrase(symbol(short(factor)), ": ", listed(names))
        ax.text(0, floor + 0.64 * band, style.literal(text), size=7, **grey)
    ax.set(xticks=[], xlim=(-0.01 * len(scenarios), 1.01 * len(scenarios)), xlabel=f"{len(scenarios)} scenarios")
    ax.spines["bottom"].set_visible(False)
