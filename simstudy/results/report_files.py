"""A report lists the files it writes, so that new results can clear them away and leave a user's own alone."""

import re
from collections.abc import Iterable
from pathlib import Path

from simstudy.core.files import write_text

REPORT, RECORD = "report", ".simstudy-files"
PAGE, TABLES = "index.html", "tables.tex"
_HEADING = "# Written by simstudy, and removed when the results change."


def _written(folder: Path) -> set[str]:
    present = {path.name for path in folder.glob("*") if path.is_file()}
    if RECORD not in present:
        return present & _named_on_the_page(folder / PAGE) if PAGE in present else set()
    return present & {RECORD, *(folder / RECORD).read_text(encoding="utf-8", errors="replace").splitlines()}


def _named_on_the_page(page: Path) -> set[str]:
    """A report of format 1 kept no list, but its page gives each figure's file."""
    figures = re.findall(r"<code>([^<]+)\.pdf</code>", page.read_text(encoding="utf-8", errors="replace"))
    return {PAGE, TABLES, *(f"{name}.{kind}" for name in figures for kind in ("png", "pdf"))}


def record(folder: Path, names: Iterable[str]) -> None:
    """Call it before the files are written, so that an interrupted report leaves none unlisted."""
    folder.mkdir(parents=True, exist_ok=True)
    write_text(folder / RECORD, "\n".join([_HEADING, *sorted({*_written(folder), *names} - {RECORD}), ""]))


def remove(folder: Path) -> None:
    for name in sorted(_written(folder), key=lambda name: name == RECORD):
        (folder / name).unlink()
