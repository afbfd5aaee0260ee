"""The intervals that rest on a normal limit: the bias-aware one, and the asymptotic one's warning."""

import numpy as np
import pytest
from helpers import on_batch, samples
from scipy import integrate, stats

from simstudy.core.errors import InputError
from simstudy.distributions.parent import Parent
from simstudy.estimation.intervals.bias_aware import critical_value, worst_quantile_bias

AWARE = {"method": "hill", "interval": {"kind": "bias_aware"}}


@pytest.mark.parametrize("level", [0.5, 0.95, 0.999])
def test_the_critical_value_covers_a_biased_normal(level):
    bias = np.array([0, 0.013, 0.5, 1.7, 5.9, 40])
    value = critical_value(bias, level)
    assert stats.norm.cdf(value - bias) - stats.norm.cdf(-value - bias) == pytest.approx(level, abs=1e-6)


@pytest.mark.parametrize(("reach", "rho"), [(0.4, -0.5), (7.0, -0.5), (3.0, -2.0)])
def test_the_worst_bias_of_a_quantile_is_its_integral(reach, rho):
    def weight(s):
        return abs(reach * np.exp(-s) - (s < reach)) * np.exp(rho * s)

    literal = integrate.quad(weight, 0, 60, points=[reach, abs(np.log(reach))])[0]
    assert worst_quantile_bias(np.array([reach]), rho)[0] == pytest.approx(literal)


@pytest.mark.parametrize("law", [{"family": "abs_student_t", "df": 4}, {"family": "burr", "gamma": 0.5, "rho": -0.5}])
def test_it_covers_at_the_plug_in_level_where_the_asymptotic_interval_does_not(law):
    x, parent = samples(law, 1000, 400), Parent.read(law, 1000)

    def coverage(truth, **spec):
        lower, upper = on_batch(x, np.arange(5, 500), select="plugin_amse", **spec).with_selected()[1]
        return np.mean((lower[:, -1] <= truth) & (truth <= upper[:, -1]))

    assert coverage(parent.law.gamma, method="hill", interval=0.95) < 0.7
    assert coverage(parent.law.gamma, **AWARE) > 0.93
    assert coverage(parent.quantile(1e-4)[0], **AWARE, target="quantile", p=1e-4) > 0.93


def test_with_no_bias_to_find_it_is_hardly_wider():
    x = samples({"family": "pareto", "gamma": 1}, 1000, 100)
    lower, upper = on_batch(x, [100], **AWARE).bounds
    assert 1 < np.median((upper - lower) / (2 * 1.96 / 10)) < 1.15


def test_a_known_threshold_may_lie_below_every_value():
    x = samples({"family": "pareto", "gamma": 1}, 20, 5)
    estimates = on_batch(x, [1], **AWARE, threshold=1)
    assert ((estimates.bounds[0] < estimates.values) & (estimates.values < estimates.bounds[1])).all()


def test_it_is_for_hill_alone():
    with pytest.raises(InputError, match="gpd_ml has for its index: asymptotic, bootstrap, profile"):
        on_batch(samples({"family": "exponential"}, 50, 1), [20], **AWARE | {"method": "gpd_ml"})


@pytest.mark.parametrize(("method", "better"), [("gpd_ml", "profile"), ("moment", "bootstrap")])
def test_an_asymptotic_interval_that_passes_below_the_threshold_names_a_better_kind(method, better):
    x = samples({"family": "frechet", "gamma": 0.5}, 1000, 20) + 1000
    spec = {"method": method, "target": "quantile", "interval": 0.95, "port": 0}
    estimates = on_batch(x, [100], **spec, p=1e-4)
    below = np.count_nonzero(estimates.bounds[0][:, 0] < x[:, 100])
    (caution,) = estimates.cautions()
    assert f"below the threshold in {below} of 20 samples, at k = 100" in caution and f"kind: {better}" in caution
    assert not on_batch(x, [100], **spec, p=0.02).cautions()
    assert not on_batch(x, [100], **spec, p=0.095).cautions()  # so near a quantile may well lie below the threshold
