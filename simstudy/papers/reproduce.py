"""Run a paper's studies, judge its numbers, and draw its figures."""

import logging
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from simstudy import api
from simstudy.core.errors import InputError
from simstudy.core.files import replacing, write_text
from simstudy.papers import case_studies, figures, findings, finite_sample, printed, scoreboard
from simstudy.papers.paper import MAIN, Evidence, Paper, Spec, names
from simstudy.papers.verdicts import SCHEMA
from simstudy.report import forks, formats
from simstudy.report.tables import Table
from simstudy.study.compose import compose, packaged
from simstudy.study.schema import validate

logger = logging.getLogger(__name__)

COMPARISON = "comparison.parquet"
_FIGURE_DPI = 150


def gather(paper: Paper, data_folder: Path | None, overrides: Sequence[str]) -> Evidence:
    """Check the paper's studies and read its data, so that bad input is refused before any work."""
    for name in paper.spec["studies"].values():
        validate(compose(packaged()[name], overrides))
    found = {
        name: case_studies.find_data(name, spec, data_folder)
        for name, spec in paper.spec.get("case_studies", {}).items()
    }
    return Evidence(data={name: values for name, values in found.items() if values is not None})


def reproduce(paper: Paper, evidence: Evidence, out: Path, overrides: Sequence[str], overwrite: bool) -> list[Table]:
    """Writes `out`/<paper>, and returns its tables beside ours."""
    folder = out / paper.name
    for key, name in paper.spec["studies"].items():
        logger.info("running %s", name)
        plan = api.prepare(packaged()[name], overrides)
        evidence.studies[key] = api.carry_out(plan, folder if key == MAIN else folder / key, overwrite)

    rows = [row for source in (printed, findings, case_studies) for row in source.rows(paper, evidence)]
    comparison = pa.Table.from_pylist(rows, SCHEMA)
    with replacing(folder / COMPARISON) as temporary:
        pq.write_table(comparison, temporary)
    tables = scoreboard.paper_tables(comparison.to_pandas())
    if "points" in paper.spec:
        tables.append(finite_sample.table(evidence.studies[MAIN], paper.spec["points"]))
    write_text(folder / "tables.md", f"# {paper.name}\n\n{paper.spec['citation']}\n\n{formats.markdown(tables)}")

    def draw(figure: Spec) -> None:
        try:
            if sheet := figures.sheet(paper, figure, evidence):
                sheet.draw(folder / "figures", dpi=_FIGURE_DPI)
        except InputError as error:
            if not overrides:
                raise
            logger.warning("Figure %s is not drawn under these overrides: %s", figure["number"], error)

    drawings = [partial(draw, figure) for figure in paper.spec["figures"]]
    forks.share_out(drawings, forks.processes(evidence.studies[MAIN].study))
    return tables


def summarise(out: Path) -> Table:
    """The scoreboard of every paper in `out`, which also goes into a README there."""
    comparisons = {
        name: pd.read_parquet(out / name / COMPARISON) for name in names() if (out / name / COMPARISON).exists()
    }
    page = out / "README.md"
    if page.exists() and not page.read_bytes().startswith(scoreboard.MARKER.encode()):
        logger.warning("%s is not simstudy's, so it is left as it is", page)
    else:
        write_text(page, scoreboard.readme(comparisons, out))
    return scoreboard.scoreboard(comparisons)
