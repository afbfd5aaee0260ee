"""The one rule by which a printed number is judged, and the rows that record it."""

import math
from decimal import Decimal
from typing import Any

import pyarrow as pa

from simstudy.papers.paper import Spec

AGREES, EXPLAINED, UNEXPLAINED, NOT_RUN = "agrees", "differs_explained", "differs_unexplained", "not_run"
NOT_PRINTED = "not_printed"
"""For a number of ours that the paper does not give. It is shown, and not counted."""
STANDARD_ERRORS = 3
RULE = (
    f"A number agrees if it is within {STANDARD_ERRORS} combined standard errors (ours and the paper's) plus half a "
    "unit of its last printed digit. A finding in prose agrees if the figure that tests it lies in the stated range."
)
SCHEMA = pa.schema(
    [
        *((name, pa.string()) for name in ("table", "distribution")),
        ("n", pa.int64()),
        *((name, pa.string()) for name in ("estimator", "measure")),
        *((name, pa.float64()) for name in ("printed", "ours", "se", "printed_se")),
        *((name, pa.string()) for name in ("verdict", "note", "claim")),
    ]
)
Row = dict[str, Any]


def agrees(printed: str, ours: float, se: float = 0.0, printed_se: float = 0.0) -> bool:
    rounding = 0.5 * 10.0 ** int(Decimal(printed).as_tuple().exponent)
    return abs(ours - float(printed)) <= STANDARD_ERRORS * math.hypot(se, printed_se) + rounding


def judged(row: Row, holds: bool, notes: list[Spec]) -> Row:
    """Add the verdict, and the paper's notes whose `where` matches. A note explains only if it says so."""
    own = [note for note in notes if all(_matches(row.get(key), wanted) for key, wanted in note["where"].items())]
    verdict = AGREES if holds else EXPLAINED if any(note.get("explains") for note in own) else UNEXPLAINED
    shown = [note["text"] for note in own if note.get("always") or not holds]
    return {**row, "verdict": verdict, "note": " ".join(shown)}


def _matches(value: object, wanted: object) -> bool:
    return str(value) in map(str, wanted if isinstance(wanted, list) else [wanted])
