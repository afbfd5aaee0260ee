"""Numbers as people and spreadsheets write them."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache

MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "nan", "-nan", "<na>", "null", "none", "nil", "missing", "\\n", ".", "..", "-", "--", "?"}
    | {"–", "\u2014", "#n/a", "#na", "#nv", "#value!", "#div/0!", "#num!", "#ref!", "#name?", "#null!"}
)
_INFINITE = frozenset({"inf", "+inf", "-inf", "infinity", "+infinity", "-infinity"})
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_CODES = "USD EUR GBP CHF NOK DKK SEK JPY CAD AUD NZD CNY HKD SGD INR KRW BRL MXN ZAR PLN CZK HUF TRY BEF DEM FRF"
_CURRENCY = rf"(?:(?:[ACR]|US)?\$|[€£¥₹]|{_CODES.replace(' ', '|')}|kr\.?)"
_WRAPPED = re.compile(rf"([-+(]?) ?{_CURRENCY}? ?([-+(]?)([\d.,].*?) ?{_CURRENCY}? ?(%?)([-)]?)")
_WITH_UNIT = re.compile(r"([-+]?[\d.,' ]*\d)( ?[^\W\d_eE][\w/²³^]{0,7}| [eE]\w+| ?°\w?)")


@lru_cache(maxsize=2)
def _grouped(decimal: str) -> re.Pattern[str]:
    group = "[, '_]" if decimal == "." else "[. '_]"
    whole = rf"\d*|[1-9]\d{{0,2}}(?P<mark>{group})(?:\d{{3}}(?P=mark))*\d{{3}}|[1-9]\d?,(?:\d\d,)+\d{{3}}"
    return re.compile(rf"(?P<whole>{whole})(?:{re.escape(decimal)}(?P<part>\d*))?(?:[eEdD](?P<power>[-+]?\d+))?")


def is_missing(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and cell.strip().lower() in MISSING)


def number(cell: object, decimal: str) -> float | None:
    """The cell's value if its decimal mark is `decimal`, or None if it is then no number."""
    if not isinstance(cell, str):
        return float(cell) if isinstance(cell, int | float) and not isinstance(cell, bool) else None
    if decimal == "." and _PLAIN.fullmatch(cell):
        return float(cell)
    text = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("–", "-").replace("\u2019", "'")
    text = text.replace("\u200b", "").strip().lstrip("'=").strip('"')
    if text.lower() in _INFINITE:
        return math.inf
    wrapped = _WRAPPED.fullmatch(text)
    digits = wrapped and _grouped(decimal).fullmatch(wrapped[3])
    if not wrapped or not digits or not (digits["whole"] or digits["part"]):
        return None
    sign = wrapped[1] + wrapped[2] + wrapped[5]
    if sign not in ("", "+", "-", "()"):
        return None
    whole = re.sub(r"\D", "", digits["whole"])
    value = float(f"{whole or 0}.{digits['part'] or 0}e{int(digits['power'] or 0) - 2 * bool(wrapped[4])}")
    return -value if sign in ("-", "()") else value


def is_number(cell: object) -> bool:
    return number(cell, ".") is not None or number(cell, ",") is not None


def evident_mark(cells: Iterable[object]) -> str | None:
    """The decimal mark of the first cell that can be read in one way only."""
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            fitting = [mark for mark in ".," if number(cell, mark) is not None]
            if len(fitting) == 1:
                return fitting[0]
    return None


def is_quantity(cell: str) -> bool:
    """Whether it is a number, with or without a unit."""
    return is_number(cell) or bool(_WITH_UNIT.fullmatch(cell))


def common_unit(cells: Sequence[object]) -> str | None:
    """The text after the number that most of these cells share, as in 12 m3/s."""
    present = [cell for cell in cells if not is_missing(cell)]
    matches = (_WITH_UNIT.fullmatch(cell) for cell in present if isinstance(cell, str) and not is_number(cell))
    units = Counter(match[2] for match in matches if match and is_number(match[1]))
    return next((unit for unit, count in units.most_common(1) if count > max(len(present) / 2, 2)), None)


def currencies(cells: Iterable[object]) -> list[str]:
    return sorted(set(re.findall(_CURRENCY, "\n".join(cell for cell in cells if isinstance(cell, str)))))
