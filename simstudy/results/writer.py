"""Write the Parquet tables, one scenario in memory at a time."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from simstudy.results import curves, optimal
from simstudy.results.curves import Row
from simstudy.results.grid_columns import GridColumns
from simstudy.results.layout import SCHEMAS
from simstudy.runner.job import Job
from simstudy.summaries.optimal import Optimum

_ROW_GROUP = 100_000


def write_tables(jobs: Iterable[Job], folder: Path, grid: GridColumns) -> list[Row]:
    """Returns what plug-ins raised."""
    small: dict[str, list[Row]] = {"optimal": [], "selection": [], "boxes": []}
    schemas = {name: pa.schema([*schema, *grid.fields]) for name, schema in SCHEMAS.items()}
    raised: list[Row] = []
    pending: list[pa.Table] = []
    repeated = ["distribution", "n", "estimator", "target", "error", "p", "x", "truth", "replications", "valid"]
    repeated += ["target_settings", *(field.name for field in grid.fields)]
    with pq.ParquetWriter(folder / "curves.parquet", schemas["curves"], use_dictionary=repeated) as writer:
        for job in jobs:
            scenario = job.scenario
            small["optimal"] += optimal.rows(job)
            for i, (estimator, totals) in enumerate(zip(scenario.estimators, job.all_totals, strict=True)):
                k = estimator.levels.k
                heading = curves.heading(scenario, estimator, job.blocks * job.study.replications)
                figures = curves.figures(estimator, totals, job.study.medians)
                over_k: Row = {name: column[: len(k)] for name, column in figures.items()}
                over_k |= {"k": k, "amse": curves.asymptotic_mse(scenario, estimator)}
                for start in range(0, len(k), _ROW_GROUP):
                    pending.append(
                        _curve_rows(
                            heading | over_k | grid.of(heading), schemas["curves"], slice(start, start + _ROW_GROUP)
                        )
                    )
                    if sum(map(len, pending)) >= _ROW_GROUP:
                        writer.write_table(pa.concat_tables(pending))
                        pending.clear()
                if estimator.entry.select:
                    last = {name: column[-1] for name, column in figures.items()}
                    optimum = Optimum(totals, job.blocks)
                    small["selection"].append(heading | curves.selection(scenario, estimator, totals, optimum, last))
                small["boxes"] += [heading | box for box in curves.boxes(totals, job.box_levels(i))]
                if totals.raised:
                    raised.append(
                        {key: heading[key] for key in ("distribution", "n", "estimator")} | totals.raised._asdict()
                    )
        if pending:
            writer.write_table(pa.concat_tables(pending))
    for name, rows in small.items():
        rows = [row | grid.of(row) for row in rows]
        columns = [
            pa.array([row.get(field.name) for row in rows], field.type, from_pandas=True) for field in schemas[name]
        ]
        pq.write_table(pa.table(columns, schema=schemas[name]), folder / f"{name}.parquet")
    return raised


def _curve_rows(columns: dict[str, Any], schema: pa.Schema, rows: slice) -> pa.Table:
    length, arrays = len(columns["k"][rows]), []
    for field in schema:
        value = columns.get(field.name)
        if isinstance(value, np.ndarray):
            arrays.append(pa.array(value[rows], field.type, from_pandas=True))
        else:
            arrays.append(pa.repeat(pa.scalar(value, field.type), length))
    return pa.table(arrays, schema=schema)
