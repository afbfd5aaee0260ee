"""simstudy new"""

import re
import shlex
from argparse import Namespace
from importlib.resources import files
from pathlib import Path

from simstudy.core.errors import InputError


def main(arguments: Namespace) -> None:
    stem = Path(re.sub(r"\.ya?ml$", "", arguments.name))
    if not re.fullmatch(r"\w[\w .-]*", stem.name):
        raise InputError(f"{arguments.name!r}: use letters, digits, spaces, dots, - and _ in a study's name")
    study, plugin = stem.with_name(f"{stem.name}.yaml"), stem.with_name(f"{stem.name}.py")
    for path in (study, plugin):
        if path.exists():
            raise InputError(f"{path} exists; choose another name")
    stem.parent.mkdir(parents=True, exist_ok=True)
    for path, template in ((study, "starter.yaml"), (plugin, "starter.py.txt")):
        text = files("simstudy.cli").joinpath(template).read_text(encoding="utf-8")
        path.write_text(text.replace("NAME", stem.name), encoding="utf-8")
    print(f"Wrote {study} and {plugin}. Next:")
    print(f"  simstudy check {shlex.quote(str(plugin))}\n  simstudy run {shlex.quote(str(study))}")
