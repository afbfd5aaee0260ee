"""Tables and their cells, independent of any output format."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from simstudy.results.optimal import t_quantile


class Cell(NamedTuple):
    text: str
    best: bool = False
    near_best: bool = False
    wild: bool = False


@dataclass
class Table:
    title: str
    header: list[str]
    sections: list[tuple[str, list[list[Cell]]]]
    """Each is a heading, which may be empty, and its rows."""
    notes: list[str] = field(default_factory=list)
    criterion: str = "RMSE"
    """What the best has least of."""
    tested: bool = True
    """Whether the others were tested against the best."""
    scope: dict[str, list[Any]] = field(default_factory=dict)
    """The distributions, sizes and estimators that it shows."""
    divisible: bool = False
    """Whether its columns after the first may be dealt out over several tables."""


def with_error(value: float, half_width: float = math.nan) -> str:
    """`value ± half_width`, to two significant digits of the half-width."""
    if not math.isfinite(value):
        return "-" if math.isnan(value) else str(value)
    if not 0 < half_width < math.inf:
        return f"{value:.5g}" + (" ± inf" if half_width == math.inf else "")
    size = max(abs(value), half_width)
    half_width = max(half_width, size * 1e-9)
    if not 1e-4 <= size < 1e7:
        power = math.floor(math.log10(size))
        return f"({with_error(value / 10.0**power, half_width / 10.0**power)})e{power}"
    rounded = float(f"{half_width:.2g}")  # 0.00996 becomes 0.010, with a decimal less
    decimals = max(1 - math.floor(math.log10(rounded)), 0)
    return f"{value:z.{decimals}f} ± {half_width:.{decimals}f}"


def half_widths(rows: pd.DataFrame, measure: str) -> pd.Series:
    return rows[f"{measure}_se"] * rows["df"].map({df: t_quantile(df) for df in rows["df"].unique()})
