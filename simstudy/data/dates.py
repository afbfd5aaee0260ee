"""Which way a column of dates runs. Log-returns of prices in the wrong order would give the other tail."""

from collections.abc import Sequence
from datetime import datetime
from itertools import pairwise

_DAYS = ("%Y %m %d", "%Y%m%d", "%Y %b %d", "%Y %m", "%b %Y", "%b %y", "%d%b%Y", "%A %B %d %Y")
_WITH_YEAR_LAST = ("%d %m", "%m %d", "%d %b", "%b %d", "%d %B", "%B %d")
_FORMATS = (*_DAYS, *(f"{start} {year}" for start in _WITH_YEAR_LAST for year in ("%Y", "%y")))
_SEPARATORS = str.maketrans("-/.,T", "     ")


def direction(cells: Sequence[object]) -> int | None:
    """1 if they run forwards and -1 if backwards, in every format that puts them in order; else None."""
    days = [" ".join(_words(cell)) for cell in cells]
    found = set()
    for form in _FORMATS:
        try:
            dates = [datetime.strptime(day, form) for day in days]
        except ValueError:
            continue
        steps = {1 if later > earlier else -1 for earlier, later in pairwise(dates) if later != earlier}
        if len(steps) == 1:
            found |= steps
    return found.pop() if len(found) == 1 else None


def _words(cell: object) -> list[str]:
    """Those of the day, without the time."""
    text = str(cell)
    words = (text if text[:4].isdecimal() else text.lower()).translate(_SEPARATORS).split()
    return words[: next((i for i, word in enumerate(words) if ":" in word), None)]
