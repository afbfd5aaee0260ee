"""What the columns of the results are called in print, and which of them a study asked for."""

import re
from itertools import zip_longest
from typing import Any

from simstudy.report.labels import Label, formula, phrase, symbol

K0 = formula("k0", "k_0")
_HEADINGS: dict[str, str] = {
    "k0": K0,
    "k0_low": phrase("lower limit of ", K0),
    "k0_high": phrase("upper limit of ", K0),
    "k": symbol("k"),
    "fraction": formula("k0/n", "k_0/n"),
    "mse": "MSE",
    "rmse": "RMSE",
    "mae": "MAE",
    "mdae": "MdAE",
    "amse": "AMSE",
    "sd": "SD",
    "reff": "REFF",
    "rmse_cv": "held-out RMSE",
    "mae_cv": "held-out MAE",
    "mdae_cv": "held-out MdAE",
    "reff_cv": "held-out REFF",
    "ratio": phrase("ratio ", symbol("R")),
    "width": "mean width",
    "miss_below": "misses below",
    "miss_above": "misses above",
    "truth": "true value",
    "k_median": phrase("median ", symbol("k")),
    "k_mean": phrase("mean ", symbol("k")),
    "k_sd": phrase("SD of ", symbol("k")),
    "k_q25": phrase("lower quartile of ", symbol("k")),
    "k_q75": phrase("upper quartile of ", symbol("k")),
}
_ERRORS = {
    "difference": "estimate − true value",
    "ratio": "estimate / true value − 1",
    "log": "ln(estimate / true value)",
}
ERROR_SIZES = ("mse", "rmse", "mae", "mdae")
HELD_OUT = ("rmse_cv", "mae_cv", "mdae_cv", "reff_cv")
WIDTHS = ("width", "median_width")
SIZES = (*ERROR_SIZES, *WIDTHS, "sd")
"""Positive, and the smaller the better."""
SHARES = ("coverage", "miss_below", "miss_above")
OF_INTERVALS = (*SHARES, *WIDTHS)
UNSOUND = "A figure in brackets omits many failed replications, which can flatter it, and is not ranked."
CLASSIC = ("k0", "mean", "rmse", "reff")


def heading(measure: str) -> Label:
    if measure.endswith("_se"):
        return phrase("standard error of ", heading(measure.removesuffix("_se")))
    if (share := quantile_share(measure)) is not None:
        return phrase(f"{100 * share:g}% quantile")
    return phrase(_HEADINGS.get(measure, measure.replace("_", " ")))


def scaled_heading(measure: str, scale: str) -> Label:
    """For a title that has no axis or note to name the scale of the errors: relative RMSE."""
    adjective = {"ratio": "relative ", "log": "log-scale "}.get(scale, "")
    return phrase(adjective if measure in ("bias", *ERROR_SIZES) else "", heading(measure))


def quantile_share(measure: str) -> float | None:
    return float(measure[1:]) if re.fullmatch(r"q(0\.\d+|[\d.]+e-\d+)", measure) else None


def quantiles(columns: Any) -> list[str]:
    """The columns that hold quantiles of the estimates, lowest first."""
    return sorted((name for name in columns if quantile_share(name)), key=lambda name: float(name[1:]))


def quantile_pairs(columns: Any) -> list[tuple[str, str]]:
    """The edges of the bands around a median, the outermost first."""
    names = quantiles(columns)
    below, above = [name for name in names if float(name[1:]) < 0.5], [name for name in names if float(name[1:]) > 0.5]
    return list(zip_longest(below, above[::-1], fillvalue="median"))


def is_location(measure: str) -> bool:
    return measure in ("mean", "median") or quantile_share(measure) is not None


def criterion(study: dict[str, Any]) -> str:
    """The column that shows what the study minimises."""
    name = study.get("criterion", "mse")
    return "rmse" if name == "mse" else name


def error_text(scale: str) -> str:
    return _ERRORS.get(scale, scale)


def how_to_get(measure: str) -> str:
    name = measure.removesuffix("_se")
    if name in OF_INTERVALS:
        return "; give an estimator an `interval`"
    if share := quantile_share(name):
        return f"; run it with quantiles: [{share:g}]"
    if name in ("mae", "mdae"):
        return f"; run it with measures: [{name}]"
    return "; run it with medians: true" if name == "median" else ""
