"""One figure made of panels."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.ticker import AutoLocator, MaxNLocator

from simstudy.report import style

Panel = Callable[..., Any]
"""Draws on the axes given as `ax`."""
_WIDEST_AT_THE_SIDE = 24


class Sheet(NamedTuple):
    name: str
    caption: str
    rows: Sequence[Sequence[Panel]]
    """The last may be shorter than the others."""
    height: float | None = None
    shared_legend: bool = True
    """Whether each row gets one legend."""
    title: str = ""
    multiples: bool = False
    """Whether all panels have the same lines, and so one legend, and name their axes at the edges only."""
    scope: dict[str, list[Any]] | None = None
    """The distributions, sizes and estimators that it shows."""

    def draw(self, folder: Path, formats: Sequence[str] = ("png", "pdf"), dpi: int = 300) -> None:
        with style.figure(len(self.rows), len(self.rows[0]), self.height) as (figure, axes):
            used = [list(row[: len(panels)]) for panels, row in zip(self.rows, axes, strict=True)]
            for panels, row in zip(self.rows, used, strict=True):
                for panel, ax in zip(panels, row, strict=True):
                    panel(ax=ax)
            for ax in axes[-1][len(used[-1]) :]:
                ax.remove()
            if self.multiples:
                _label_the_edges(figure, used)
            if self.shared_legend:
                self._add_legends(figure, used)
            if self.title:
                figure.suptitle(style.wrap(style.literal(self.title), 100))
            style.save(figure, folder / self.name, formats, dpi)

    def _add_legends(self, figure: Any, rows: list[list[Any]]) -> None:
        everywhere = [ax for row in rows for ax in row]
        long = max(map(style.width, style.named_lines(*everywhere)), default=0) > _WIDEST_AT_THE_SIDE
        if self.multiples or (long and len(rows) == 1):
            style.legend_below(figure, everywhere)
            return
        for row in rows:
            if lines := style.named_lines(row[-1]):
                labels = [style.wrap(label, _WIDEST_AT_THE_SIDE + 6) for label in lines]
                row[-1].legend(lines.values(), labels, loc="center left", bbox_to_anchor=(1.0, 0.5))


def _label_the_edges(figure: Any, rows: list[list[Any]]) -> None:
    names = {ax.get_ylabel() for row in rows for ax in row}
    if shared := len(names) == 1 and len(rows) > 1 and len(rows[0][0].get_ylabel()) > 12:
        figure.supylabel(names.pop(), size="medium")
    letters = int(13 * figure.get_figheight() / len(rows)) - 4
    for row, below in zip(rows, [*rows[1:], []], strict=True):
        first = row[0].get_ylabel()
        for column, ax in enumerate(row):
            repeated = shared or (column and ax.get_ylabel() == first)
            ax.set_ylabel("" if repeated else style.wrap(ax.get_ylabel(), letters))
            if column < len(below) and below[column].get_xlabel() == ax.get_xlabel():
                ax.set_xlabel("")
            if style.is_small(ax):
                _shrink(ax)


def _shrink(ax: Any) -> None:
    ax.tick_params(labelsize=6.5, pad=2)
    ax.title.set_fontsize(7.5)
    for line in ax.get_lines():
        line.set(markersize=0.75 * line.get_markersize(), linewidth=0.85 * line.get_linewidth())
    for axis in (ax.xaxis, ax.yaxis):
        if isinstance(axis.get_major_locator(), AutoLocator):
            axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))


def titled(title: str, panel: Panel) -> Panel:
    def draw(ax: Any) -> None:
        panel(ax=ax)
        letters = int(15 * style.room(ax))
        ax.set_title(style.wrap(style.literal(title), letters))

    return draw
