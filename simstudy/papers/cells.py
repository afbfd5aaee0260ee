"""One cell of a printed table: finding our figure for it, and setting the two side by side."""

import difflib
import math
import unicodedata
from collections.abc import Collection
from typing import NamedTuple

import pandas as pd

from simstudy.core.errors import InputError, brief
from simstudy.papers.verdicts import Row, agrees
from simstudy.report.tables import MEASURES
from simstudy.results.folder import Results

OPTIMAL, SELECTED = "optimal", "selected"
RELATIVE = "/truth"
"""Ends a measure that is printed as a multiple of the true value."""
_TABLES = {OPTIMAL: "optimal", SELECTED: "selection"}
_NO_MEASURES = ("n", "k", "p", "x", "df", "blocks", "replications")
_MOST_LISTED = 12


class Cell(NamedTuple):
    distribution: str
    n: int
    estimator: str
    measure: str
    printed: str
    """Text, since its last digit says how it was rounded."""
    k: int | str | None = None
    """A level, OPTIMAL or SELECTED. By default the rule's level if the estimator has a rule, else the optimal one."""
    se: float | None = None
    replications: int | None = None
    """The printed study's. Without these two, it is taken to be as precise as ours."""


class NoMatchError(InputError):
    """The results have no figure for a cell."""


class Figures:
    """A study's figures, by the names that a printed table gives them."""

    def __init__(self, results: Results) -> None:
        self._results = results
        self._positions: dict[str, dict[tuple[str, int, str], list[int]]] = {}
        self._run: dict[str, dict[int, list[str]]] = {}
        for distribution, n, estimator in results.optimal[["distribution", "n", "estimator"]].to_numpy():
            self._run.setdefault(distribution, {}).setdefault(int(n), []).append(estimator)

    def beside(self, cell: Cell) -> tuple[Row, bool]:
        """Our side of the cell's row, and whether the two agree. Raises NoMatchError."""
        distribution = _label("distribution", cell.distribution, self._run)
        if cell.n not in self._run[distribution]:
            raise NoMatchError(f"n = {cell.n} was not run; {_nearest(cell.n, self._run[distribution])}")
        key = distribution, cell.n, _label("estimator", cell.estimator, self._run[distribution][cell.n])
        relative = _plain(cell.measure).endswith(RELATIVE)
        level, found, column = self._find(key, cell.measure.rpartition("/")[0] if relative else cell.measure, cell.k)
        if pd.isna(found[column]):
            raise NoMatchError(f"the results have no {column} here{_because(found)}")
        if relative and not found["truth"]:
            raise NoMatchError("the true value is 0, so nothing is relative to it")

        unit, note = found["truth"] if relative else 1.0, found.get("note")
        ours, se = float(found[column] / unit), _float(found.get(f"{column}_se")) / abs(unit)
        printed_se = cell.se
        if printed_se is None:
            printed_se = se * math.sqrt(found["replications"] / (cell.replications or found["replications"]))
        notes = [f"In our study {note}."] if isinstance(note, str) and note else []
        if math.isnan(se):
            notes.append(f"Our {column} has no standard error, so none is allowed for.")
        row = dict(zip(("distribution", "n", "estimator"), key, strict=True))
        row |= {"level": "fixed", "k": level} if isinstance(level, int) else {"level": level}
        row |= {"ours": ours, "se": se, "printed_se": printed_se, "note": " ".join(notes)}
        return row, agrees(cell.printed, ours, *(0.0 if math.isnan(error) else error for error in (se, printed_se)))

    def _find(self, key: tuple[str, int, str], measure: str, k: int | str | None) -> tuple[int | str, pd.Series, str]:
        """The first level and row that have the measure, with its column."""
        has_rule = len(self._rows("selection", key)) > 0
        if k == SELECTED and not has_rule:
            raise NoMatchError(f"{key[2]} has no rule for k")
        valid: list[str] = []
        for level in [k] if k is not None else [SELECTED] * has_rule + [OPTIMAL]:
            for row in self._at(key, level):
                valid += (measures := _measures(row))
                if (column := _column(measure, measures)) is not None:
                    return level, row.iloc[0], column
        if k is None and _column(measure, _measures(self._results.curves)):
            raise NoMatchError(f"{measure} is known at fixed levels only; give its k")
        raise _unknown("measure" if k is None else f"measure at k = {k}:", measure, valid)

    def _at(self, key: tuple[str, int, str], level: int | str) -> list[pd.DataFrame]:
        """The row of the main table at this level, and that of the box plots if there is one."""
        boxes = self._rows("boxes", key)
        if isinstance(level, str):
            rows = [self._rows(_TABLES[level], key), boxes[boxes["level"] == level]]
        else:
            curve = self._rows("curves", key)
            if not (curve["k"] == level).any():
                raise NoMatchError(f"k = {level} was not run; {_nearest(level, curve['k'])}")
            rows = [curve[curve["k"] == level], boxes[(boxes["k"] == level) & (boxes["level"] != SELECTED)]]
        return [row for row in rows if len(row)]

    def _rows(self, name: str, key: tuple[str, int, str]) -> pd.DataFrame:
        table = getattr(self._results, name)
        if name not in self._positions:
            self._positions[name] = table.groupby(["distribution", "n", "estimator"]).indices
        return table.iloc[self._positions[name].get(key, [])]


def _float(value: object) -> float:
    return math.nan if pd.isna(value) else float(value)  # type: ignore[arg-type]


def _because(found: pd.Series) -> str:
    note = found.get("note")
    return f": {note}" if isinstance(note, str) and note else ""


def _measures(table: pd.DataFrame) -> list[str]:
    numeric = [name for name, kind in table.dtypes.items() if kind.kind in "if" and name not in _NO_MEASURES]
    return [name for name in numeric if not name.endswith("_se") and not name.startswith(("distribution", "estimator"))]


def _column(measure: str, columns: list[str]) -> str | None:
    """By its name or its heading in our tables."""
    return next((name for name in columns if _plain(measure) in (name, _plain(MEASURES.get(name, name)))), None)


def _plain(label: str) -> str:
    """Without what typing and word processors change: case, spaces, and the forms of a minus sign or an accent."""
    return "".join(unicodedata.normalize("NFKC", label).casefold().replace("−", "-").replace("–", "-").split())


def _label(kind: str, given: str, labels: Collection[str]) -> str:
    if given in labels:
        return given
    # Our own CSV files put an apostrophe before a label that a spreadsheet would take for a formula.
    alike = [label for label in labels if _plain(label) == _plain(given.removeprefix("'"))]
    if len(alike) != 1:
        raise _unknown(kind, given, labels)
    return alike[0]


def _unknown(kind: str, given: str, valid: Collection[str]) -> NoMatchError:
    by_plain = {_plain(label): label for label in valid}
    nearest = by_plain[difflib.get_close_matches(_plain(given)[:100], by_plain, n=1, cutoff=0)[0]]
    others = f" (of {', '.join(by_plain.values())})" if 1 < len(by_plain) <= _MOST_LISTED else ""
    return NoMatchError(f"there is no {kind} {brief(given)}; the nearest is {nearest!r}{others}")


def _nearest(wanted: int, values: Collection[int]) -> str:
    return f"the nearest is {min(values, key=lambda value: abs(value - wanted))}"
