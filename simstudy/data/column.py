"""Find the one column of numbers in a file. What cannot be told from the file is asked, never guessed."""

import re
from collections import Counter
from itertools import pairwise
from statistics import mode
from typing import Any, NamedTuple

import numpy as np

from simstudy.core.errors import InputError, brief, unknown, within
from simstudy.data import dates, summaries
from simstudy.data.numbers import common_unit, currencies, evident_mark, is_missing, is_number, number
from simstudy.data.sources import Grid, Options, Row, read_grid
from simstudy.numerics import Array

_SAMPLED_ROWS = 300
_YEARS = frozenset(range(1800, 2101))


class Column(NamedTuple):
    values: Array
    """In the file's order; NaN where a value is missing."""
    name: str
    notes: list[str]
    direction: int | None
    """1 or -1 if a column of dates runs forwards or backwards."""


def read_column(name: str, options: Options) -> Column:
    with within("standard input" if name == "-" else name):
        return _Table(read_grid(name, options), options).column()


def _cell(row: Row, position: int) -> Any:
    return row.cells[position] if position < len(row.cells) else None


def _is_blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def _is_mostly_a_number(cell: Any) -> bool:
    text = str(cell or "").replace(" ", "")
    return bool(re.search(r"\d[.,]\d", text)) or sum(map(str.isdigit, text)) > len(text) / 2


def _filled_width(row: Row) -> int:
    return next((i for i in range(len(row.cells), 0, -1) if not _is_blank(row.cells[i - 1])), 0)


def _sampled(rows: list[Row]) -> list[Row]:
    return rows[:: 1 + len(rows) // _SAMPLED_ROWS]


def _lines(rows: list[Row]) -> str:
    more = f" and {len(rows) - 10} more" if len(rows) > 10 else ""
    return f"line {', '.join(str(row.line) for row in rows[:10])}{more}"


class _Table:
    """A grid split into title, header and body."""

    def __init__(self, grid: Grid, options: Options) -> None:
        self._options, self._delimiter, self.notes = options, grid.delimiter, grid.notes
        rows = [row for row in grid.rows if _filled_width(row)]
        sampled = _sampled(rows)
        self._strip_units(rows, sampled)
        numbers = Counter(i for row in sampled for i, cell in enumerate(row.cells) if is_number(cell))
        texts = Counter(i for row in sampled[1:] for i, cell in enumerate(row.cells) if self._is_text(cell))
        usual = Counter(len(row.cells) for row in sampled if any(map(is_number, row.cells))).most_common(1)
        self.numeric = sorted(i for i, count in numbers.items() if count > texts[i] / 2 and i < usual[0][0])
        if not self.numeric:
            raise InputError("no column of numbers was found" if rows else "the file is empty")
        start = 1 if grid.has_header else self._first_data_row(rows)
        heads = [i for i in range(start) if any(self._is_text(_cell(rows[i], j)) for j in self._header_places(rows[i]))]
        while len(heads) > 1 and any(_is_mostly_a_number(_cell(rows[heads[-1]], j)) for j in self.numeric):
            heads.pop()  # a spoilt first value, to be refused rather than taken for a header
        self.header = rows[0] if grid.has_header else self._pick_header([rows[i] for i in heads])
        after_header = 1 if grid.has_header else heads[-1] + 1 if self.header else self._leading_gaps(rows, start)
        self.body = rows[after_header:]
        self.width = mode(len(row.cells) for row in self.body[:: 1 + len(rows) // _SAMPLED_ROWS])
        if titles := [row for row in rows[:after_header] if row is not self.header]:
            self.notes.append(f"left out the text on {_lines(titles)}")
        if empty := sum(
            (self.header or self.body[0]).line < row.line < self.body[-1].line and not _filled_width(row)
            for row in grid.rows
        ):
            self.notes.append(f"left out {empty} empty rows or comments")

    def _strip_units(self, rows: list[Row], sampled: list[Row]) -> None:
        for position in range(max((len(row.cells) for row in sampled), default=0)):
            if unit := common_unit([_cell(row, position) for row in sampled]):
                self.notes.append(f"column {position + 1} is in {unit.strip()}")
                for row in rows:
                    cell = _cell(row, position)
                    if is_number(cell):  # as 500 among 25K and 10K: it is refused, with its line
                        row.cells[position] = f"{cell} with no {unit.strip()}"
                    elif isinstance(cell, str) and is_number(bare := cell.removesuffix(unit)):
                        row.cells[position] = bare

    def _is_missing(self, cell: Any) -> bool:
        if isinstance(cell, int | float):
            return any(cell == number(code, ".") for code in self._options.missing)
        return is_missing(cell) or str(cell).strip() in self._options.missing

    def _is_text(self, cell: Any) -> bool:
        return not is_number(cell) and not self._is_missing(cell)

    def _first_data_row(self, rows: list[Row]) -> int:
        for i, row in enumerate(rows):
            cells = [_cell(row, j) for j in self.numeric]
            if any(map(is_number, cells)) and (i or not any(map(self._is_text, cells))):
                return i
        return 0

    def _header_places(self, row: Row) -> list[int]:
        """R leaves the row names' column out of the header, which is then one cell short."""
        return [*self.numeric, len(row.cells) - 1] if len(row.cells) == self.numeric[-1] else self.numeric

    def _pick_header(self, candidates: list[Row]) -> Row | None:
        """The row that names the wanted column, else the last of the fullest rows above the data."""
        named = [row for row in candidates if self._options.column in row.cells]
        return max(reversed(named or candidates), key=_filled_width, default=None)

    def _leading_gaps(self, rows: list[Row], start: int) -> int:
        """With no header, rows marked as missing just above the first number are data too."""
        while start and any(not _is_blank(_cell(rows[start - 1], j)) for j in self.numeric):
            start -= 1
        return start

    def _names(self) -> list[str]:
        cells = ["" if cell is None else " ".join(str(cell).split()) for cell in (self.header or Row(0, [])).cells]
        if self._delimiter and len(cells) == self.width - 1 and self.numeric[-1] == len(cells):
            cells.insert(0, "")
        return cells + [""] * (max(self.width, self.numeric[-1] + 1) - len(cells))

    def _counts_rows(self, position: int, name: str) -> bool:
        """Row numbers: consecutive, or in the unnamed first column that R and pandas write."""
        values = [number(_cell(row, position), ".") for row in self.body[:_SAMPLED_ROWS]]
        if position == 0 and self.header and name in ("", "Unnamed: 0"):
            return all(value is None or value.is_integer() for value in values)
        return values[0] in (0, 1) and all(a is not None and b == a + 1 for a, b in pairwise(values[:-1]))

    def _holds_years(self, position: int) -> bool:
        values = [
            value for row in self.body[:_SAMPLED_ROWS] if (value := number(_cell(row, position), ".")) is not None
        ]
        return bool(values) and all(value in _YEARS for value in values)

    def _choose(self, names: list[str]) -> int:
        wanted = self._options.column
        if wanted is None:
            candidates = [i for i in self.numeric if not self._counts_rows(i, names[i])] or self.numeric
            if len(candidates) > 1:
                listed = ", ".join(f"{i + 1} ({names[i]})" if names[i] else str(i + 1) for i in candidates)
                raise InputError(f"several columns hold numbers; choose one with --column, by name or number: {listed}")
            if len(names) > 1 and self._holds_years(candidates[0]):
                raise InputError(
                    f"the only column of numbers, {candidates[0] + 1}, seems to hold years; choose one with --column"
                )
            return candidates[0]
        for fold in (str, str.casefold):
            matches = [i for i, name in enumerate(names) if fold(name) == fold(" ".join(wanted.split()))]
            if len(matches) > 1:
                raise InputError(f"{len(matches)} columns are named {wanted!r}; give --column a number")
            if matches:
                return matches[0]
        if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
            return int(wanted) - 1
        error = unknown("column", wanted, [name or str(i + 1) for i, name in enumerate(names)])
        raise InputError(f"--column: {error} If lines with numbers stand above the header, pass --skip.")

    def column(self) -> Column:
        names = self._names()
        position = self._choose(names)
        rows = self._without_footer(
            [row for row in self.body if not self.header or row.cells != self.header.cells], position
        )
        if len(mixed := currencies(_cell(row, position) for row in rows)) > 1:
            raise InputError(f"column {position + 1} mixes currencies ({', '.join(mixed)}); convert them to one")
        mark = self._decimal_mark(rows, position)
        values = np.array([self._value(row, position, mark) for row in rows])
        rows, values = self._without_summaries(rows, values, position)
        if len(values) > 3 and np.isclose(values[-1], np.nansum(values[:-1]), rtol=1e-9, atol=0) and values[-1] > 0:
            self.notes.append(f"line {rows[-1].line} equals the sum of the values above it; delete it if it is a total")
        if not self.header and len(values) and values[0] in (0, *_YEARS):
            self.notes.append(f"line {rows[0].line} is read as data; if it is a header, pass --skip {rows[0].line}")
        dated = [row for row, value in zip(rows, values, strict=True) if np.isfinite(value)]
        return Column(values, names[position] or f"column {position + 1}", self.notes, self._direction(dated, position))

    def _without_footer(self, rows: list[Row], position: int) -> list[Row]:
        def is_prose(row: Row) -> bool:
            first, own = str(row.cells[0] or ""), _cell(row, position)
            alone = _filled_width(row) == 1 or (position == 0 and self._is_text(own))
            return alone and self._is_text(first) and len(re.findall(r"[^\W\d]", first)) > 3 and not first[0].isdigit()

        end = len(rows)
        while end > max(1, len(rows) - 10) and is_prose(rows[end - 1]):
            end -= 1
        if end < len(rows):
            self.notes.append(f"left out the notes from line {rows[end].line} on")
        return rows[:end]

    def _without_summaries(self, rows: list[Row], values: Array, position: int) -> tuple[list[Row], Array]:
        found, doubtful = summaries.find(rows, values, position)
        if found:
            self.notes.append(f"left out the totals or statistics on {_lines([rows[i] for i in found])}")
        if doubtful:
            self.notes.append(f"kept {_lines([rows[i] for i in doubtful])} as data, though labelled like a summary")
        kept = np.delete(np.arange(len(rows)), found)
        return [rows[i] for i in kept], values[kept]

    def _decimal_mark(self, rows: list[Row], position: int) -> str:
        cells = [_cell(row, position) for row in rows]
        others = (_cell(row, i) for row in rows[:_SAMPLED_ROWS] for i in self.numeric)
        if mark := self._options.decimal or evident_mark(cells) or evident_mark(others):
            return mark
        marked = [cell for cell in cells if isinstance(cell, str) and re.search(r"\d[.,]\d", cell) and is_number(cell)]
        if not marked:
            return "."
        # Every mark is followed by exactly three digits. Fixed decimals would leave no value without one.
        fixed = len(marked) == sum(map(is_number, cells))
        if "." in marked[0] and self._delimiter != ";" and (fixed or self._delimiter == "," or len(marked) < 10):
            self.notes.append(f"read {marked[0]} with a decimal point; if it separates thousands, pass --decimal ,")
            return "."
        raise InputError(
            f"{marked[0]!r} may have decimals or thousands; name the decimal mark: --decimal . or --decimal ,"
        )

    def _value(self, row: Row, position: int, mark: str) -> float:
        cell = _cell(row, position)
        if self._delimiter and len(row.cells) != self.width:
            # A row of another width may have its cells in the wrong columns.
            short = len(row.cells) < self.width and self._delimiter == " "
            if _filled_width(row) > max(self.width, len(self._names())) or short:
                raise InputError(
                    f"line {row.line} has {len(row.cells)} fields where most have {self.width}; "
                    "check it for a stray delimiter, or pass --delimiter"
                )
        value = number(cell, mark)
        if (value is None or self._options.missing) and self._is_missing(cell):
            return np.nan
        if value is None:
            hint = (
                f"its decimal mark is not the {mark!r} of the other values (--decimal)"
                if is_number(cell)
                else "correct it, list it under --missing, or pass over a title with --skip"
            )
            raise InputError(f"line {row.line}, column {position + 1}: {brief(cell)} is not a number; {hint}")
        return value

    def _direction(self, rows: list[Row], position: int) -> int | None:
        sampled = _sampled(rows)
        columns = ([_cell(row, i) for row in sampled] for i in range(self.width) if i != position)
        return next(filter(None, map(dates.direction, columns)), None)
