"""A user's program, written against the second release. It prints its numbers as JSON, and is never edited."""

import contextlib
import io
import json
import warnings
from pathlib import Path

import pandas as pd

import simstudy
from simstudy.cli import main

HERE = Path(__file__).parent
numbers = {}


def keep(name, table):
    numbers[name] = json.loads(table.to_json(orient="split", index=False, double_precision=14))


def command(*words):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        assert main([str(word) for word in words]) == 0, words
    return printed.getvalue()


def csv_of(*words):
    return pd.read_csv(io.StringIO(command(*words)))


design = simstudy.run(HERE / "design.yaml", out="design", client=None)
for table in ("curves", "optimal", "selection"):
    keep(f"design.{table}", getattr(design, table))
keep("design.intervals", design.intervals.head())
samples = simstudy.run(HERE / "samples.yaml", out="samples")
keep("samples", samples.curves[["distribution", "estimator", "k", "valid", "truth", "mean", "rmse", "coverage"]])

keep("window", csv_of("table", "design", "--format", "csv", "--k", "10:20", "--measure", "median,mae", "--by", "rho"))
assert "tabular" in design.table("coverage", k=20, only={"n": 80}).to_text("latex")
assert simstudy.plot.against(design, "rmse", by="share", only={"distribution": "Burr(-2)"}).has_data()
Path("printed.csv").write_text("distribution,n,estimator,measure,printed,k\nsmall,50,H,rmse,0.22,20\n")
command("compare", "design", "printed.csv", "--replications", 1000)
keep("compare", pd.read_parquet("design/comparison.parquet")[["ours", "verdict"]])
command("new", "copied", "--from", "tuning_curve")
assert Path("copied.yaml").exists()

warnings.simplefilter("ignore")
record = simstudy.replay("samples", 0, distribution="censored", series=True)
keep("series", record.head())
x = record["x"].to_numpy()
quantile = {"target": "quantile", "p": 0.005, "k": 40}
keep("censored", simstudy.estimate({"x": x, "censored": record["censored"]}, "censored_moment", **quantile))
keep("profile", simstudy.estimate(x, "gpd_ml", boundary=True, interval={"level": 0.9, "kind": "profile"}, **quantile))
keep("bias aware", simstudy.estimate(x, "hill", interval={"level": 0.9, "kind": "bias_aware"}, **quantile))
keep("bootstrap", simstudy.estimate(x, "moment", k=40, interval={"kind": "bootstrap", "resamples": 99}, seed=2))
keep("rule", simstudy.estimate(x, "corrected_hill", tau="auto", select="kolmogorov_smirnov"))
keep("clusters", simstudy.estimate(x, "gpd_pwm", k=30, decluster=2))
keep("extremal index", simstudy.estimate(x, "extremal_index_intervals", k=30))

record.assign(day=pd.date_range("2001-01-01", periods=len(x), freq="MS"), site="A").to_csv("x.csv", index=False)
reading = ("estimate", "x.csv", "--column", "x", "--date", "day", "--where", "site=A")
keep("flags", csv_of(*reading, "--censored", "censored", "--method", "censored_hill", "k=30"))
keep("floods", csv_of(*reading, "--decluster", 2, "--method", "gpd_pwm", "k=30", "--return-period", "20,50"))
keep("years", csv_of(*reading, "--annual-maxima", "--year-start", 1, "--method", "gev_pwm", "--return-period", 20))
assert "index" in command(*reading)

print(json.dumps(numbers, separators=(",", ":")))
