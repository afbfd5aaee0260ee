"""The optimal-level table of one scenario."""

import math

import numpy as np

from simstudy.estimation.estimator import Estimator
from simstudy.results.curves import Row, heading
from simstudy.runner.job import Job
from simstudy.summaries import blocks, series
from simstudy.summaries.moments import Moments
from simstudy.summaries.optimal import MISSING, Figure, Optimum, mean_of, paired_se
from simstudy.summaries.totals import Totals

WILD = 0.25
"""The concentration that one replication reaches when it carries half of a block's MSE."""


def t_quantile(df: int) -> float:
    """What turns a standard error into a 95% half-width."""
    from scipy.special import stdtrit

    return float(stdtrit(df, 0.975)) if df > 0 else math.nan


def rows(job: Job) -> list[Row]:
    scenario, study = job.scenario, job.study
    pairs = list(zip(scenario.estimators, job.all_totals, strict=True))
    optima = {estimator.label: Optimum(totals, job.blocks) for estimator, totals in pairs}
    held_out = {label: optimum.held_out_rmse() for label, optimum in optima.items()}
    stopped = study.precision and ("precision" if job.is_precise() else "max_blocks")
    table = []
    for estimator, totals in pairs:
        own, baseline = optima[estimator.label], optima.get(estimator.baseline)
        figures = {name: own.figure(name) for name in ("k0", "bias", "mse", "rmse")}
        figures["fraction"] = Figure(*(part / scenario.n for part in figures["k0"]))
        figures["mean"] = Figure(*map(float, series.in_units(estimator, *np.array(own.figure("relative_mean")))))
        figures["reff"] = own.reff(baseline) if baseline else MISSING
        figures["rmse_cv"] = mean_of(held_out[estimator.label])
        with np.errstate(all="ignore"):
            figures["reff_cv"] = mean_of(held_out.get(estimator.baseline, np.nan) / held_out[estimator.label])

        row = heading(scenario, estimator, job.blocks * study.replications)
        for name, figure in figures.items():
            row[name], row[f"{name}_se"] = figure
        valid = own.by_block["valid"].sum()
        row |= {
            "method": estimator.entry.method.name,
            "baseline": estimator.baseline,
            "blocks": job.blocks,
            "valid": int(valid) if valid > 0 else None,
            "df": len(own.influence()) - 1,
            "stopped": stopped,
            "wild": bool(np.any(own.by_block["concentration"] >= WILD)),
        }
        row |= _rank(own, [optima[e.label] for e in scenario.estimators if e.rivals == estimator.rivals], row["df"])
        row["note"] = "; ".join(_notes(job, estimator, totals, row, baseline))
        table.append(row)
    return table


def _rank(own: Optimum, rivals: list[Optimum], df: int) -> Row:
    """Whether it has the least RMSE, or is within paired Monte Carlo error of the one that has."""
    rmse = own.figure("rmse").value
    if not math.isfinite(rmse):
        return {"best": False, "near_best": False}
    best = min((r for r in rivals if math.isfinite(r.figure("rmse").value)), key=lambda r: r.figure("rmse").value)
    least = best.figure("rmse").value
    margin = t_quantile(df) * paired_se(own.influence(), best.influence())
    return {"best": rmse == least, "near_best": rmse > least > 0 and not math.log(rmse / least) > margin}


def _notes(job: Job, estimator: Estimator, totals: Totals, row: Row, baseline: Optimum | None) -> list[str]:
    assert totals.pooled is not None
    k, total, share = estimator.levels.k, row["replications"], job.study.min_valid
    error = Moments(totals.pooled[0, :, : len(k)])
    notes = []
    if math.isnan(row["k0"]):
        where = "" if job.blocks == 1 else " in every block"
        enough = error.count.max() >= blocks.fewest_valid(total, share) and job.blocks == 1
        notes.append(
            "the squared errors overflow at every level"
            if enough
            else f"no k is valid in {100 * share:g}% of replications{where} (at most {error.count.max() / total:.1%})"
        )
    else:
        lowest = int(np.nanargmin(error.mean_square))
        if error.count[lowest] < blocks.fewest_valid(total, share) and error.mean_square[lowest] < row["mse"]:
            valid = error.count[lowest] / total
            notes.append(f"k = {k[lowest]} has a lower MSE but is valid in only {valid:.1%} of replications")
        if row["valid"] < total:
            notes.append(f"{total - row['valid']} of {total} replications have no estimate at k0")
        if len(k) > 1 and row["k0"] in (k[0], k[-1]):
            notes.append("k0 is at the end of the range of k")
        if baseline is None or math.isnan(baseline.figure("rmse").value):
            notes.append(f"the baseline {estimator.baseline} has no optimal level here")
    if row["wild"]:
        notes.append("one or a few replications carry most of the MSE")
    if totals.raised:
        notes.append(f"the plug-in {totals.raised.plugin} raised in {totals.raised.times} replications")
    return notes
