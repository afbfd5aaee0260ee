"""Intervals as a user meets them, on data and in a study."""

import numpy as np
import pytest
from helpers import estimate, of, samples, study

import simstudy

DATA = samples({"family": "frechet", "gamma": 0.5}, 200, 1)[0]
BOOTSTRAP = {"kind": "bootstrap", "resamples": 39}


def test_an_open_end_is_shown_as_infinite():
    with pytest.warns(UserWarning, match="has no lower end"):
        table = simstudy.estimate(np.arange(50.0), "gpd_ml", k=20, boundary=True, interval={"kind": "profile"})
    assert table["lower"].item() == -np.inf and -1 < table["upper"].item() < 0


def test_a_lower_end_below_the_threshold_is_warned_of():
    with pytest.warns(UserWarning, match="below the threshold at k = 40.*kind: profile"):
        table = simstudy.estimate(DATA, "gpd_ml", k=40, target="quantile", p=1e-5, interval=0.95)
    assert table["lower"].item() < table["threshold"].item()


def test_the_selected_row_has_the_interval_of_the_rule():
    chosen = estimate(DATA, "hill", select="amse", interval=BOOTSTRAP)
    fixed = estimate(DATA, "hill", k=chosen.index.item(), interval=BOOTSTRAP)
    assert chosen["estimate"].item() == fixed["estimate"].item()
    assert chosen[["lower", "upper"]].values.tolist() != fixed[["lower", "upper"]].values.tolist()
    assert chosen["failed_resamples"].item() == 0


def test_a_study_warns_and_counts_and_keeps_its_other_numbers(tmp_path, caplog):
    far = {"method": "gpd_ml", "target": "quantile", "p": 1e-4}
    estimators = {"normal": far | {"interval": 0.95}, "resampled": far | {"interval": BOOTSTRAP}}
    design = study(replications=10, k=[20], estimators=estimators, report=False, runner={"jobs": 1})
    results = simstudy.run(design, out=tmp_path / "out")
    assert "below the threshold" in caplog.text and "kind: profile" in caplog.text
    assert 0 < of(results, "resampled")["failed_resamples"].item() < 1
    assert of(results, "resampled")["mse"].item() == of(results, "normal")["mse"].item()
