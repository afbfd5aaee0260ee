import pytest
import yaml
from helpers import assert_same_bits, study, write_study

import simstudy
from simstudy.study.compose import compose


def test_groups_come_from_the_users_folder_first_then_the_package(tmp_path):
    (tmp_path / "estimators").mkdir()
    (tmp_path / "estimators" / "classical.yaml").write_text("no: {method: hill}\n", encoding="utf-16")
    (tmp_path / "base.yaml").write_text("seed: 7\nreplications: 10\n")
    main = tmp_path / "s.yml"
    main.write_text("defaults: [base, {estimators: classical}, {distributions: frechet_and_burr}]\nreplications: 20\n")
    config = compose(main).config
    assert config["estimators"] == {"no": {"method": "hill"}}
    assert (config["seed"], config["replications"], len(config["distributions"])) == (7, 20, 4)
    swapped = compose(main, ["distributions=standard", "+runner=serial", "estimators.no.port=0.1"]).config
    assert "Uniform" in swapped["distributions"]
    assert (swapped["runner"], swapped["estimators"]["no"]["port"]) == ({"jobs": 1}, 0.1)


def test_a_users_study_wins_over_a_packaged_one(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert compose("league").config["sample_sizes"] == [1000]
    write_study(tmp_path, "league.yaml")
    assert compose("league").config["sample_sizes"] == [60]


def test_overrides_reach_any_label_and_interpolations_follow_them():
    estimators = {"Q*": {"method": "hill", "p": "${vars.p}"}, "1.0": {"method": "hill"}, "gone": {}}
    changes = [
        "vars.p=1/(2*n)",
        "estimators.Q*.target=quantile",
        "estimators.1.0.port=0.5",
        "~estimators.gone",
        "k.max=0.5*n",
    ]
    config = compose(
        study(estimators=estimators, vars={"p": 0.1}), [*changes, "+estimators.new={method:moment}"]
    ).config
    assert config["k"] == {"max": "0.5*n"}
    assert config["estimators"] == {
        "Q*": {"method": "hill", "p": "1/(2*n)", "target": "quantile"},
        "1.0": {"method": "hill", "port": 0.5},
        "new": {"method": "moment"},
    }


def test_the_composed_config_is_printed(cli, tmp_path):
    config = yaml.safe_load(cli("run", "league", "--cfg", "job", "blocks=3").out)
    assert (config["blocks"], config["distributions"]["Uniform"]) == (3, {"family": "uniform"})
    assert not (tmp_path / "results").exists()


def test_a_sweep_runs_every_combination(cli, tmp_path):
    cli("run", write_study(tmp_path), "-m", "seed=1,2", "distributions.burr.gamma=0.5,1", "report=false")
    folders = sorted((tmp_path / "results" / "study").iterdir())
    seen = [(r.study["seed"], r.optimal["truth"][0]) for r in map(simstudy.load, folders)]
    assert seen == [(1, 0.5), (1, 1), (2, 0.5), (2, 1)]


def test_a_sweep_is_validated_whole_first(cli, tmp_path):
    cli("run", write_study(tmp_path), "-m", "distributions.burr.rho=-1,1", status=2)
    assert not (tmp_path / "results").exists()


def test_a_reference_is_one_term_of_arithmetic():
    law = {"family": "burr", "gamma": "0.125/${vars.g}", "rho": "-${vars.r}**2"}
    results = simstudy.run(study(vars={"g": "1/4", "r": -1}, distributions={"burr": law}, name="g ${vars.g}"))
    assert_same_bits(results, simstudy.run(study()))
    assert results.study["name"] == "g 1/4"


def test_a_misspelt_variable_is_refused():
    with pytest.raises(simstudy.InputError, match="Did you mean 'gamma'"):
        simstudy.run(study(vars={"gamma": 1}), overrides=["vars.gama=2"])


def test_a_sweep_over_expressions_with_brackets(cli, tmp_path):
    printed = cli("run", write_study(tmp_path), "-m", "k.max=sqrt(n),min(9,n)", "--cfg", "job").out
    assert printed.count("---") == 1 and "sqrt(n)" in printed and "min(9,n)" in printed


def test_a_study_from_another_folder(tmp_path):
    write_study(tmp_path, "base.yaml")
    (tmp_path / "sub").mkdir()
    (file := tmp_path / "sub/up.yaml").write_text("defaults: [../base]")
    with pytest.raises(simstudy.InputError, match="@_here_"):
        simstudy.run(file)
    file.write_text("defaults: [../base@_here_]")
    assert_same_bits(simstudy.run(file), simstudy.run(study()))


@pytest.mark.parametrize("line", ["k: {max: min(50, n-1)}", "k: {max: ${seed}}"])
def test_missing_quotes_are_named(cli, tmp_path, line):
    (tmp_path / "s.yaml").write_text(line)
    assert "quotes" in cli("run", "s.yaml", status=2).err
