"""The tables that come from an estimator's pooled sums: curves, selection and boxes."""

from typing import Any

import numpy as np

from simstudy.asymptotics import Constants, amse
from simstudy.distributions import truth
from simstudy.estimation.estimator import Estimator
from simstudy.numerics import Array
from simstudy.study.model import Scenario
from simstudy.summaries import series
from simstudy.summaries.blocks import Sums
from simstudy.summaries.moments import Moments
from simstudy.summaries.optimal import Optimum, paired_se
from simstudy.summaries.totals import BOX_FIGURES, Totals, box_figures

Row = dict[str, Any]


def heading(scenario: Scenario, estimator: Estimator, replications: int) -> Row:
    entry = estimator.entry
    further = {key: value for key, value in entry.arguments.items() if key not in ("p", "x") and value is not None}
    settings = [
        f"{key}={value:.12g}" if isinstance(value, float) else f"{key}={value}" for key, value in further.items()
    ]
    return {
        "distribution": scenario.distribution,
        "n": scenario.n,
        "estimator": estimator.label,
        "target": entry.target.name,
        "target_settings": ", ".join(settings) or None,
        "p": entry.arguments.get("p"),
        "x": entry.arguments.get("x"),
        "error": estimator.scale.name,
        "truth": estimator.truth,
        "replications": replications,
    }


def figures(estimator: Estimator, totals: Totals, medians: bool) -> dict[str, Array]:
    """Over all replications, for each level and last for a rule's pick."""
    assert totals.pooled is not None
    error, relative = Sums.of(totals.pooled, estimator.scale.logarithmic)
    mean, mean_se = series.in_units(estimator, relative.mean, relative.mean_se)
    columns = {
        "valid": error.count.astype(np.int64),
        "mean": mean,
        "mean_se": mean_se,
        "bias": error.mean,
        "bias_se": error.mean_se,
        "mse": error.mean_square,
        "mse_se": error.mean_square_se,
        "rmse": error.rms,
        "rmse_se": error.rms_se,
    }
    if medians and totals.search:
        columns["median"] = totals.search.medians
    if estimator.entry.interval:
        covered, width, unit = Moments(totals.pooled[-2]), Moments(totals.pooled[-1]), series.unit(estimator)
        with np.errstate(over="ignore"):
            columns |= {
                "interval_valid": covered.count.astype(np.int64),
                "coverage": np.round(covered.mean * covered.count) / np.maximum(covered.count, 1),
                "coverage_se": covered.mean_se,
                "width": width.mean * unit,
                "width_se": width.mean_se * unit,
            }
    return columns


def asymptotic_mse(scenario: Scenario, estimator: Estimator) -> Array | None:
    """Known for the index of a heavy tail with known rho and beta, from clean samples."""
    parent, entry, gamma = scenario.parent, estimator.entry, scenario.parent.law.gamma
    rho, beta = truth.second_order(parent)
    exact_power_law = parent.law.constant and parent.law.rho is None and not parent.loc
    flawed = not parent.is_plain or entry.port is not None
    if entry.target.name != "index" or gamma <= 0 or flawed or not (beta or exact_power_law) or entry.method.adapter:
        return None
    theory = entry.theory(estimator.levels)
    if theory is None or theory.bias is None:
        return None
    with np.errstate(all="ignore"):
        limit = Constants(np.sqrt(theory.variance(gamma)), theory.bias(gamma, rho or -1.0), "A", rho or -1.0)
        curve = amse(limit, scenario.n, estimator.levels.k, gamma * (beta or 0))
    return curve / gamma**2 if estimator.scale.relative else curve


def selection(scenario: Scenario, estimator: Estimator, totals: Totals, optimum: Optimum, last: Row) -> Row:
    """`last` holds the figures of the rule's pick."""
    assert estimator.entry.select and totals.picks is not None
    k, counts = estimator.levels.k, totals.picks[:-1]
    row = {"rule": estimator.entry.select.rule.name, "clipped": int(totals.picks[-1]), **last}
    with np.errstate(all="ignore"):
        row["ratio"] = np.float64(last["rmse"]) / optimum.figure("rmse").value
        row["ratio_se"] = row["ratio"] * paired_se(optimum.influence(selected=True), optimum.influence())
    if total := counts.sum():
        for name, share in (("k_q25", 0.25), ("k_median", 0.5), ("k_q75", 0.75)):
            rank = share * (total - 1)
            below, above = k[np.searchsorted(np.cumsum(counts), [np.floor(rank), np.ceil(rank)], side="right")]
            row[name] = below + (rank % 1) * (above - below)
        row["k_mean"] = (k * counts).sum() / total
        row["k_sd"] = np.sqrt(((k - row["k_mean"]) ** 2 * counts).sum() / (total - 1)) if total > 1 else None
    return row


def boxes(totals: Totals, levels: dict[int | str, int]) -> list[Row]:
    rows = []
    for name, k in levels.items():
        assert totals.boxes is not None
        _, replications, *numbers = totals.boxes[totals.boxes[:, 0] == k][0]
        rows.append(_box("optimal" if name == "optimal" else "fixed", k, replications, numbers))
    if totals.selected is not None:
        rows.append(_box("selected", None, len(totals.selected), box_figures(totals.selected)))
    return rows


def _box(level: str, k: int | None, replications: float, numbers: list[float]) -> Row:
    row = dict(zip(BOX_FIGURES, numbers, strict=True))
    return {**row, "level": level, "k": k, "replications": int(replications), "valid": int(row["valid"])}
