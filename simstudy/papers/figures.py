"""A paper's figures under their own numbers, from its description."""

from collections.abc import Callable
from functools import partial
from typing import Any

from matplotlib.axes import Axes

from simstudy.data.observed import observe
from simstudy.data.paths import path
from simstudy.papers import finite_sample
from simstudy.papers.paper import MAIN, Evidence, Paper, Spec, Symbols
from simstudy.report import data_plots, plane_plots, style
from simstudy.report.curve_plots import curves
from simstudy.report.sheet import Sheet
from simstudy.report.summary_plots import boxes

_OF_THEORY: dict[str, Callable[..., Any]] = {
    "ratio_limit": plane_plots.ratio_limit,
    "bias": plane_plots.bias,
    "areff": plane_plots.areff,
    "best": plane_plots.best,
    "variances": plane_plots.variances,
}
_OF_DATA: dict[str, Callable[..., Any]] = {"pareto_qq": data_plots.pareto_qq, "log_histogram": data_plots.log_histogram}


def stem(figure: Spec) -> str:
    return f"figure-{figure['number']}"


def sheet(paper: Paper, figure: Spec, evidence: Evidence) -> Sheet | None:
    """None if its data are not there. A panel's settings are `all`, then its row's, then its column's."""
    common = figure["all"]
    if "data" in common and common["data"] not in evidence.data:
        return None
    rows = [
        [partial(_panel, paper, evidence, common | row | column) for column in figure.get("columns", [{}])]
        for row in figure.get("rows", [{}])
    ]
    return Sheet(stem(figure), figure["caption"], rows, figure.get("height"), common.get("plot") == "curves")


def _panel(paper: Paper, evidence: Evidence, settings: Spec, ax: Axes) -> None:
    options, symbols = dict(settings), Symbols(paper, evidence)
    kind, title = options.pop("plot"), options.pop("title", None) or options.get("distribution")
    if kind in _OF_THEORY:
        _OF_THEORY[kind](ax=ax, **options)
    elif "data" in options:
        name = options.pop("data")
        _data_panel(kind, evidence.data[name], paper.spec["case_studies"][name]["estimators"], options, symbols, ax)
    else:
        results = evidence.studies[options.pop("study", MAIN)]
        if kind == "finite_sample":
            finite_sample.plot(results, paper.spec["points"], ax=ax, **options)
        elif kind == "boxes":
            boxes(results, ax=ax, **options)
        else:
            curves(results, ax=ax, legend=False, **options)
    if kind == "variances":
        for line in style.named_lines(ax).values():
            line.set_label(style.literal(symbols(line.get_gid())))
        style.legend(ax)
    if title:
        ax.set_title(style.literal(symbols(title)))


def _data_panel(kind: str, data: Any, estimators: Spec, options: Spec, symbols: Symbols, ax: Axes) -> None:
    if kind == "paths":
        values = observe(data)
        tables: dict[str, Any] = {
            symbols(label): path(values, estimators[label], options.get("k"))[0] for label in options["estimators"]
        }
        data_plots.paths(tables, ylabel=symbols(options["ylabel"]), ax=ax)
    elif kind == "w_plot":
        data_plots.w_plot(data, k=options["k"], ax=ax, **estimators[options["estimator"]])
    else:
        _OF_DATA[kind](data, ax=ax)
