"""A study's report: its figures as files, and one HTML page that needs nothing else."""

import base64
import logging
from functools import partial
from pathlib import Path

import jinja2

from simstudy.core.files import write_text
from simstudy.report import forks, formats, tables
from simstudy.report.figures import Choices, sheets
from simstudy.report.tables import Cell, Table
from simstudy.results.folder import Results
from simstudy.study import yaml_text

logger = logging.getLogger(__name__)


def write_report(results: Results, folder: Path, choices: Choices) -> Path:
    """Returns the page's path."""
    figures = list(sheets(results, choices))
    logger.info("drawing %d figure(s)", len(figures))
    forks.share_out([partial(sheet.draw, folder) for sheet in figures], forks.processes(results.study))
    shown = [*tables.optimal_tables(results), *tables.selection_tables(results)]
    write_text(folder / "tables.tex", formats.latex(shown))
    environment = jinja2.Environment(loader=jinja2.PackageLoader("simstudy.report", "."), autoescape=True)
    page = environment.get_template("page.html").render(
        study=results.study,
        versions=results.manifest["versions"],
        tables=shown,
        legend=formats.legend(shown),
        failures=failure_tables(results),
        figures=[(sheet, base64.b64encode((folder / f"{sheet.name}.png").read_bytes()).decode()) for sheet in figures],
        resolved=yaml_text.dump(results.study),
    )
    write_text(folder / "index.html", page)
    return folder / "index.html"


def failure_tables(results: Results) -> list[Table]:
    """Where estimates are missing, which pairs were skipped, and what plug-ins raised."""
    curves, keys = results.curves, ["distribution", "n", "estimator"]
    counts = curves[keys].assign(missing=curves["replications"] - curves["valid"], total=curves["replications"])
    rows = []
    for key, own in counts[counts["missing"] > 0].join(curves["k"]).groupby(keys, sort=False):
        worst = own.loc[own["missing"].idxmax()]
        levels = f"{len(own)} (k = {own['k'].min()}" + (f" to {own['k'].max()})" if len(own) > 1 else ")")
        rows.append([*key, levels, own["missing"].sum(), f"{worst['missing']} of {worst['total']} at k = {worst['k']}"])
    listed = [
        ("Missing estimates", [*keys, "levels affected", "estimates missing", "worst level"], rows),
        ("Skipped pairs", [*keys, "reason"], [list(pair.values()) for pair in results.manifest["skipped"]]),
        (
            "Errors raised by plug-ins",
            [*keys, "replications", "first replication", "plug-in", "first error"],
            [list(case.values()) for case in results.manifest["raised"]],
        ),
    ]
    return [
        Table(title, header, [("", [[Cell(str(item)) for item in row] for row in rows])])
        for title, header, rows in listed
        if rows
    ]
