"""A user's program, written against the first release. It prints its numbers as JSON, and is never edited."""

import contextlib
import io
import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import simstudy
from simstudy import asymptotics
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


for name, overrides in (("keys", ["+estimators.M.method=moment", "~estimators.G.baseline"]), ("collisions", [])):
    simstudy.run(HERE / f"{name}.yaml", out=name, overrides=overrides, overwrite=True)
    results = simstudy.load(name)
    assert isinstance(results, simstudy.Results) and results.path == Path(name)
    assert results.manifest["complete"] and results.study["replications"] >= 30
    for table in ("curves", "optimal", "selection", "boxes"):
        keep(f"{name}.{table}", getattr(results, table))

law = {"family": "frechet", "alpha": 2}
small = {"sample_sizes": [50], "replications": 20, "k": [5, 10], "precision": 0.5, "max_blocks": 6}
keep("dict", simstudy.run({**small, "distributions": {"F": law}, "estimators": {"H": {"method": "hill"}}}).optimal)

x = simstudy.replay("keys", 3, distribution="burr", n=120)
worst = simstudy.replay("keys", distribution="flawed", largest_error="H", k=30)
keep("replay", pd.DataFrame({"third": x[:5], "worst": worst[:5]}))

warnings.simplefilter("ignore")
keep("index", simstudy.estimate(x, "erm", k=[30, 60], interval=0.95))
keep("quantile", simstudy.estimate(x, "hill", target="quantile", p=0.001, select="guillou_hall", interval=0.9, seed=1))
keep("scale", simstudy.estimate(x, "gpd_pwm", target="scale", k={"min": 20, "max": 60, "step": 40}))
keep("own", simstudy.estimate(x, "gev_ml", k=20, grid=2.0, threshold=0.5, select="fixed"))
keep("own names", simstudy.estimate(x, "censored_hill", k=20, series=1, companions=2, level=4, censored=0.0))
with contextlib.suppress(simstudy.InputError):
    simstudy.estimate(x, "no such method")
    raise AssertionError("an unknown method must be refused")

np.savetxt("x.csv", np.random.default_rng(1).permutation(x), header="claim", comments="")
reading = ("x.csv", "--column", "claim", "--decimal", ".", "--missing=-999", "--skip", "0", "--encoding", "utf-8")
keep("periods", csv_of("estimate", *reading, "--method", "hill,moment", "k=30", "--years", 10, "--return-period", 50))
keep("returns", csv_of("estimate", "x.csv", "--method", "gpd_pwm", "k=30", "--log-returns", "--lower"))
keep("plug-in", csv_of("estimate", "x.csv", "--plugin", HERE / "parts.py", "--method", "gev_ml", "k=9", "threshold=1"))
keep("table", csv_of("table", "collisions", "--format", "csv", "--measure", "k0,fraction,mean,bias,mse,rmse,reff"))
keep("sample", csv_of("replay", "collisions", "--replication", 1).head())

command("run", HERE / "collisions.yaml", "-m", "seed=1,2", "replications=5", "--no-report", "--out", "sweep")
keep("sweep", simstudy.load("sweep/seed=2").optimal)
assert "replications: 40" in command("run", HERE / "collisions.yaml", "--cfg", "job")
assert "Plan of keys" in command("run", HERE / "keys.yaml", "--dry-run")
assert "$Q$" in command("table", "collisions", "--by", "distribution")
assert "tabular" in command("table", "collisions", "--format", "latex")
assert "gev_ml" in command("list", "methods", "--plugin", HERE / "parts.py")
assert "ok" in command("check", "gev_ml", "grid=1")
assert "hill" in command("asymptotics", "--gamma", 0.5, "--rho", -1, "--n", 1000, "--beta", 1)

hill = asymptotics.constants("hill", gamma=0.5, rho=-1)
k = asymptotics.optimal_k(hill, n=1000, coefficient=0.5)
limits = [hill.sigma, hill.b, k, asymptotics.amse(hill, 1000, k, 0.5), asymptotics.lmse(hill)]
limits += [asymptotics.areff("mixed_moment", "moment", gamma=1, rho=-0.5), *asymptotics.model_a(gamma=0.5)]
keep("asymptotics", pd.DataFrame({"value": [float(limit) for limit in limits]}))

results = simstudy.load("keys")
axes = simstudy.plot.curves(results, "median", distribution="burr", n=120, estimators=["H", "M"])
assert len(axes.lines) >= 2 and simstudy.plot.pareto_qq(x).has_data()

print(json.dumps(numbers, separators=(",", ":")))
