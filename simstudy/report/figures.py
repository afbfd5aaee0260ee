"""Which figures a study's report has, and how their panels are arranged."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from simstudy.core.names import file_name
from simstudy.report import style
from simstudy.report.curve_plots import curves
from simstudy.report.summary_plots import boxes, heatmap, reff
from simstudy.report.tables import describe_target, distinct_optima, rival_groups
from simstudy.results.folder import Results

LINES_PER_PANEL = 7


class Sheet(NamedTuple):
    """One figure: rows of panels, each a function of its axes."""

    name: str
    caption: str
    rows: Sequence[Sequence[Callable[..., Any]]]
    height: float | None = None
    shared_legend: bool = True
    """Whether each row gets one legend at its side."""

    def draw(self, folder: Path, formats: Sequence[str] = ("png", "pdf"), dpi: int = 300) -> None:
        with style.figure(len(self.rows), len(self.rows[0]), self.height) as (figure, axes):
            for panels, row in zip(self.rows, axes, strict=True):
                for panel, ax in zip(panels, row, strict=True):
                    panel(ax=ax)
                if self.shared_legend and any(line.get_gid() for line in row[-1].get_lines()):
                    style.legend(row[-1], loc="center left", bbox_to_anchor=(1.0, 0.5))
            style.save(figure, folder / self.name, formats, dpi)


class Choices(NamedTuple):
    centre: str | None = None
    """median or mean; by default the median if the study has it."""
    error: str = "rmse"
    amse: bool = False


def in_rows(labels: list[str]) -> list[list[str]]:
    """Too many lines hide each other, so they are split over rows, each led by the first for comparison."""
    count = -(-(len(labels) - 1) // (LINES_PER_PANEL - 1)) or 1
    return [[labels[0], *(labels[1:][i] for i in part)] for part in np.array_split(range(len(labels) - 1), count)]


def _among(labels: list[str], rows: pd.DataFrame) -> list[str]:
    present = set(rows["estimator"])
    return [label for label in labels if label in present]


def sheets(results: Results, choices: Choices) -> Iterator[Sheet]:
    optimal, groups = distinct_optima(results), rival_groups(results.optimal)
    for number, group in enumerate(groups, 1):
        rows = optimal[optimal["estimator"].isin(group)]
        target = describe_target(rows, results.study)
        suffix = f"-{rows['target'].iloc[0]}{number}" if len(groups) > 1 else ""
        yield from _overviews(results, rows, group, target, suffix)
        for (name, n), own in rows.groupby(["distribution", "n"], sort=False):
            stem, about = (
                f"{file_name(name, results.study['distributions'])}-n{n}{suffix}",
                f"{name}, n = {n}: {target}",
            )
            yield from _of_scenario(
                results, {"distribution": name, "n": n}, group, _among(group, own), stem, about, choices
            )


def _overviews(results: Results, rows: pd.DataFrame, group: list[str], target: str, suffix: str) -> Iterator[Sheet]:
    for measure, table in (("reff", rows), ("ratio", results.selection)):
        for n, own in table[table["estimator"].isin(group)].groupby("n"):
            labels = _among(group, own)
            if len(labels) > 1 and own["distribution"].nunique() > 1:
                panel = partial(heatmap, results, measure, n=n, estimators=labels)
                caption = f"n = {n}: {target}. Lighter is better, and each distribution's best is bold."
                yield Sheet(f"heatmap-{measure}-n{n}{suffix}", caption, [[panel]], 1.5 + 0.2 * len(labels))
    for name, own in rows.groupby("distribution", sort=False):
        if own["n"].nunique() > 1 and own["estimator"].nunique() > 1:
            parts = in_rows(_among(group, own))
            panels = [[partial(reff, results, distribution=name, estimators=part, legend=False)] for part in parts]
            yield Sheet(
                f"reff-{file_name(name, results.study['distributions'])}{suffix}",
                f"{name}: {target}. REFF with 95% intervals.",
                panels,
            )


def _of_scenario(
    results: Results,
    where: dict[str, Any],
    group: list[str],
    labels: list[str],
    stem: str,
    about: str,
    choices: Choices,
) -> Iterator[Sheet]:
    def over_k(measures: Sequence[str], labels: list[str]) -> list[list[Callable[..., Any]]]:
        plot = partial(curves, results, amse=choices.amse, legend=False, **where)
        return [[partial(plot, measure, estimators=part) for measure in measures] for part in in_rows(labels)]

    centre = choices.centre or ("median" if results.manifest.get("medians") else "mean")
    key = (
        "The grey line is the true value, bands are 95% Monte Carlo intervals, filled markers are optimal levels, "
        "and a curve fades where too few replications are valid."
    )
    yield Sheet(f"curves-{stem}", f"{about}. {key}", over_k([centre, choices.error], labels))

    def own(table: pd.DataFrame) -> pd.DataFrame:
        return table[(table["n"] == where["n"]) & (table["distribution"] == where["distribution"])]

    if any(results.study["estimators"][label].get("interval") for label in labels) and (
        covered := _among(labels, own(results.curves).dropna(subset="coverage"))
    ):
        caption = f"{about}. Coverage and mean width of the asymptotic intervals; the grey line is the nominal level."
        yield Sheet(f"intervals-{stem}", caption, over_k(["coverage", "width"], covered))
    rows = own(results.boxes)
    if boxed := _among(group, rows):
        counts = " or ".join(map(str, sorted(rows["replications"].unique())))
        caption = f"{about}. The first {counts} estimates; whiskers at 5% and 95%, and a dashed line at the true value."
        panel = partial(boxes, results, estimators=boxed, **where)
        yield Sheet(f"boxes-{stem}", caption, [[panel]], 0.8 + 0.24 * rows["estimator"].isin(boxed).sum())
