"""simstudy check"""

from argparse import Namespace
from pathlib import Path

from simstudy import contract
from simstudy.cli.listing import REGISTRIES
from simstudy.cli.output import settings
from simstudy.core.errors import InputError, unknown, within
from simstudy.study import plugins


def main(arguments: Namespace) -> int:
    def everything() -> list:
        return [definition for registry in REGISTRIES.values() for definition in registry]

    given, before = settings(arguments.settings), everything()
    if arguments.plugin.endswith(".py"):
        plugins.load(Path(arguments.plugin))
        definitions = [definition for definition in everything() if definition not in before]
        if not definitions:
            raise InputError(f"{arguments.plugin} registers nothing; put @simstudy.estimator above the function")
    elif not (definitions := [definition for definition in before if definition.name == arguments.plugin]):
        raise unknown("plug-in", arguments.plugin, [definition.name for definition in before])
    declared = {key for definition in definitions for key in definition.parameters}
    for key in set(given) - declared:
        raise unknown("parameter", key, declared)

    failed = False
    for definition in definitions:
        print(definition.name)
        with within(definition.name):
            for result in contract.check(definition, {k: v for k, v in given.items() if k in definition.parameters}):
                status = "ok" if not result.problem else "FAILED" if result.required else "warning"
                print(f"  {status:8}{result.test}" + (f": {result.problem}" if result.problem else ""))
                failed |= status == "FAILED"
    return int(failed)
