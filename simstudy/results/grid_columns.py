"""Each name of a grid is a column of every table."""

from collections.abc import Mapping
from typing import Any

import pyarrow as pa

from simstudy.study.model import Study


class GridColumns:
    """Named as `distribution.gamma`: numbers where every value is one, and otherwise text."""

    def __init__(self, study: Study) -> None:
        self._values: dict[tuple[str, str], dict[str, Any]] = {
            (kind[:-1], label): {f"{kind[:-1]}.{name}": value for name, value in point.columns().items()}
            for kind, points in study.entries.items()
            for label, point in points.items()
        }
        self._texts = {name for row in self._values.values() for name, value in row.items() if isinstance(value, str)}
        names = dict.fromkeys(name for row in self._values.values() for name in row)
        self.fields = [pa.field(name, pa.string() if name in self._texts else pa.float64()) for name in names]

    def of(self, row: Mapping[str, Any]) -> dict[str, Any]:
        """For a row that names its distribution and its estimator."""
        values = self._values["distribution", row["distribution"]] | self._values["estimator", row["estimator"]]
        return {
            name: f"{value:.12g}" if name in self._texts and not isinstance(value, str) else value
            for name, value in values.items()
        }
