"""The examples in the manual run, and its tables name everything that exists.

A block that starts with `# file:` is written to that file; `sh` and `python` blocks are run, in order.
"""

import inspect
import re
import shlex

import pytest
from helpers import ROOT

import simstudy
from simstudy.distributions.family import FAMILIES
from simstudy.distributions.parent import COMMON
from simstudy.estimation.entry import OPTIONS
from simstudy.estimators.method import METHODS
from simstudy.estimators.rule import RULES
from simstudy.results.layout import SCHEMAS
from simstudy.study.scenarios import DESIGN_KEYS, JUDGING_KEYS
from simstudy.study.schema import KEYS, RUNNER_KEYS
from simstudy.targets.target import TARGETS

PAGES = {path.name: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}


def examples(name):
    return re.findall(r"^```(sh|python|yaml)\n(.*?)^```", PAGES[name].read_text(encoding="utf-8"), re.S | re.M)


@pytest.mark.parametrize("name", [name for name in PAGES if examples(name)])
def test_examples_run(name, cli, tmp_path):
    for language, code in examples(name):
        if code.startswith("# file: "):
            file = tmp_path / code.splitlines()[0].removeprefix("# file: ")
            file.parent.mkdir(exist_ok=True)
            file.write_text(code, encoding="utf-8")
        elif language == "sh":
            for line in code.splitlines():
                program, *words = shlex.split(line, comments=True)
                assert program == "simstudy"
                cli(*words)
        else:
            assert language == "python"
            exec(compile(code, name, "exec"), {"__name__": "example"})


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("methods.md", [each.name for each in (*METHODS, *TARGETS) if each.built_in]),
        ("python.md", [*simstudy.__all__, *simstudy.plot.__all__]),
        ("rules.md", [each.name for each in RULES if each.built_in]),
        ("distributions.md", [family.name for family in FAMILIES if family.built_in] + list(COMMON)),
        ("studies.md", [*KEYS, *RUNNER_KEYS, *OPTIONS, *JUDGING_KEYS, *DESIGN_KEYS]),
        ("results.md", [name.removesuffix("_se") for schema in SCHEMAS.values() for name in schema.names]),
    ],
)
def test_everything_is_documented(page, names):
    text = PAGES[page].read_text(encoding="utf-8")
    assert [name for name in names if not re.search(rf"`(simstudy\.)?{name}[`:(]", text)] == []


@pytest.mark.parametrize("module", [simstudy, simstudy.plot, simstudy.asymptotics])
def test_the_python_reference_has_every_argument_of_every_function(module):
    rows = PAGES["python.md"].read_text(encoding="utf-8").splitlines()
    said_once = {"function", "name", "citation", "domain", "ax"}
    for name in module.__all__:
        if inspect.isfunction(function := getattr(module, name)):
            own = " ".join(row for row in rows if re.match(rf"\|[^|]*`{name}[`(]", row))
            assert {name, *inspect.signature(function).parameters} - said_once <= set(re.findall(r"\w+", own))


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    targets = re.findall(r"\]\((?!http)([^)#]+)", PAGES[name].read_text(encoding="utf-8"))
    assert [target for target in targets if not (PAGES[name].parent / target).exists()] == []
