"""Overrides and references, against Hydra itself wherever its grammar can say the same."""

import hydra
import pytest
import yaml
from helpers import assert_same_bits, study
from hydra.errors import HydraException
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

import simstudy
from simstudy.study.compose import compose
from simstudy.study.sweeps import sweep

FILES = {
    "s.yaml": "defaults: [{estimators: a}, plain]",
    "plain.yaml": """
name: s
seed: 1
sample_sizes: [100, 200]
k: {min: 2, max: 50}
vars: {g: 0.5, which: g, all: "${k}", first: "${.g}", rows: [{x: 1}, {x: 2}]}
distributions:
  burr: {family: burr, gamma: "${vars.g}", rho: -1}
""",
    "estimators/a.yaml": "H: {method: hill}",
    "estimators/b.yaml": "M: {method: moment}\nH: {port: 0.1}",
    "estimators/c.yaml": "P: {method: pickands}",
    "variant/big.yaml": "# @package _global_\nseed: 9\nk: {max: '???'}",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("overrides")
    for name, text in FILES.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    return folder


def file_for(changes):
    """Config groups are slow, so only the cases that need them have them."""
    return "s.yaml" if any("estimators" in change for change in changes) else "plain.yaml"


def by_us(folder, changes):
    return compose(folder / file_for(changes), changes).config


def by_hydra(folder, changes):
    with hydra.initialize_config_dir(str(folder), version_base=None):
        return OmegaConf.to_container(hydra.compose(file_for(changes), changes), resolve=True, throw_on_missing=True)


@pytest.mark.parametrize(
    "changes",
    [
        "seed=1_000; +blocks=1e3; ++k.min=-3; ++k.step=null; +medians=FALSE; +description=",
        "name='a, b'; +description=a\\,b\\ c; seed=int(3.7); vars.g=float(2)",
        "k={min:5}; +k={step:2}; vars.rows=[]; +vars.deep.er={a:[1,{b:2}]}",
        "sample_sizes.0=50; vars.rows.1.x=7; +vars.rows.0.y=3",
        "sample_sizes=[1,2,3]; sample_sizes.2=9",
        "~k.min; ~seed=1; ~sample_sizes=[100,200]; ~distributions.burr.gamma=0.5",
        "~k.min=2.0; ~vars.rows.0.x",
        "estimators=b",
        "estimators=[a,b]; estimators.H.port=0.2",
        "estimators=[b,c]",
        "estimators=[]",
        "~estimators=a",
        "+estimators@vars.more=c",
        "+variant=big",
        "vars.g=2; seed=${vars.first}; name=g${vars.g}_${sample_sizes[1]}_${vars.rows.0.x}",
        "seed=${vars.all.max}",
        "seed='${vars.${vars.which}}'; k.min='${..vars.all.max}'",
        r"name='\${seed}'; +description='\\${seed} \\\${oc.env:HOME} a\b'; +vars.copy=${name}",
        "seed=???; seed=4; k={min:???}",
    ],
)
def test_what_hydra_accepts_means_the_same(folder, changes):
    assert by_us(folder, changes.split("; ")) == by_hydra(folder, changes.split("; "))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("~k.min=999", "k.min: is 2, not 999"),
        ("~distributions.burr.gamma=1", "is 0.5, not 1"),
        ("~k.step", "unknown key 'step'"),
        ("~estimators=b", "Could not delete"),
        ("sample_sizes.2=5", "a list of 2"),
        ("sample_sizes.first=5", "a list of 2"),
        ("estimators=[a,absent]", "estimators/absent"),
        ("estimators=glob(*)", "multirun|-m"),
        ("seed=range(3)", "needs -m"),
        ("seed=???", "give one as seed=VALUE"),
        ("vars.g=???", "give one as vars.g=VALUE"),
        ("seed=${vars.all.absent}", "unknown key 'absent'"),
        ("vars.all=${vars.all.x}", "contain itself"),
        ("vars.gg=1", "Did you mean 'g'"),
        ("seed", "not an override"),
    ],
)
def test_what_hydra_refuses_is_refused(folder, change, message):
    with pytest.raises((HydraException, OmegaConfBaseException, RecursionError, ValueError)):
        by_hydra(folder, [change])
    with pytest.raises(simstudy.InputError, match=message):
        by_us(folder, [change])


@pytest.mark.parametrize(
    ("change", "key", "value"),
    [("blocks=3", "blocks", 3), ("+seed=3", "seed", 3), ("seed=1/(2*n)", "seed", "1/(2*n)")],
)
def test_where_hydra_is_stricter(folder, change, key, value):
    with pytest.raises(HydraException):
        by_hydra(folder, [change])
    assert by_us(folder, [change])[key] == value


LABELS = ["burr(gamma=0.25,rho=-1)", "Burr({gamma}, {rho})", "p=0.5", "p", "1.0", "a.b=c", "|t4|", "half("]


@pytest.mark.parametrize("label", LABELS)
def test_any_label_can_be_changed_swept_named_deleted_and_added(label):
    def laws(*changes):
        return compose(spec, changes).config["distributions"]

    spec = study(distributions={name: {"x": 0} for name in LABELS})
    others = {name: {"x": 0} for name in LABELS if name != label}
    key = f"distributions.{label}"
    assert laws(f"{key}.x=a=b") == others | {label: {"x": "a=b"}}
    assert laws(f"{key}={{y:1}}") == others | {label: {"x": 0, "y": 1}}
    assert laws(f"{key}.grid.gamma=[1,2]")[label]["grid"] == {"gamma": [1, 2]}
    assert laws(f"~{key}") == others
    assert laws(f"~{key}", f'+distributions."{label}".x=1') == others | {label: {"x": 1}}
    assert compose(spec | {"seed": f"${{{key}.x}}"}, [f"{key}.x=7"]).config["seed"] == 7
    assert [varied for _, varied in sweep(spec, [f"{key}.x=1,2"])] == [[f"{key}.x=1"], [f"{key}.x=2"]]


def test_the_labels_of_the_main_study():
    changes = ["distributions.burr(gamma=0.25,rho=-1).rho=-3", "~distributions.frechet(gamma=0.25)"]
    changes += ["+distributions.burr(gamma=0.5,rho=-1).family=burr", r"+distributions.g\=0\.5.family=pareto"]
    laws = compose("beirlant_figueiredo_gomes_vandewalle_2008", changes).config["distributions"]
    assert laws["burr(gamma=0.25,rho=-1)"]["rho"] == -3 and "frechet(gamma=0.25)" not in laws
    assert list(laws)[-2:] == ["burr(gamma=0.5,rho=-1)", "g=0.5"]


@pytest.mark.parametrize(
    ("change", "value"),
    [
        (r"math=\hat\gamma^{H}", r"\hat\gamma^{H}"),
        (r"math={\hat\gamma}_{k,n}", r"{\hat\gamma}_{k,n}"),
        (r"math={\gamma^H}", r"{\gamma^H}"),
        (r"math='a\,b'", r"a\,b"),
        (r"math=a\,b", r"a\,b"),
        ("math=2", 2),
        ("grid.a=range(0.1, 1, 0.2)", {"a": "range(0.1, 1, 0.2)"}),
        ("grid.a=[1/3, sqrt(2)]", {"a": ["1/3", "sqrt(2)"]}),
    ],
)
def test_tex_and_grid_values(change, value):
    assert compose(study(), [f"estimators.H.{change}"]).config["estimators"]["H"][change[:4]] == value


def test_arithmetic_in_a_grids_names_is_one_term_and_other_text_is_left_alone():
    entry = {"order": "1/${vars.o}", "file": "data/${vars.f}", "grid": {"share": [1]}}
    spec = study(vars={"o": "share/true_gamma", "f": "a-b"}, estimators={"E": entry})
    assert compose(spec).config["estimators"]["E"] == entry | {"order": "1/(share/true_gamma)", "file": "data/a-b"}


@pytest.mark.parametrize(("math", "expected"), [("1/${vars.g}", "1/(1/4)"), (r"\gamma=${vars.g}", r"\gamma=1/4")])
def test_math_is_arithmetic_for_a_plugin_and_otherwise_tex(math, expected):
    spec = study(vars={"g": "1/4"}, estimators={"E": {"math": math}})
    assert compose(spec).config["estimators"]["E"]["math"] == expected


def test_a_glob_sweeps_over_a_groups_files(folder):
    runs = sweep(folder / "s.yaml", ["seed=1,2", "estimators=glob([a,b,class*],exclude=b)"])
    assert [changes for changes, _ in runs] == [
        [f"seed={seed}", f"estimators={option}"] for seed in (1, 2) for option in ("a", "classical")
    ]
    for change, message in [("estimators=glob(z*)", "the group has a, b, c, "), ("seed=glob(*)", "no config group")]:
        with pytest.raises(simstudy.InputError, match=message):
            sweep(folder / "s.yaml", [change])


def test_a_list_beside_a_folder_of_its_name_is_a_value(tmp_path):
    (tmp_path / "plugins").mkdir()
    (tmp_path / "plugins/settings.yaml").touch()
    (tmp_path / "s.yaml").write_text("seed: 1")
    assert compose(tmp_path / "s.yaml", ["plugins=[plugins/a.py]"]).config["plugins"] == ["plugins/a.py"]


def test_a_missing_value_is_needed_only_if_it_is_used():
    spec = study(seed="???", vars={"unused": "???"})
    assert compose(spec, ["seed=3"]).config["seed"] == 3


def test_a_file_may_hold_escapes_and_nested_references_but_no_resolver(tmp_path):
    file = tmp_path / "s.yaml"
    file.write_text("vars: {a: b, b: 2}\nseed: ${vars.${vars.a}}\nname: \\${x:y}")
    assert compose(file).config == {"vars": {"a": "b", "b": 2}, "seed": 2, "name": "${x:y}"}
    for text in ("${${vars.a}:HOME}", "${vars.${oc.env:HOME}}", "\\\\${oc.env:HOME}"):
        file.write_text(f"defaults:\n- runner: {text}")
        with pytest.raises(simstudy.InputError, match="not a resolver"):
            compose(file)


LAW = {"family": "pareto", "gamma": "1/${vars.g}", "scale": "${vars.g}"}
SPEC = study(vars={"g": "1/4"}, distributions={"p": LAW})


@pytest.mark.parametrize("changes", [[], ["vars.g=2"], ["vars.g=2", "+runner=serial"]])
@pytest.mark.parametrize("wrap", [OmegaConf.create, lambda spec: {**OmegaConf.create(spec)}])
def test_a_dictconfig_is_the_same_as_its_dict(wrap, changes):
    given = wrap(SPEC)
    assert compose(given, changes) == compose(SPEC, changes)
    assert compose(given) == compose(SPEC)  # it was not changed


def test_a_dictconfig_gives_the_numbers_that_were_meant():
    for changes, gamma in ([], 4), (["vars.g=2"], 0.5):
        assert set(simstudy.run(OmegaConf.create(SPEC), overrides=changes).optimal["truth"]) == {gamma}


def test_a_study_inside_an_application_reaches_its_config_and_its_resolvers(monkeypatch):
    monkeypatch.setenv("WHO", "me")
    inner = {"g": 1, "a": "1/${share}", "b": "${back}", "c": "${oc.decode:'${study.vars.g}'}", "d": "${vars.g}"}
    whole = {"share": "1/4", "back": "${study.vars.g}", "other": "???", "law": {"gamma": "1/${share}"}}
    application = OmegaConf.create(whole | {"study": {"name": "by ${oc.env:WHO}", "vars": inner}})
    assert compose(application.study, ["vars.g=2"]).config == {
        "name": "by me",
        "vars": {"g": 2, "a": "1/(1/4)", "b": 2, "c": 2, "d": 2},
    }
    moved = compose({"distributions": {"p": application.law}}).config
    assert moved["distributions"] == {"p": {"gamma": "1/(1/4)"}}
    with pytest.raises(simstudy.InputError, match=r"seed: .*absent"):
        compose(application.study, ["seed=${absent:1}"])


def test_a_study_from_a_folder_on_the_search_path(tmp_path):
    (tmp_path / "base.yaml").write_text(yaml.safe_dump(study(), sort_keys=False))
    (tmp_path / "sub").mkdir()
    (file := tmp_path / "sub/up.yaml").write_text("defaults: [base, _self_]\nhydra: {searchpath: ['file://..']}")
    assert_same_bits(simstudy.run(file), simstudy.run(study()))
    file.write_text("hydra: {searchpath: ['file://absent']}")
    with pytest.raises(simstudy.InputError, match="no folder"):
        compose(file)


def test_plain_text_that_looks_like_a_reference_survives_the_results_folder(tmp_path):
    results = simstudy.run(study(description=r"\${seed} and \\\${x"), out=tmp_path)
    assert results.study["description"] == compose(tmp_path / "study.yaml").config["description"] == r"${seed} and \${x"
