"""Rows of totals and notes. Read as data, a total would be the largest observation."""

import re
from collections.abc import Sequence

import numpy as np

from simstudy.data.sources import Row
from simstudy.numerics import Array

_TOTAL = re.compile(r"(\w+ )?(sub-?)?(totals?|totaal|totale|sum|summe|zwischensumme|gesamt|somme)( \w+)?\W*", re.I)
_STATISTIC = re.compile(r"(mean|average|median|count|n|m(ax|in)(imum)?|sd|std?\.? ?(dev)?|variance)\W*", re.I)
_ROUNDING = 1e-3


def _label(row: Row, pattern: re.Pattern[str]) -> str | None:
    return next((cell.lower() for cell in row.cells if isinstance(cell, str) and pattern.fullmatch(cell)), None)


def is_summary(row: Row) -> bool:
    return bool(_label(row, _TOTAL) or _label(row, _STATISTIC))


def is_footer(last: Sequence[Row], above: Sequence[Row]) -> bool:
    """Whether the `last` rows sum up the others. "Total" may also be a kind of loss, and "Max" a name."""
    totals = {_label(row, _TOTAL) for row in last} - {None}
    statistics = {_label(row, _STATISTIC) for row in last} - {None}
    if any(_label(row, _STATISTIC) in statistics for row in above[-300:]):
        return False
    if totals:
        return sum(_label(row, _TOTAL) in totals for row in above[-300:]) < 2
    return len(statistics) != 1 or bool(statistics & {"mean", "average"})


def totals_among(rows: Sequence[Row], values: Array) -> tuple[list[int], list[int]]:
    """Of the rows labelled as totals: the positions of those that do sum their neighbours or all, and of the rest."""
    labelled = np.array([i for i, row in enumerate(rows) if _label(row, _TOTAL)], dtype=int)
    if not len(labelled):
        return [], []
    plain = np.where(np.isfinite(values), values, 0.0)
    plain[labelled] = 0
    groups = np.add.reduceat(plain, np.append(0, labelled))
    sums = groups[:-1], groups[1:], np.cumsum(groups)[:-1], groups.sum()
    adds_up = np.any([np.isclose(values[labelled], total, rtol=_ROUNDING, atol=0) for total in sums], axis=0)
    if adds_up.mean() < 0.5:  # a category of that name, with a chance match
        adds_up[:] = False
    return labelled[adds_up].tolist(), labelled[~adds_up].tolist()
