"""A report lists the files it writes, so that new results can clear them away and leave a user's own alone."""

import re
from collections.abc import Iterable
from pathlib import Path

from simstudy.core.files import write_text

REPORT, RECORD = "report", ".simstudy-files"
_OF_FORMAT_1 = re.compile(r"index\.html|tables\.tex|(curves|intervals|boxes|reff|heatmap)-.*\.(png|pdf)")
"""Those reports kept no list."""
_HEADING = "# Written by simstudy, and removed when the results change."


def _written(folder: Path) -> set[str]:
    present = {path.name for path in folder.glob("*") if path.is_file()}
    if RECORD not in present:
        return set(filter(_OF_FORMAT_1.fullmatch, present))
    return present & {RECORD, *(folder / RECORD).read_text(encoding="utf-8", errors="replace").splitlines()}


def record(folder: Path, names: Iterable[str]) -> None:
    """Call it before the files are written, so that an interrupted report leaves none unlisted."""
    folder.mkdir(parents=True, exist_ok=True)
    write_text(folder / RECORD, "\n".join([_HEADING, *sorted({*_written(folder), *names} - {RECORD}), ""]))


def remove(folder: Path) -> None:
    for name in sorted(_written(folder), key=lambda name: name == RECORD):
        (folder / name).unlink()
