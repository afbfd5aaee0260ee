"""Comparisons as people read them: a paper's tables beside ours, and the count over all papers."""

import math
import re
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from simstudy.papers import figures
from simstudy.papers.paper import Paper
from simstudy.papers.verdicts import AGREES, EXPLAINED, NOT_RUN, RULE, UNEXPLAINED
from simstudy.report import formats
from simstudy.report.tables import Cell, Table

MARKER = "<!-- Written by `simstudy reproduce`; edits are lost. -->"
_HEADINGS = {
    AGREES: "agree",
    EXPLAINED: "differ, reason known",
    UNEXPLAINED: "differ, no reason known",
    NOT_RUN: "not run",
}
_MARKS = {AGREES: "", EXPLAINED: " e", UNEXPLAINED: " x", NOT_RUN: ""}
_KEY = "Each cell is ours (printed). e differs for a known reason; x differs with none known."


def _cells(*texts: object) -> list[Cell]:
    return [Cell("" if pd.isna(text) else str(text)) for text in texts]


def _number(value: float) -> str:
    return "-" if math.isnan(value) else f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:.4g}"


def _notes(rows: pd.DataFrame) -> list[str]:
    """Each sentence once."""
    sentences = (part for note in rows["note"].dropna() for part in re.split(r"(?<=[a-z)]\.) (?=[A-Z])", note))
    return [sentence for sentence in dict.fromkeys(sentences) if sentence and not sentence.startswith("In our study")]


def paper_tables(comparison: pd.DataFrame) -> list[Table]:
    numbered = comparison["table"].str.isdigit()
    tables = [_printed_table(name, rows) for name, rows in comparison[numbered].groupby("table", sort=False)]
    if len(rest := comparison[~numbered]):
        sections = []
        for (source, claim), rows in rest.fillna({"claim": ""}).groupby(["table", "claim"], sort=False):
            body = [
                _cells(
                    *(row[key] for key in ("distribution", "estimator", "measure")),
                    *(_number(row[key]) for key in ("printed", "ours")),
                    row["verdict"].replace("_", " "),
                )
                for row in rows.to_dict("records")
            ]
            sections.append((f"{source}: {claim}" if claim else source, body))
        header = ["where", "estimator", "measure", "printed", "ours", "verdict"]
        tables.append(Table("Findings and case studies", header, sections, _notes(rest)))
    return tables


def _printed_table(name: str, rows: pd.DataFrame) -> Table:
    """Estimators by n where the table has one distribution, else distributions by measure."""
    decimals = 4 if (rows["printed"].round(2) != rows["printed"]).any() else 2
    texts = [
        f"{row['ours']:.{max(decimals, 3)}f} ({row['printed']:.{decimals}f}){_MARKS[row['verdict']]}"
        for row in rows.to_dict("records")
    ]
    rows, single = rows.assign(text=texts), rows["distribution"].nunique() == 1
    down, across = ("estimator", "n") if single else ("distribution", "measure")
    sections = [
        (measure, [_cells(label, *own["text"]) for label, own in part.groupby(down, sort=False)])
        for measure, part in (rows.groupby("measure", sort=False) if single else [("", rows)])
    ]
    header = [down, *(f"n = {value}" if single else value for value in rows[across].unique())]
    title = f"Table {name}: {rows['distribution' if single else 'estimator'].iloc[0]}"
    return Table(title, header, sections, [_KEY, *_notes(rows)])


def scoreboard(comparisons: Mapping[str, pd.DataFrame]) -> Table:
    counts = {
        name: [int((rows["verdict"] == verdict).sum()) for verdict in _HEADINGS] for name, rows in comparisons.items()
    }
    body = [_cells(name, *numbers) for name, numbers in counts.items()]
    total = [("", [_cells("all", *map(sum, zip(*counts.values(), strict=True)))])] if len(counts) > 1 else []
    not_run = [note for rows in comparisons.values() for note in rows["note"][rows["verdict"] == NOT_RUN].unique()]
    return Table("Scoreboard", ["paper", *_HEADINGS.values()], [("", body), *total], [RULE, *not_run])


def readme(comparisons: Mapping[str, pd.DataFrame], folder: Path) -> str:
    parts = [MARKER, "# The papers, reproduced", formats.markdown([scoreboard(comparisons)]).strip()]
    for name in comparisons:
        paper = Paper.named(name)
        parts += [f"## {name}", paper.spec["citation"], f"[Every number beside ours]({name}/tables.md)"]
        for figure in paper.spec["figures"]:
            file, caption = f"{name}/figures/{figures.stem(figure)}.png", formats.markdown_text(figure["caption"])
            shown = f"\n\n![Figure {figure['number']}]({file})" if (folder / file).exists() else " Not drawn."
            parts.append(f"**Figure {figure['number']}.** {caption}{shown}")
    return "\n\n".join(parts) + "\n"
