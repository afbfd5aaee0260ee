import json

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, estimate, outside, path, real_data

SYNTHETIC = ["synthetic_burr", "synthetic_frechet", "synthetic_gamma", "synthetic_rev_burr"]


@pytest.mark.parametrize("name", [*SYNTHETIC, "nidd", "secura"])
def test_agrees_with_independent_code(name):
    if name in SYNTHETIC:
        folder = ROOT / "tests" / "reference"
        x, values = pd.read_csv(folder / f"{name}.csv")["x"], folder / f"{name}.values.csv"
    else:
        x, values = real_data(name), outside("reference", f"{name}.values.csv")
    groups = pd.read_csv(values).groupby(["method", "parameters"])
    assert len(groups) >= 20
    for (method, parameters), rows in groups:
        ours = path(x, method, **json.loads(parameters))[rows["k"]].to_numpy()
        within = np.abs(ours - rows["value"]) <= rows["tolerance"] * np.maximum(1, rows["value"].abs())
        assert within.all(), (method, parameters, rows["k"][~within].tolist())


MORE = [
    "gev_negative",
    "gev_zero",
    "gev_positive",
    "gpd_negative",
    "gpd_positive",
    "censored_burr",
    "truncated_pareto",
    "armax",
]
TARGETS = ("index", "quantile", "endpoint", "extremal_index")


@pytest.mark.parametrize("name", MORE)
def test_agrees_on_other_kinds_of_sample(name):
    folder = ROOT / "tests" / "reference" / "more"
    data, values = pd.read_csv(folder / f"{name}.csv").rename(columns={"value": "x"}), folder / f"{name}.values.csv"
    groups = pd.read_csv(values).fillna({"k": len(data)}).groupby(["method", "parameters", "quantity"])
    assert len(groups) >= 4
    for (method, parameters, quantity), rows in groups:
        k, options = rows["k"].astype(int).tolist(), json.loads(parameters)
        target, column = (quantity, "estimate") if quantity in TARGETS else (None, quantity)
        if "interval" in options:
            options["interval"] = {"level": options["interval"], "kind": options.pop("interval_method")}
            target, column = quantity.split("_")
        ours = estimate(data, method, k=k, target=target, **options).loc[k, column].to_numpy()
        within = np.abs(ours - rows["value"]) <= rows["tolerance"] * np.maximum(1, rows["value"].abs())
        assert within.all(), (method, parameters, quantity, rows["k"][~within].tolist())
