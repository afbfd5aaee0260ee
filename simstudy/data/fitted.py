"""Estimates on data as plain arrays. One step on a DataFrame costs more than most fits, so it is built last."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

try:
    from pandas.api.internals import create_dataframe_from_blocks
except ImportError:  # before pandas 3
    create_dataframe_from_blocks = None

Columns = dict[str, np.ndarray[Any, Any]]
"""`k`, `threshold`, `estimate` and whatever else the entry gives, each with a row per level."""


class Fitted(NamedTuple):
    columns: Columns
    undefined: int
    """How many of the levels tried have no estimate."""
    notes: list[str]
    """What their reader should be told."""

    def table(self) -> pd.DataFrame:
        if create_dataframe_from_blocks:  # it checks nothing, and takes a tenth of the time
            blocks = [(column[None], np.array([i])) for i, column in enumerate(self.columns.values())]
            rows, header = pd.RangeIndex(len(self.columns["k"])), _header(tuple(self.columns)).view()
            table = create_dataframe_from_blocks(blocks, rows, header)
        else:
            table = pd.DataFrame(self.columns)
        table.attrs["undefined"] = self.undefined
        return table


@lru_cache(maxsize=64)
def _header(names: tuple[str, ...]) -> pd.Index:
    """An index of text is slow to make."""
    return pd.Index(names)
