"""The estimators of the extremal index."""

import literal
import numpy as np
import pytest
from helpers import path, study

import simstudy

NOISE = np.random.default_rng(1).standard_normal(122)
MOVING_MAXIMA = np.max([NOISE[2:], NOISE[1:-1] - 0.1, NOISE[:-2] - 0.2], axis=0)
SERIES = {
    "clustered": MOVING_MAXIMA,
    "tied": np.round(MOVING_MAXIMA),
    "rising": np.arange(30.0),
    "tied top": np.array([5.0, 1, 2, 5, 0, 5, 3]),
}
CASES = [("extremal_index_intervals", {}), *(("extremal_index_runs", {"run": run}) for run in (1, 4, 10**30))]
each_case = pytest.mark.parametrize(("method", "options"), CASES, ids=str)


@each_case
@pytest.mark.parametrize("x", SERIES.values(), ids=SERIES)
def test_every_level_against_the_literal_count(method, options, x):
    expected = [getattr(literal, method)(x, threshold, **options) for threshold in np.sort(x)[-2::-1]]
    np.testing.assert_allclose(path(x, method, **options), expected, rtol=1e-12)


@each_case
def test_a_known_threshold(method, options):
    expected = getattr(literal, method)(MOVING_MAXIMA, 1.0, **options)
    assert path(MOVING_MAXIMA, method, threshold=1, **options).item() == pytest.approx(expected)


def test_they_have_no_tail_to_derive_a_target_from():
    with pytest.raises(simstudy.InputError, match="target of extremal_index_runs"):
        simstudy.estimate(MOVING_MAXIMA, "extremal_index_runs", target="index")


def test_consistent_on_independent_and_armax_series():
    law = {"family": "frechet", "gamma": 1}
    laws = {"independent": law, "armax": law | {"dependence": {"model": "armax", "phi": 0.7}}}
    fits = {name: {"method": f"extremal_index_{name}"} for name in ("intervals", "runs")}
    spec = study(sample_sizes=[50_000], replications=20, k=[1000], distributions=laws, estimators=fits)
    curves = simstudy.run(spec | {"medians": False, "runner": {"jobs": 1}}).curves
    assert curves["truth"].tolist() == pytest.approx([1, 1, 0.3, 0.3])
    assert (curves["rmse"] < 0.04).all()
