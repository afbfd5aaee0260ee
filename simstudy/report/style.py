"""One look for every figure. Lines differ in dash and marker as well as colour, so greyscale loses nothing."""

import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from simstudy.numerics import Array

# Okabe and Ito's palette for colour-blind readers, less its yellow, which is faint on white.
COLOURS = ("#000000", "#D55E00", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
DASHES = ("solid", (0, (5, 2)), (0, (1, 1.2)), (0, (5, 1.5, 1, 1.5)), (0, (9, 2)), (0, (3, 1, 1, 1, 1, 1)))
MARKERS = "os^Dv<>phdP*X"
REFERENCE: dict[str, Any] = {"color": "0.45", "linewidth": 0.8, "zorder": 1}
PAGE_WIDTH = 6.9
"""Inches: the text width of most journals."""
PANEL_HEIGHT = 2.6

_SETTINGS: Any = {
    "font.size": 8,
    "axes.titlesize": 8.5,
    "figure.titlesize": 9,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "legend.fontsize": 7.5,
    "legend.frameon": False,
    "legend.handlelength": 3.2,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "pdf.fonttype": 42,  # journals refuse the default Type 3 fonts
    "text.usetex": False,
    "text.parse_math": True,
}


def line_style(position: int) -> dict[str, Any]:
    return {
        "color": COLOURS[position % len(COLOURS)],
        "linestyle": DASHES[position % len(DASHES)],
        "marker": MARKERS[position % len(MARKERS)],
        "markersize": 3.5,
        "markerfacecolor": "white",
        "markeredgewidth": 0.8,
        "linewidth": 1.1,
    }


def mark(ax: Axes, x: float, y: float, look: dict[str, Any]) -> None:
    """A large filled marker, for an optimal or selected level."""
    size = 8 if look["marker"] in "^v<>" else 6.5
    ax.plot(x, y, marker=look["marker"], color=look["color"], markersize=size, mec="white", mew=0.5, zorder=5)


def spaced_markers(count: int, position: int) -> list[int]:
    """About six markers along a line, shifted so that those of neighbouring lines do not coincide."""
    return sorted({int((i + (0.3 + 0.38 * position) % 1) / 6 * count) for i in range(6)}) if count else []


def literal(label: object) -> str:
    """Matplotlib would read $...$ as a formula."""
    return str(label).replace("$", r"\$")


def legend(ax: Axes, **options: Any) -> None:
    """Of the lines that have a gid. Matplotlib's own choice would drop labels that start with an underscore."""
    lines = [line for line in ax.get_lines() if line.get_gid()]
    ax.legend(lines, [textwrap.fill(str(line.get_label()), 28) for line in lines], **options)


def log_axis(axis: Any, low: float, high: float) -> None:
    """Plain numbers at round values, in place of powers of ten."""
    decades = np.log10(high / low)
    if decades < 0.8:
        axis.set_major_locator(MaxNLocator(8, steps=[1, 2, 5, 10]))
    else:
        axis.set_major_locator(LogLocator(subs=(1, 2, 3, 5) if decades < 1.3 else (1, 2, 5) if decades < 2.6 else (1,)))
    axis.set_major_formatter(lambda value, _: f"{value:g}")
    axis.set_minor_formatter(NullFormatter())


def level_axis(ax: Axes, k: Array) -> None:
    ax.set_xlabel("k")
    if len(k) > 2 and k[-1] - k[-2] > 3 * (k[1] - k[0]):  # a geometric grid
        ax.set_xscale("log")
        log_axis(ax.xaxis, k[0], k[-1])
    ax.margins(x=0.01)


def padded(low: float, high: float) -> tuple[float, float]:
    margin = 0.06 * (high - low) or 0.1 * abs(high) or 0.1
    return low - margin, high + margin


def axes_or_new(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.subplots(layout="constrained")[1]


@contextmanager
def figure(rows: int, columns: int, height: float | None = None, width: float = PAGE_WIDTH) -> Iterator[Any]:
    """(figure, axes as rows and columns), in the house style. It needs no screen."""
    with mpl.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        made = Figure(figsize=(width, height or 0.3 + PANEL_HEIGHT * rows), layout="constrained")
        yield made, made.subplots(rows, columns, squeeze=False)


def save(made: Figure, stem: Path, formats: Sequence[str] = ("png", "pdf"), dpi: int = 300) -> None:
    stem.parent.mkdir(parents=True, exist_ok=True)
    made.get_layout_engine().execute(made)  # type: ignore[union-attr]
    made.set_layout_engine(None)  # laid out once, not again for each format
    for kind in formats:
        options: dict[str, Any] = {"metadata": {"CreationDate": None}} if kind == "pdf" else {}
        made.savefig(stem.with_name(f"{stem.name}.{kind}"), dpi=dpi, **options)
