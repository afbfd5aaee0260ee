"""True values against closed forms, and the kinds of sample that change them."""

import numpy as np
import pytest
from helpers import estimate, path, samples, study
from scipy import optimize, stats

import simstudy
from simstudy.distributions import truth
from simstudy.distributions.parent import Parent
from simstudy.targets.target import TARGETS

PARETO = {"family": "pareto", "gamma": 0.5}


def true(law, target, **arguments):
    return TARGETS[target].true_value(Parent.read(law), arguments)


@pytest.mark.parametrize(
    ("law", "target", "arguments", "value"),
    [
        ({"family": "gpd", "gamma": -0.25, "scale": 2, "loc": 1}, "endpoint", {}, 9),
        ({"family": "beta", "a": 2, "b": 4}, "endpoint", {}, 1),
        ({"family": "reversed_burr", "tau": 2, "lambda": 1}, "endpoint", {}, 2),
        ({"family": "gev", "gamma": -0.5}, "endpoint", {}, 2),
        (PARETO | {"truncation": 0.025}, "endpoint", {}, 40**0.5),
        (PARETO | {"truncation": 0.025}, "index", {}, 0.5),
        (PARETO | {"truncation": 0.025}, "quantile", {"p": 0.01}, (0.025 + 0.975 * 0.01) ** -0.5),
        ({"family": "pareto", "gamma": 1, "truncation": 0.1}, "expected_shortfall", {"p": 0.5}, np.log(5.5) / 0.45),
        ({"family": "uniform"}, "expectile", {"p": 0.01}, (0.99 - np.sqrt(0.99 * 0.01)) / 0.98),
        (PARETO, "expectile", {"p": 1e-6}, 1 + np.sqrt(1e6 - 1)),
        ({"family": "student_t", "df": 2}, "expectile", {"p": 0.001}, stats.t.isf(0.001, 2)),
        ({"family": "normal"}, "expectile", {"p": 0.5}, 0),
        (PARETO, "extremal_index", {}, 1),
        (PARETO | {"dependence": {"model": "ar1", "phi": 0.7}}, "extremal_index", {}, 1),
        (PARETO | {"dependence": {"model": "armax", "phi": 0.7}}, "extremal_index", {}, 0.3),
        ({"family": "gpd", "gamma": -0.2, "scale": 2}, "scale", {"threshold": 0}, 2),
        ({"family": "gpd", "gamma": 0.3}, "scale", {"threshold": 2}, 1.6),
        (PARETO, "scale", {"threshold": 3}, 1.5),
        ({"family": "beta", "a": 2, "b": 4}, "tail_probability", {"x": 0.85}, stats.beta.sf(0.85, 2, 4)),
    ],
)
def test_true_values(law, target, arguments, value):
    assert true(law, target, **arguments) == pytest.approx(value, rel=1e-7, abs=1e-9)


@pytest.mark.parametrize(
    ("law", "target", "arguments"),
    [
        (PARETO, "endpoint", {}),
        ({"family": "pareto", "gamma": 1}, "expectile", {"p": 0.01}),
        (PARETO, "scale", {"threshold": 0.5}),
        ({"family": "frechet", "gamma": 0.5}, "scale", {"threshold": 3}),
        ({"family": "beta", "a": 2, "b": 4}, "tail_probability", {"x": 1.01}),
    ],
)
def test_true_values_that_do_not_exist(law, target, arguments):
    with pytest.raises(simstudy.InputError):
        true(law, target, **arguments)


def test_the_expectile_of_a_light_tail_balances_its_two_sides():
    balance = optimize.brentq(lambda e: 0.999 * np.exp(-e) - 0.001 * (e - 1 + np.exp(-e)), 1, 20)
    assert true({"family": "exponential"}, "expectile", p=0.001) == pytest.approx(balance, rel=1e-7)


def test_fits_estimate_the_endpoint_and_the_expectile():
    bounded = estimate(samples({"family": "gpd", "gamma": -0.5}, 4000, 1)[0], "gpd_ml", k=1000, target="endpoint")
    assert bounded["estimate"][1000] == pytest.approx(2, abs=0.05)
    x = samples({"family": "pareto", "gamma": 0.3}, 4000, 1)[0]
    assert path(x, "moment", k=[500], target="endpoint").isna().all()
    gamma, quantile = path(x, "hill", k=500)[500], path(x, "hill", k=500, target="quantile", p=1e-4)[500]
    assert path(x, "hill", k=500, target="expectile", p=1e-4)[500] == pytest.approx(
        quantile * (1 / gamma - 1) ** -gamma
    )


@pytest.mark.parametrize(
    ("name", "shapes", "gamma"),
    [
        ("genextreme", {"c": 0.3}, -0.3),
        ("pareto", {"b": 3}, 1 / 3),
        ("fisk", {"c": 2}, 0.5),
        ("t", {"df": 3}, 1 / 3),
        ("lognorm", {"s": 2}, 0),
        ("weibull_min", {"c": 0.2}, 0),
        ("burr12", {"c": 0.25, "d": 8}, 0.5),
        ("beta", {"a": 2, "b": 4}, -0.25),
        ("uniform", {}, -1),
        ("norm", {}, 0),
        ("betaprime", {"a": 2, "b": 3}, 1 / 3),  # its far quantiles are infinite
    ],
)
def test_a_stated_gamma_is_checked_against_the_laws_own_quantiles(name, shapes, gamma):
    right, wrong = ({"family": "scipy", "name": name, **shapes, "gamma": stated} for stated in (gamma, gamma - 0.6))
    assert truth.other_index(Parent.read(right)) is None
    with pytest.raises(simstudy.InputError, match="by its own quantiles"):
        simstudy.run(study(distributions={"D": wrong}))


def test_a_cut_off_heavy_tail_may_keep_its_bodys_index_with_a_warning(caplog):
    simstudy.run(study(distributions={"D": {"family": "scipy", "name": "truncpareto", "b": 2, "c": 9, "gamma": 0.5}}))
    assert "far quantiles suggest -1.00" in caplog.text


def test_truncated_and_censored_samples_have_their_laws(tmp_path):
    x = samples(PARETO | {"truncation": 0.1}, 4000, 1)[0]
    assert stats.kstest(x, stats.truncpareto(2, 10**0.5).cdf).pvalue > 0.01
    law = PARETO | {"censoring": {"family": "pareto", "gamma": 1}}
    simstudy.run(study(distributions={"C": law}, sample_sizes=[4000], replications=1, k=[9]), out=tmp_path)
    sample = simstudy.replay(tmp_path, 0, series=True)
    assert stats.kstest(sample["x"], stats.pareto(3).cdf).pvalue > 0.01
    assert stats.binomtest(int(sample["censored"].sum()), 4000, 1 / 3).pvalue > 0.01


def test_a_known_threshold_on_data():
    x = samples({"family": "gpd", "gamma": 0.2}, 80, 1)[0]
    above = x[x > 1]
    row = estimate(x, "hill", threshold=1).iloc[0]
    assert (row.name, row["threshold"], row["estimate"]) == (len(above), 1, pytest.approx(np.log(above).mean()))
    row = estimate(x, "gpd_ml", threshold=0, target="quantile", p=0.01).iloc[0]
    shape, _, scale = stats.genpareto.fit(x, floc=0)
    assert (row.name, row["estimate"]) == (80, pytest.approx(stats.genpareto.isf(0.01, shape, 0, scale), rel=1e-3))
    with pytest.raises(simstudy.InputError, match="no value is above 99"):
        estimate(x, "hill", threshold=99)


def test_a_known_threshold_in_a_study_is_one_row_over_each_samples_own_k(caplog):
    estimators = {"H": {"method": "hill", "threshold": 4, "interval": 0.9}, "all k": {"method": "hill"}}
    laws = {"P": PARETO, "U": {"family": "uniform"}}
    results = simstudy.run(study(distributions=laws, estimators=estimators, replications=500))
    logs = [np.log(x[x > 4] / 4) for x in samples(PARETO, 60, 500)]
    means = np.array([each.mean() for each in logs if len(each)])
    ((_, row),) = results.curves[results.curves["estimator"] == "H"].iterrows()
    assert (row["k"], row["valid"]) == (round(np.mean(list(map(len, logs)))), len(means)) and len(means) < 500
    assert row[["mean", "median"]].tolist() == pytest.approx([means.mean(), np.median(means)])
    assert 0.6 < row["coverage"] < 0.9 and "H is skipped on U: no value" in caplog.text
