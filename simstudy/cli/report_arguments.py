"""The options of the commands that show finished results."""

from pathlib import Path
from typing import Any


def table(add: Any) -> None:
    add("folder", type=Path, metavar="DIR")
    add("--format", choices=["text", "markdown", "latex", "csv"], help="default: by the extension of --out, else text")
    add("--measure", help="comma-separated: k0, fraction, mean, bias, mse, rmse, reff, rmse_cv, reff_cv")
    add("--by", choices=["n", "distribution"], default="n", help="what the columns are (default: n)")
    add("--out", type=Path, metavar="FILE")


def report(add: Any) -> None:
    add("folder", type=Path, metavar="DIR")
    add("--centre", choices=["median", "mean"], help="default: the median, if the study has it")
    add("--error", choices=["rmse", "mse"], default="rmse")
    add("--amse", action="store_true", help="lay the asymptotic MSE over the simulated one where it is known")
    add("--out", type=Path, metavar="DIR", help="default: DIR/report")
