import literal
import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, estimate, on_batch, path, samples, study

import simstudy
from simstudy.estimation.selection import Selection
from simstudy.estimators.levels import Levels
from simstudy.estimators.rules.kolmogorov_smirnov import distance

BURR = {"family": "burr", "gamma": 0.5, "rho": -1}
RULES = ["plugin_amse", "guillou_hall", "drees_kaufmann", "minimum_distance", "reiss_thomas", "path_stability"]


@pytest.mark.parametrize("rule", RULES)
def test_against_a_literal_rule(rule):
    for x in samples(BURR, 250, 6):
        assert estimate(x, "hill", select=rule).index[0] == max(getattr(literal, rule)(x), 1)


def test_double_bootstrap_against_a_literal_one():
    for x in samples(BURR, 90, 3):
        chosen = estimate(x, "hill", select={"rule": "double_bootstrap", "resamples": 12}, seed=7).index[0]
        assert chosen == np.clip(literal.double_bootstrap(x, 12, np.random.default_rng(7)), 1, 89)


@pytest.mark.parametrize("rule", [*(rule for rule in RULES if rule != "minimum_distance"), "double_bootstrap"])
def test_selected_estimates_improve_with_n(rule):
    select = {"rule": rule, "resamples": 30} if rule == "double_bootstrap" else rule
    estimators = {"H": {"method": "hill", "select": select}}
    spec = study(sample_sizes=[200, 5000], replications=100, estimators=estimators, medians=False, boxes=[])
    small, large = simstudy.run(spec).selection["rmse"]
    assert large < 0.7 * small


@pytest.mark.parametrize("method", ["hill", "moment", "de_vries", "gpd_ml", "kernel_hill"])
def test_the_true_amse_picks_a_level_near_the_simulated_optimum(method):
    estimators = {"E": {"method": method, "select": "true_amse"}}
    law = {"family": "frechet", "gamma": 0.25}
    spec = study(
        sample_sizes=[3000],
        replications=300,
        k={"min": 20, "points": 40},
        estimators=estimators,
        distributions={"f": law},
    )
    row = simstudy.run(spec).selection.iloc[0]
    assert row["k_sd"] == 0
    assert 1 <= row["ratio"] < 1.2


@pytest.mark.parametrize("rule", [*RULES, "double_bootstrap"])
def test_rules_end_on_samples_with_nothing_to_find(rule):
    flat, negative = np.ones(50), -np.arange(1.0, 51)
    choice = on_batch(np.array([flat, negative]), np.arange(1, 50), method="hill", select=rule).choice
    assert choice.position[1] == -1


def test_a_bootstrap_on_few_distinct_values_names_the_ties():
    x = np.random.default_rng(1).integers(7, 13, 115)
    with pytest.raises(simstudy.InputError, match="ties leave 6 distinct values"):
        simstudy.estimate(x, "hill", select="double_bootstrap")


def test_a_rule_that_does_not_suit_a_method_says_so():
    with pytest.raises(simstudy.InputError, match="bias is not known"):
        simstudy.estimate(samples(BURR, 100, 1)[0], "pickands", select="amse")


def test_a_fixed_level_gives_the_figures_of_that_level():
    estimators = {"H": {"method": "hill", "select": {"rule": "fixed", "k": "sqrt(n)"}}}
    results = simstudy.run(study(sample_sizes=[60, 120], estimators=estimators))
    rows = results.selection.set_index("n")
    assert rows["k_median"].to_dict() == {60: 7, 120: 10}
    assert rows["rmse"].to_list() == pytest.approx(results.curves.set_index(["n", "k"])["rmse"][[(60, 7), (120, 10)]])
    assert not rows["clipped"].any()


def test_a_fixed_level_stays_among_ties_and_missing_estimates():
    x = np.concatenate([samples(BURR, 30, 1)[0], np.zeros(70)])
    row = estimate(x, "hill", select={"rule": "fixed", "k": "n/2"})
    assert row.index[0] == 50 and row["estimate"].isna().all()


def test_a_fixed_level_off_the_grid_is_refused_and_never_moved_in_silence():
    select = {"rule": "fixed", "k": 12}
    with pytest.raises(simstudy.InputError, match=r"k = 12 at n = 60.*nearest is 10"):
        Selection.read(select, 60).check(Levels(60, [5, 10, 20]))
    assert on_batch(samples(BURR, 60, 2), [5, 10, 20], method="hill", select=select).choice.clipped.all()


def test_kolmogorov_smirnov_against_the_powerlaw_package():
    folder = ROOT / "tests/reference/more"
    x = -np.sort(-pd.read_csv(folder / "clauset_burr.csv")["value"].to_numpy())
    rows = pd.read_csv(folder / "clauset_burr.values.csv").query("parameters.str.contains('clauset')")
    hill = path(x, "hill")
    ours = {
        "distance": lambda k: distance(np.log(x), int(k), hill[k], np.inf, 0)[0],
        "index": lambda k: hill[k] * k / (k + 1),
        "selected_k": lambda k: estimate(x, "hill", select="kolmogorov_smirnov").index[0],
    }
    assert set(rows["quantity"]) == set(ours)
    for row in rows.itertuples():
        assert ours[row.quantity](row.k) == pytest.approx(row.value, abs=row.tolerance)


@pytest.mark.parametrize("law", [BURR, {**BURR, "round": 0.01}, {"family": "student_t", "df": 3}])
def test_kolmogorov_smirnov_against_a_search_of_every_threshold(law):
    def fit(x, threshold):
        tail = np.sort(x[x >= threshold])
        fitted = 1 - (tail / threshold) ** (-1 / np.log(tail / threshold).mean())
        return np.abs(np.searchsorted(tail, tail) / len(tail) - fitted).max(), len(tail) - 1

    x = samples(law, 200, 5)
    expected = [min(fit(row, threshold) for threshold in np.unique(row[row > 0])[:-1])[1] for row in x]
    choice = on_batch(x, np.arange(1, 200), method="hill", select="kolmogorov_smirnov").choice
    assert list(choice.position + 1) == expected
