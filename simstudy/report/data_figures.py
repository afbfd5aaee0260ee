"""Which figures `simstudy estimate --plot` draws."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.axes import Axes

from simstudy.estimators.method import METHODS
from simstudy.numerics import Array
from simstudy.report import data_plots
from simstudy.report.figures import Sheet

_HEIGHT = 3.6


class Estimated(NamedTuple):
    spec: dict[str, Any]
    table: pd.DataFrame
    """Over all levels."""
    selected: int | None


def write_figures(values: Array, estimated: Mapping[str, Estimated], folder: Path, negated: bool) -> None:
    """`negated` says that `values` are the data with their sign changed, for the lower tail."""
    tables = {label: each.table for label, each in estimated.items()}
    selected = {label: each.selected for label, each in estimated.items() if each.selected}
    targets = {spec.get("target") or METHODS[spec["method"]].targets[0] for spec, _, _ in estimated.values()}
    paths = partial(data_plots.paths, tables, selected=selected, ylabel=" or ".join(sorted(targets)).replace("_", " "))
    Sheet("paths", "", [[paths]], _HEIGHT).draw(folder)

    plots: dict[str, Callable[..., Axes]] = {
        "pareto-qq": data_plots.pareto_qq,
        "exponential-qq": data_plots.exponential_qq,
        "mean-excess": data_plots.mean_excess,
    }
    for spec, table, k in estimated.values():
        method = METHODS[spec["method"]]
        if "tail_probability" in method.targets:
            near_a_tenth = int(table["k"].iloc[(table["k"] - len(values) / 10).abs().argmin()])
            own = {key: value for key, value in spec.items() if key in {*method.parameters, "port"} - {"extrapolation"}}
            plots[f"w-plot-{method.name}"] = partial(data_plots.w_plot, method=method.name, k=k or near_a_tenth, **own)

    def panel(plot: Callable[..., Axes], ax: Axes) -> None:
        plot(values, ax=ax)
        if negated:
            ax.set_title(f"{ax.get_title()}, with the data's sign changed")

    for name, plot in plots.items():
        Sheet(name, "", [[partial(panel, plot)]], _HEIGHT).draw(folder)
