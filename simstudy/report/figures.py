"""Which figures a study's report has, and how their panels are arranged."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import product
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from simstudy.core.names import file_name
from simstudy.report import factor_plots, measures
from simstudy.report.curve_plots import draw_curves
from simstudy.report.design import KEYS, Design, Point, positions, rival_groups, scope, short, split, varying
from simstudy.report.labels import equation, listed, phrase
from simstudy.report.sheet import Panel, Sheet, titled
from simstudy.report.summary_plots import at_its_level, draw_boxes, reff
from simstudy.report.views import Level, View, check_measure, views, without_repeats
from simstudy.report.zip_plot import by_level, draw_zip
from simstudy.results.folder import Results

LINES_PER_PANEL = 7
_MOST_PANELS, _MOST_ZIPS, _MOST_BOXES, _MOST_COLUMNS = 30, 24, 120, 5
_PANELS_IN_A_ROW = 4
"""Up to so many panels, a figure against a factor has a row for each measure."""
_FEW_DISTRIBUTIONS, _FEW_SCENARIOS = 6, 18
"""A study within both, and with no grid of distributions, gets files for each distribution and n."""
_FEW_SIZES = 5
"""Of more, only the least, the middle and the greatest get figures of their own."""
_BARS = "Bars and bands are 95% Monte Carlo intervals."
Item = TypeVar("Item")


class Choices(NamedTuple):
    centre: str | None = None
    """median or mean; by default the median if the study has it."""
    error: str | None = None
    """By default the study's criterion."""
    amse: bool = False
    by: str | Sequence[str] | None = None
    k: Level | None = None
    only: Mapping[str, Any] | None = None
    measures: Sequence[str] | None = None
    """Of the tables and of the figures by factor."""


def in_rows(labels: list[str]) -> list[list[str]]:
    """Too many lines hide each other, so they are split over rows, each led by the first for comparison."""
    count = -(-(len(labels) - 1) // (LINES_PER_PANEL - 1)) or 1
    return [[labels[0], *(labels[1:][i] for i in part)] for part in np.array_split(range(len(labels) - 1), count)]


def _pieces(items: Sequence[Item], size: int) -> list[Sequence[Item]]:
    return [items[start : start + size] for start in range(0, len(items), size)]


def _numbered(parts: Sequence[Item], mark: str) -> Iterator[tuple[str, Item]]:
    return ((f"-{mark}{number}" * (len(parts) > 1), part) for number, part in enumerate(parts, 1))


def _multiples(
    name: str,
    title: str,
    caption: str,
    panels: Sequence[tuple[str, Panel]],
    shown: dict[str, list[Any]],
    columns: int = 0,
    height: float = 0,
) -> Iterator[Sheet]:
    """Panels of one kind under their titles, on as many figures as they need."""
    if not 1 <= columns <= _MOST_COLUMNS:
        columns = {1: 1, 2: 2, 4: 2}.get(len(panels), 3 if len(panels) <= 9 else 4)
    height = height or {1: 2.8, 2: 2.1, 3: 1.7}.get(columns, 1.35)
    per_sheet = columns * max(min(_MOST_PANELS // columns, int(8.2 / height)), 1)
    for part, own in _numbered(_pieces(panels, per_sheet), "part"):
        rows = _pieces([titled(*pair) for pair in own], columns)
        total = 0.75 + height * len(rows)
        yield Sheet(name + part, listed([title, caption], ". "), rows, total, title=title, multiples=True, scope=shown)


def sheets(results: Results, choices: Choices) -> Iterator[Sheet]:
    design, found = Design(results), views(results, choices.k, choices.only)
    by = design.factors(choices.by) if choices.by else None
    everything = views(results, "optimal", choices.only)[0]
    for measure in choices.measures or ():
        check_measure(found, measure)
    for measure in filter(None, (choices.centre, choices.error)):
        check_measure([everything], measure)
    groups = rival_groups(results.optimal)
    for number, labels in enumerate(groups, 1):
        if (rows := everything.rows[everything.rows["estimator"].isin(labels)]).empty:
            continue
        suffix = f"-{file_name(rows['target'].iloc[0])}{number}" if len(groups) > 1 else ""
        figures = _Figures(results, choices, everything.of(rows), suffix)
        for view in found:
            own = without_repeats(results, view.of(view.rows[view.rows["estimator"].isin(labels)]))
            if len(own.rows):
                yield from figures.by_factors(own, by)
        yield from figures.by_scenario()
    for factor, view in product(by or design.numeric_factors(everything.rows), found):
        for number, joined in enumerate(view.groups([factor]), 1):
            if len(rival_groups(joined.rows)) > 1:
                yield from _Figures(results, choices, joined, f"-targets{number}").against(joined, factor)


class _Figures:
    """Those of one set of rivals."""

    def __init__(self, results: Results, choices: Choices, optimal: View, suffix: str) -> None:
        self._results, self._choices, self._optimal, self._suffix = results, choices, optimal, suffix
        self._design, rows = Design(results), optimal.rows
        self._target = self._design.target(rows.iloc[0])
        self._centre = choices.centre or ("median" if results.manifest.get("medians") else "mean")
        self._error = choices.error or optimal.criterion
        scenarios = len(rows.drop_duplicates(["distribution", "n"]))
        self._varied = self._design.numeric_factors(rows)
        self._small = rows["distribution"].nunique() <= _FEW_DISTRIBUTIONS and scenarios <= _FEW_SCENARIOS
        self._small &= not any(factor.startswith("distribution.") for factor in self._varied)
        sizes = sorted(rows["n"].unique().tolist())
        self._sizes = sizes if self._small or len(sizes) <= _FEW_SIZES else [sizes[i] for i in (0, len(sizes) // 2, -1)]

    def _name(self, *parts: object) -> str:
        return "-".join(str(part) for part in parts if part) + self._suffix

    def _of_few_sizes(self, view: View) -> View:
        return view.of(view.rows[view.rows["n"].isin(self._sizes)])

    def by_factors(self, view: View, by: list[str] | None) -> Iterator[Sheet]:
        rows, few = view.rows, self._of_few_sizes(view)
        factors = by or self._design.main_factors(rows)
        if len(factors) == 2:
            yield from self._grid_heatmaps(view if "n" in factors else few, factors)
        tuned = [factor for factor in self._varied if factor.startswith("estimator.")]
        if self._small or factors == ["n"] or rows[factors].isna().any(axis=None) or "distribution" in factors:
            yield from self._heatmaps(few)
        sizes = ["n"] * (
            rows["n"].nunique() > (1 if "n" in factors else 3) and (not self._small or view.kind != "optimal")
        )
        for factor in by or dict.fromkeys([*(name for name in factors[:1] if name != "n"), *tuned, *sizes]):
            if rows[factor].nunique() > 1:
                yield from self.against(view if factor == "n" else few, factor)
        if len(factor_plots.loops(self._design, few)[1]) > 1 and not self._small and rows["estimator"].nunique() > 1:
            yield from self._nested_loops(few)

    def _measures(self, view: View, usual: Sequence[str]) -> list[str]:
        names = dict.fromkeys(self._choices.measures or usual)
        return [name for name in names if view.has(name) and view.rows[name].dtype.kind in "fi"]

    def _heatmaps(self, view: View) -> Iterator[Sheet]:
        """Estimators by distribution."""
        by, usual = ["estimator", "distribution"], {"optimal": "reff", "selected": "ratio"}
        for measure in self._measures(view, [usual.get(view.kind, self._error)]):
            for n, rows in view.rows.groupby("n"):
                points = self._design.points(rows, by)
                if len(varying(points, by)) == 2:
                    name = self._name("heatmap", measure, view.name * (measure != "ratio"), f"n{n}")
                    title = factor_plots.title(self._design, view, points, by, measure)
                    panel = self._heatmap(view, points, points, measure, by)
                    height = 1.5 + 0.2 * len(positions(points, "estimator"))
                    caption = listed([title, _shades(view, measure)], ". ")
                    yield Sheet(name, caption, [[panel]], height, title=title, scope=scope(points))

    def _heatmap(self, view: View, points: list[Point], among: list[Point], measure: str, by: list[str]) -> Panel:
        shade = factor_plots.shading(self._design, among, measure)
        return partial(factor_plots.draw_heatmap, points, measure, by, shade, factor_plots.bold(view, among, measure))

    def _grid_heatmaps(self, view: View, by: list[str]) -> Iterator[Sheet]:
        """A panel for each estimator, or whatever else varies, in one scale of shades."""
        points = self._design.points(view.rows.dropna(subset=by), by)
        free = [key for key in ("estimator", "distribution", "n") if key not in by]
        for measure in self._measures(view, [self._error, "coverage"]) if points else []:
            parts = split(points, varying(points, free))
            title = factor_plots.title(self._design, view, points, by, measure)
            panels = [(name, self._heatmap(view, own, points, measure, by)) for name, own in parts.items()]
            down, across = (len(positions(points, factor)) for factor in by)
            columns = min(len(panels), 2 if len(panels) == 4 else 3, max(14 // across, 1))
            name = self._name("heatmap", measure, view.name, "by", *(file_name(short(factor)) for factor in by))
            yield from _multiples(
                name, title, _shades(view, measure), panels, scope(points), columns, 0.7 + 0.25 * down
            )

    def against(self, view: View, factor: str) -> Iterator[Sheet]:
        rivals = view.rows["estimator"].nunique() > len(rival_groups(view.rows))
        relative = ["reff"] if factor.startswith("estimator.") and rivals else []
        centre = "median" if measures.quantile_pairs(view.rows) and view.has("median") else "bias"
        shown = self._measures(view, [*relative, self._choices.centre or centre, self._error, "coverage"])
        points = factor_plots.along(self._design, view, factor, shown)
        shown = [name for name in shown if any(pd.notna(point.row[name]) for point in points)]
        free = [key for key in ("estimator", "distribution", "n") if key != factor]
        lines, *rest = varying(points, free) or free[:1]
        if len(split(points, rest)) > _PANELS_IN_A_ROW and not self._choices.measures:
            shown = [name for name in shown if name in (*relative, self._error)][:1]
        stem = (view.name, "by", file_name(self._column_name(factor)))
        for part, names in _numbered(in_rows(list(split(points, [lines]))), "set"):
            own = [point for point in points if point.at[lines].text in names]
            by_panel = split(own, rest)
            title = factor_plots.title(self._design, view, own, [factor])
            draw = partial(factor_plots.draw_against, self._design, factor=factor, lines=[lines], order=names)
            together = 1 < len(by_panel) <= _PANELS_IN_A_ROW
            for group in [shown] if together and shown else [[measure] for measure in shown]:
                panels = [
                    (name if measure == group[0] else "", partial(draw, some, measure))
                    for measure in group
                    for name, some in by_panel.items()
                ]
                name = self._name("against", *group, *stem) + part
                caption = self._bands(group) + _faded(view)
                yield from _multiples(name, title, caption, panels, scope(own), len(by_panel) * together)

    def _column_name(self, factor: str) -> str:
        """In full where a distribution and an estimator share the name."""
        return factor if list(map(short, self._design.grid_factors)).count(short(factor)) > 1 else short(factor)

    def _bands(self, shown: Sequence[str]) -> str:
        pairs = measures.quantile_pairs(self._results.curves) * ("median" in shown)
        edges = ", and ".join(f"the {measures.heading(low)} and the {measures.heading(high)}" for low, high in pairs)
        text = f"The median's band lies between {edges} of the estimates." * bool(pairs)
        return " ".join(filter(None, [text, _BARS.replace("Bars", "Other bars") * (len(shown) > 1) if text else _BARS]))

    def _nested_loops(self, view: View) -> Iterator[Sheet]:
        title = factor_plots.title(self._design, view, factor_plots.loops(self._design, view)[0], [])
        for measure in self._measures(view, [self._error]):
            for part, labels in _numbered(in_rows(list(view.rows["estimator"].unique())), "set"):
                own = view.of(view.rows[view.rows["estimator"].isin(labels)])
                panel = partial(factor_plots.draw_nested_loop, self._design, own, measure)
                caption = "Every scenario in turn; the grey steps show which value each factor has." + _faded(own)
                name = self._name("loop", measure, view.name) + part
                yield from _multiples(name, title, caption, [("", panel)], _scope(own.rows), height=3.4)

    def by_scenario(self) -> Iterator[Sheet]:
        results, labels = self._results, list(self._optimal.rows["estimator"].unique())
        rows = without_repeats(results, self._of_few_sizes(self._optimal)).rows
        curves, boxes = (
            dict(list(table[table["estimator"].isin(labels) & table["n"].isin(self._sizes)].groupby(KEYS[:2])))
            for table in (results.curves, results.boxes)
        )
        if self._small:
            yield from self._reff(rows)
            for scenario, own in rows.groupby(KEYS[:2], sort=False):
                yield from self._of_scenario(own, curves[scenario], boxes.get(scenario), labels)
        else:
            for _, own in rows.groupby("n"):
                yield from self._of_size(own, curves, boxes, labels)
        yield from self._zips()

    def _zips(self) -> Iterator[Sheet]:
        """A figure for each scenario of a small study, and of another one for each n, if one figure can hold it."""
        scenarios = self._of_few_sizes(self._optimal).rows[KEYS]
        rows = scenarios.merge(self._results.intervals, on=KEYS) if len(self._results.intervals) else scenarios[:0]
        for _, own in rows.groupby(KEYS[:2] if self._small else "n", sort=False):
            distribution, n = own[KEYS[:2]].iloc[0]
            panels = []
            for label, part in own.groupby("distribution", sort=False):
                law = "" if self._small else self._design.label("distributions", label)
                for some in by_level(part).values():
                    heading = listed([law, at_its_level(self._results, some.iloc[0])], ": ")
                    panels.append((heading, partial(draw_zip, self._results, some)))
            if self._small or len(panels) <= _MOST_ZIPS:
                where = self._design.scenario(distribution, n) if self._small else equation("n", n)
                name = self._name("zip", self._file(distribution) * self._small, f"n{n}")
                caption = (
                    f"The intervals of the first {own['replication'].max() + 1} replications, ranked by how narrowly "
                    "they hold the true value. At nominal coverage the misses begin at the dashed line."
                )
                yield from _multiples(name, phrase(where, ": ", self._target), caption, panels, _scope(own))

    def _reff(self, rows: pd.DataFrame) -> Iterator[Sheet]:
        for name, own in rows.groupby("distribution", sort=False):
            if own["n"].nunique() > 1 and own["estimator"].nunique() > 1:
                draw = partial(reff, self._results, distribution=name, legend=False)
                panels = [[titled("", partial(draw, estimators=part))] for part in in_rows(_labels(own))]
                title = phrase(self._design.label("distributions", name), ": ", self._target)
                caption = phrase(title, ". REFF with 95% intervals.")
                yield Sheet(self._name("reff", self._file(name)), caption, panels, title=title, scope=_scope(own))

    def _file(self, distribution: str) -> str:
        return file_name(distribution, self._results.manifest["entries"]["distributions"])

    def _curves(self, optimal: pd.DataFrame, curves: pd.DataFrame, measure: str, labels: list[str]) -> Panel:
        return partial(draw_curves, self._results, optimal, curves, measure, labels, amse=self._choices.amse)

    def _key(self, shown: Sequence[str]) -> str:
        grey = "the nominal level" if "coverage" in shown else "the true value" * (self._centre in shown)
        marks = "Filled markers are optimal levels, and a curve fades where too few replications are valid."
        return " ".join([*[f"The grey line is {grey}."] * bool(grey), self._bands(shown), marks])

    def _of_scenario(
        self, rows: pd.DataFrame, curves: pd.DataFrame, boxes: pd.DataFrame | None, labels: list[str]
    ) -> Iterator[Sheet]:
        distribution, n = rows[KEYS[:2]].iloc[0]
        title = phrase(self._design.scenario(distribution, n), ": ", self._target)

        def sheet(kind: str, key: str, panels: list[list[Panel]], height: float | None = None) -> Sheet:
            name = self._name(kind, self._file(distribution), f"n{n}")
            shown = _scope(rows) | {"estimator": labels}
            return Sheet(name, phrase(title, ". ", key), panels, height, title=title, scope=shown)

        covered = rows[rows["estimator"].isin(curves.dropna(subset="coverage")["estimator"])]
        for kind, own, shown in (
            ("curves", rows, [self._centre, self._error]),
            ("intervals", covered, ["coverage", "width"]),
        ):
            if (own["levels"] > 1).any():
                panels = [[self._curves(own, curves, name, part) for name in shown] for part in in_rows(_labels(own))]
                yield sheet(kind, self._key(shown), panels)
        if boxes is not None:
            panel = partial(draw_boxes, self._results, boxes, labels)
            yield sheet("boxes", _box_key(boxes), [[panel]], 1 + 0.24 * len(boxes))

    def _of_size(
        self, rows: pd.DataFrame, curves: dict[Any, pd.DataFrame], boxes: dict[Any, pd.DataFrame], labels: list[str]
    ) -> Iterator[Sheet]:
        """Small multiples, with a panel for each distribution. The last name of a grid runs along the rows."""
        n, scenarios = rows["n"].iloc[0], dict(list(rows.groupby(KEYS[:2], sort=False)))
        names = {key: self._design.label("distributions", key[0]) for key in scenarios}
        grid = [rows[f].nunique() for f in self._design.grid_factors if f.startswith("distribution.")]
        columns = grid[-1] if len(grid) > 1 and grid[-1] > 2 and len(scenarios) % grid[-1] == 0 else 0
        title = phrase(equation("n", n), ": ", self._target)
        for measure in (self._centre, self._error, "coverage"):
            present = [label for key in scenarios for label in _labels(curves[key].dropna(subset=measure))]
            drawn = rows[rows["estimator"].isin(present)]
            for part, some in _numbered(in_rows(_labels(drawn)), "set") if (drawn["levels"] > 1).any() else ():
                panels = [(names[key], self._curves(own, curves[key], measure, some)) for key, own in scenarios.items()]
                name = self._name("curves", measure, f"n{n}") + part
                shown = _scope(rows) | {"estimator": some}
                yield from _multiples(name, title, self._key([measure]), panels, shown, columns)
        if boxed := [key for key in scenarios if key in boxes]:
            most = max(len(boxes[key]) for key in boxed)
            if len(boxed) * most <= _MOST_BOXES:
                panels = [(names[key], partial(draw_boxes, self._results, boxes[key], labels)) for key in boxed]
                key, columns = _box_key(boxes[boxed[0]]), min(len(boxed), 2)
                name = self._name("boxes", f"n{n}")
                yield from _multiples(name, title, key, panels, _scope(rows), columns, 0.6 + 0.17 * most)


def _labels(rows: pd.DataFrame) -> list[str]:
    return list(rows["estimator"].unique())


def _scope(rows: pd.DataFrame) -> dict[str, list[Any]]:
    return {key: rows[key].unique().tolist() for key in KEYS}


def _shades(view: View, measure: str) -> str:
    unsound = "" if view.rows["sound"].all() else f" {measures.UNSOUND}"
    bold = ", and the best of its rivals is bold" * (measure in (view.criterion, "reff", "ratio"))
    return f"Lighter is {'better' if factor_plots.is_judged(measure) else 'greater'}{bold}.{unsound}"


def _faded(view: View) -> str:
    return "" if view.rows["sound"].all() else " A line fades where too few replications are valid."


def _box_key(boxes: pd.DataFrame) -> str:
    counts = " or ".join(map(str, sorted(boxes["replications"].unique())))
    return f"The first {counts} estimates; whiskers at 5% and 95%, and a dashed line at the true value."
