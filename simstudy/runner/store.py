"""Totals on disk: one NumPy archive each, with no pickles, replaced atomically."""

import json
import logging
import zipfile
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np

from simstudy.core.files import replacing
from simstudy.summaries.blocks import Block, Spread
from simstudy.summaries.chunk_sums import Raised
from simstudy.summaries.medians import Brackets, Search, Tally
from simstudy.summaries.totals import Totals

logger = logging.getLogger(__name__)
_ARRAYS = ("pooled", "current", "groups", "influences", "picks", "selected", "boxes")


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def _path(self, key: str) -> Path:
        return self.folder / f"{key}.npz"

    def save(self, key: str, totals: Totals, with_search: bool = True) -> None:
        arrays = {name: getattr(totals, name) for name in _ARRAYS if getattr(totals, name) is not None}
        arrays |= {"blocks": np.array(totals.blocks, dtype=float), "curves": np.array(totals.curves, dtype=float)}
        facts: dict[str, Any] = {"position": totals.position, "spread": totals.spread, "raised": totals.raised}
        search = totals.search
        if search and (search.finished or with_search):
            facts["search"] = [search.total, search.pilot, search.finished, search.position, *search.brackets[1:]]
            arrays["middle"] = search.middle
            arrays["bracket"] = search.brackets.bracket[:, : 0 if search.finished else None]
            if search.tally:
                arrays |= {f"tally_{name}": value for name, value in vars(search.tally.trimmed()).items()}
        self.folder.mkdir(exist_ok=True)
        with replacing(self._path(key)) as temporary, temporary.open("wb") as file:
            np.savez(file, facts=np.frombuffer(json.dumps(facts).encode(), np.uint8), **arrays)

    def load(self, key: str) -> Totals:
        """The saved totals, or empty ones. The archive's checksums expose a damaged file."""
        try:
            with self._path(key).open("rb") as file, np.load(file, allow_pickle=False) as archive:
                return _rebuild(dict(archive))
        except FileNotFoundError:
            return Totals()
        except (zipfile.BadZipFile, EOFError, ValueError, KeyError, TypeError, NotImplementedError, OSError):
            logger.warning("%s is damaged; its work is done again", self._path(key))
            return Totals()

    def tidy(self, keep: Collection[str] | None = None) -> None:
        """Remove half-written files and, if `keep` is given, all other totals."""
        for path in self.folder.glob("*"):
            if path.suffix == ".part" or (keep is not None and path.suffix == ".npz" and path.stem not in keep):
                path.unlink()


def _rebuild(arrays: dict[str, Any]) -> Totals:
    facts = json.loads(arrays["facts"].tobytes())
    totals = Totals(
        position=facts["position"],
        blocks=[Block(*row) for row in arrays["blocks"]],
        curves=list(arrays["curves"]),
        spread=facts["spread"] and Spread(*facts["spread"]),
        raised=facts["raised"] and Raised(*facts["raised"]),
        **{name: arrays.get(name) for name in _ARRAYS},
    )
    if "search" in facts:
        total, pilot, finished, position, capacity, binning = facts["search"]
        brackets = Brackets(arrays["bracket"], capacity, binning)
        totals.search = Search(total, brackets, pilot, arrays["middle"], finished, position)
        if "tally_store" in arrays:
            totals.search.tally = Tally.empty(brackets, total)
            totals.search.tally.merge(Tally(**{name: arrays[f"tally_{name}"] for name in Tally.__dataclass_fields__}))
    return totals
