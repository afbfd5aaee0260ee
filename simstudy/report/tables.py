"""The optimal-level and selection tables in the papers' form, independent of any output format."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from simstudy.core.errors import unknown
from simstudy.results.folder import Results
from simstudy.results.optimal import t_quantile

MEASURES = {
    "k0": "k0",
    "fraction": "k0/n",
    "mean": "mean",
    "bias": "bias",
    "mse": "MSE",
    "rmse": "RMSE",
    "reff": "REFF",
    "rmse_cv": "held-out RMSE",
    "reff_cv": "held-out REFF",
}
DEFAULT_MEASURES = ("k0", "mean", "rmse", "reff")
RANKED = ("mse", "rmse", "reff")
_GROUP = ["target", "p", "x", "error"]


class Cell(NamedTuple):
    text: str
    best: bool = False
    near_best: bool = False
    wild: bool = False


@dataclass
class Table:
    title: str
    header: list[str]
    sections: list[tuple[str, list[list[Cell]]]]
    """Each is a heading, which may be empty, and its rows."""
    notes: list[str] = field(default_factory=list)
    criterion: str = "RMSE"
    """What the best has least of."""
    tested: bool = True
    """Whether the others were tested against the best."""
    scope: dict[str, list[Any]] = field(default_factory=dict)
    """The distributions, sizes and estimators that it shows."""


def with_error(value: float, half_width: float = math.nan) -> str:
    """`value ± half_width`, to two significant digits of the half-width."""
    if not math.isfinite(value):
        return "-" if math.isnan(value) else str(value)
    if not 0 < half_width < math.inf:
        return f"{value:.5g}" + (" ± inf" if half_width == math.inf else "")
    size = max(abs(value), half_width)
    half_width = max(half_width, size * 1e-9)
    if not 1e-4 <= size < 1e7:
        power = math.floor(math.log10(size))
        return f"({with_error(value / 10.0**power, half_width / 10.0**power)})e{power}"
    decimals = max(1 - math.floor(math.log10(half_width)), 0)
    return f"{value:.{decimals}f} ± {half_width:.{decimals}f}"


def rival_groups(rows: pd.DataFrame) -> list[list[str]]:
    """The labels that share a target and an error scale, in the study's order."""
    signatures: dict[str, list[str]] = {}
    for label, own in rows.groupby("estimator", sort=False):
        keys = own[["n", *_GROUP]].drop_duplicates(["n", "target", "error"]).sort_values("n")
        keys["x"] = keys["x"].where(keys["p"].isna())
        signatures.setdefault(keys.to_csv(index=False, float_format="%.12g"), []).append(label)
    return list(signatures.values())


def distinct_optima(results: Results) -> pd.DataFrame:
    """The optimal-level rows, less the entries that only add a rule for k to an earlier one and so repeat it."""
    seen, repeats = [], []
    for label, spec in results.study["estimators"].items():
        fit = {key: value for key, value in spec.items() if key != "select"}
        if fit in seen and spec.get("select"):
            repeats.append(label)
        seen.append(fit)
    return results.optimal[~results.optimal["estimator"].isin(repeats)]


def describe_target(rows: pd.DataFrame, study: dict[str, Any]) -> str:
    first = rows.iloc[0]
    spec = study["estimators"][first["estimator"]]
    level = "".join(f" at {key} = {spec[key]}" for key in ("p", "x") if spec.get(key) is not None)
    return f"{first['target'].replace('_', ' ')}{level}"


def _parts(rows: pd.DataFrame, fixed: str) -> Iterator[tuple[str, pd.DataFrame]]:
    groups = rival_groups(rows)
    for value, part in rows.groupby(fixed, sort=False):
        for labels in groups:
            if len(chosen := part[part["estimator"].isin(labels)]):
                yield (f"n = {value}" if fixed == "n" else str(value)), chosen


def half_widths(rows: pd.DataFrame, measure: str) -> pd.Series:
    return rows[f"{measure}_se"] * rows["df"].map({df: t_quantile(df) for df in rows["df"].unique()})


def check_measures(measures: Sequence[str]) -> None:
    for measure in measures:
        if measure not in MEASURES:
            raise unknown("measure", measure, MEASURES)


def optimal_tables(results: Results, measures: Sequence[str] = DEFAULT_MEASURES, by: str = "n") -> list[Table]:
    """Estimators by n, one table for each distribution and target; or by distribution, one for each n."""
    check_measures(measures)
    tables = []
    for name, rows in _parts(distinct_optima(results), "distribution" if by == "n" else "n"):
        labels, columns = list(rows["estimator"].unique()), list(rows[by].unique())
        heads = [f"n = {column}" if by == "n" else column for column in columns]
        cells = {measure: _cells(rows, measure, by) for measure in measures}

        def grid(keys: list[tuple[str, Any]], labels: list[str] = labels, cells: Any = cells) -> list[list[Cell]]:
            return [[Cell(label), *(cells[m].get((label, c), Cell("")) for m, c in keys)] for label in labels]

        first, title = rows.iloc[0], f"{name}: {describe_target(rows, results.study)}"
        if len(columns) == 1:
            header, sections = [MEASURES[m] for m in measures], [("", grid([(m, columns[0]) for m in measures]))]
            title += f", {heads[0]}"
        else:
            header, sections = heads, [(MEASURES[m], grid([(m, c) for c in columns])) for m in measures]
        facts = [f"Error scale: {first['error']}."]
        if rows["truth"].nunique() == 1:
            facts.insert(0, f"True value {first['truth']:.6g}.")
        facts.append(f"REFF is against {', '.join(rows['baseline'].unique())}.")
        tables.append(Table(title, ["estimator", *header], sections, [" ".join(facts), *_notes(rows, by)]))
    return tables


def _cells(rows: pd.DataFrame, measure: str, by: str) -> dict[tuple[str, Any], Cell]:
    ranked = measure in RANKED and rows["estimator"].nunique() > 1
    return {
        (row["estimator"], row[by]): Cell(
            with_error(row[measure], half_width),
            best=ranked and row["best"],
            near_best=ranked and row["near_best"],
            wild=measure in RANKED and row["wild"],
        )
        for row, half_width in zip(rows.to_dict("records"), half_widths(rows, measure), strict=True)
    }


def _notes(rows: pd.DataFrame, by: str) -> list[str]:
    stops = {"precision": "the precision was reached", "max_blocks": "max_blocks was reached before the precision"}
    prefix = "n = " if by == "n" else ""
    notes = [
        f"{prefix}{row[by]}: {stops[row['stopped']]} at {row['blocks']} blocks."
        for row in rows.dropna(subset="stopped").drop_duplicates(by).to_dict("records")
    ]
    labels: dict[tuple[str, str], list[str]] = {}
    for (label, note), same in rows[rows["note"] != ""].groupby(["estimator", "note"], sort=False):
        labels.setdefault((", ".join(map(str, same[by])), note), []).append(label)
    notes += [f"{', '.join(named)} ({prefix}{where}): {note}." for (where, note), named in labels.items()]
    return notes


def selection_tables(results: Results) -> list[Table]:
    """How the rules for k did: one table for each distribution and target."""
    tables, z = [], t_quantile(10**9)
    degrees = results.optimal.set_index(["distribution", "n", "estimator"])["df"]
    for name, rows in _parts(results.selection, "distribution"):
        intervals = rows["coverage"].notna().any()
        header = ["estimator", "rule", "n", "median k (quartiles)", "RMSE", "ratio R", "not valid", "clipped"]
        body = []
        for row in rows.to_dict("records"):
            t = t_quantile(degrees[row["distribution"], row["n"], row["estimator"]])
            texts = [
                *(row[key] for key in ("estimator", "rule", "n")),
                f"{row['k_median']:g} ({row['k_q25']:g}, {row['k_q75']:g})" if row["valid"] else "-",
                with_error(row["rmse"], z * row["rmse_se"]),
                with_error(row["ratio"], t * row["ratio_se"]),
                row["replications"] - row["valid"],
                row["clipped"],
                *([with_error(row["coverage"], z * row["coverage_se"])] if intervals else []),
            ]
            body.append([Cell(str(text)) for text in texts])
        note = "R is the RMSE at the selected k over the RMSE at the best fixed k."
        title = f"{name}: {describe_target(rows, results.study)} at a k chosen from the sample"
        tables.append(Table(title, header + ["coverage"] * int(intervals), [("", body)], [note]))
    return tables


def tidy(results: Results, measures: Sequence[str] = DEFAULT_MEASURES) -> pd.DataFrame:
    """The optimal-level table with one figure per row."""
    check_measures(measures)
    rows = results.optimal
    return pd.concat(
        rows[["distribution", "n", "estimator"]]
        .assign(measure=measure, value=rows[measure], half_width=half_widths(rows, measure))
        .join(rows[["best", "near_best", "wild", "note"]])
        for measure in measures
    ).sort_index(kind="stable")
