"""A file of any supported kind as rows of cells."""

import csv
import decimal
import gzip
import io
import re
import sys
import warnings
import zipfile
import zlib
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from simstudy.core.errors import InputError, unknown
from simstudy.core.text import decode, decode_legacy
from simstudy.data.numbers import currencies, is_missing, is_number, is_quantity

MAX_BYTES = 500_000_000
_SNIFFED_LINES = 400
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "none": ""}


@dataclass(frozen=True)
class Options:
    """What settles a file that can be read in more than one way."""

    column: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    skip: int = 0
    missing: tuple[str, ...] = ()


class Row(NamedTuple):
    line: int
    cells: list[Any]


@dataclass
class Grid:
    rows: list[Row]
    delimiter: str | None = None
    has_header: bool = False
    """Whether the first row is known to be the header."""
    notes: list[str] = field(default_factory=list)


def read_grid(name: str, options: Options) -> Grid:
    """`name` is a path, or - for standard input. The content decides the kind, whatever the extension."""
    try:
        with sys.stdin.buffer if name == "-" else Path(name).open("rb") as file:
            content = file.read(MAX_BYTES + 1)
        if content.startswith(b"\x1f\x8b"):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if len(content) > MAX_BYTES:
        raise InputError(f"a data file may have at most {MAX_BYTES:,} bytes; pass larger data to simstudy.estimate")
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old or password-protected Excel file; save it as .xlsx or CSV")
    if content.startswith(b"PAR1"):
        return _parquet(content)
    grid = _workbook(content, options.sheet) if content.startswith(b"PK\x03\x04") else _text(content, options)
    grid.rows = [row for row in grid.rows if row.line > options.skip]
    return grid


def _parquet(content: bytes) -> Grid:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        table = pq.ParquetFile(pa.BufferReader(content)).read()
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"is not a readable Parquet file: {error}") from None
    names = [name for name in table.column_names if not name.startswith("__index_level_")]
    columns = [
        ["NA" if cell is None else float(cell) if isinstance(cell, decimal.Decimal) else cell for cell in cells]
        for cells in (table[name].to_pylist() for name in names)
    ]
    rows = [Row(line, list(cells)) for line, cells in enumerate(zip(*columns, strict=True), 1)]
    return Grid([Row(0, names), *rows], has_header=True)


def _workbook(content: bytes, wanted: str | None) -> Grid:
    import openpyxl

    try:
        if sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist()) > MAX_BYTES:
            raise ValueError(f"it unpacks to more than {MAX_BYTES:,} bytes")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            sheets = {}
            for sheet in openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets:
                sheet.reset_dimensions()  # some programs record them wrongly
                sheets[sheet.title] = [Row(line, list(cells)) for line, cells in enumerate(sheet.values, 1)]
    except Exception as error:
        raise InputError(f"is not a readable .xlsx workbook: {error}") from None
    if wanted is not None and wanted not in sheets:
        raise unknown("sheet", wanted, sheets)
    with_data = [name for name, rows in sheets.items() if sum(any(map(is_number, row.cells)) for row in rows[:200]) > 2]
    if wanted is None and len(with_data) > 1:
        raise InputError(f"several sheets hold numbers; choose one with --sheet: {', '.join(with_data)}")
    name = wanted or (with_data or list(sheets))[0]
    return Grid(sheets[name], notes=[f"read the sheet {name!r}"] if len(sheets) > 1 else [])


def _text(content: bytes, options: Options) -> Grid:
    text, notes = _decode(content, options)
    if "\0" in text:
        raise InputError("is not text, .xlsx or Parquet; if it is text, name its --encoding")
    # Comments are blanked, not removed, so that line numbers stay true.
    lines = ["" if _is_comment(line) else line for line in text.split("\n")]
    lines[: options.skip] = [""] * min(options.skip, len(lines))
    delimiter = options.delimiter and _DELIMITER_NAMES.get(options.delimiter, options.delimiter)
    if declared := re.fullmatch(r'"?sep=(.)"?\W*', lines[0]):
        lines[0], delimiter = "", delimiter or declared[1]
    if delimiter is None:
        delimiter = _sniff([line for line in lines if line.strip()][:_SNIFFED_LINES], options)
    if len(delimiter) > 1:
        raise InputError("--delimiter must be one character, or tab, space or none")
    return Grid(_split(lines, delimiter, strict=True), delimiter, notes=notes)


def _is_comment(line: str) -> bool:
    if line.startswith("```"):  # pasted from Markdown
        return True
    return line.startswith("#") and not re.match(r"#(N/A|NA\b|NV\b|[A-Z/0]+[!?]|\s*[,;\t]|\d.*[,;\t])", line)


def _decode(content: bytes, options: Options) -> tuple[str, list[str]]:
    try:
        return decode(content, options.encoding), []
    except UnicodeError as error:
        if options.encoding:
            raise InputError(f"is not {options.encoding}: {error}") from None
    # Digits are the same in every legacy code page, so the guess matters only for a column's name.
    encodings = ["cp1252"]
    if options.column and not options.column.isascii():
        from charset_normalizer import from_bytes

        encodings += [match.encoding for match in from_bytes(content[:100_000])]
    encoding = next((e for e in encodings if (options.column or "") in content.decode(e, "replace")), "cp1252")
    return decode_legacy(content, encoding), [f"not UTF-8, so read as {encoding}"]


def _split(lines: list[str], delimiter: str, strict: bool = False) -> list[Row]:
    if delimiter == " ":
        lines = [line.strip().replace("\t", " ") for line in lines]
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=delimiter or "\x1f", skipinitialspace=True)
    rows, start = [], 1
    try:
        for cells in reader:
            # A quote that is never closed swallows the rows after it.
            if strict and reader.line_num > start and _holds_rows(cells, delimiter):
                raise csv.Error("a quote opens here and takes in the next rows")
            rows.append(Row(start, [cell.strip() for cell in cells]))
            start = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise InputError(f"line {start}: {error}") from None
    return rows


def _holds_rows(cells: list[str], delimiter: str) -> bool:
    """A description may have numbers on its later lines too, but fewer fields than a row and no stray quote."""
    inner = [(line.split(delimiter or None), '"' in line) for cell in cells for line in cell.split("\n")[1:]]
    return any(any(map(is_number, parts)) and (stray or len(parts) >= len(cells)) for parts, stray in inner)


def _sniff(lines: list[str], options: Options) -> str:
    """The delimiter that gives the data rows a common width above 1; empty for a single column."""
    for delimiter in "\t;|, ":
        rows = [row.cells for row in _split(lines, delimiter)]
        widths = Counter(len(cells) for cells in rows if any(map(is_quantity, cells)))
        split_rows = sum(count for width, count in widths.items() if width > 1)
        if split_rows <= widths.total() / 2:
            continue
        if delimiter in ", " and _is_one_column(lines, rows, delimiter, widths, options):
            return ""
        return delimiter
    return ""


def _is_one_column(lines: list[str], rows: list[list[str]], mark: str, widths: Counter[int], options: Options) -> bool:
    """Whether the commas or spaces lie inside numbers, as in 1,5 or 1 234, and not between them."""
    whole = [(is_quantity if mark == "," else is_number)(line) and '"' not in line for line in lines]
    if sum(whole) < 0.9 * widths.total() or len(rows) != len(lines):
        return False
    first = whole.index(True)
    firsts = [cells[0] for cells, is_data in zip(rows, whole, strict=True) if is_data]
    if firsts in ([str(i) for i in range(start, start + len(firsts))] for start in (0, 1)):
        return False  # row numbers
    if len(widths) > 1 or options.decimal == mark or (mark == " " and currencies(lines[first:])):
        return True
    above = [cells for cells in rows[:first] if not all(map(is_missing, cells))]
    if above and len(above[-1]) not in widths:
        return True
    # The words of one name, such as Claim amount, look like the names of two columns.
    if above and (mark == "," or options.column in above[-1]):
        return False
    name = "comma" if mark == "," else "space"
    raise InputError(
        f"{lines[first]!r} may be one number or several, and no header tells which. For one, pass "
        f"--delimiter none; for several, --delimiter {',' if mark == ',' else name} and --column"
    )
