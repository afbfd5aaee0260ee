"""simstudy check"""

from argparse import Namespace
from pathlib import Path

from simstudy.cli.listing import REGISTRIES
from simstudy.cli.output import settings
from simstudy.core.errors import InputError, unknown, within
from simstudy.plugins import contract, loading


def main(arguments: Namespace) -> int:
    given = settings(arguments.settings)
    if arguments.plugin.endswith(".py"):
        if not (definitions := loading.load([Path(arguments.plugin)])):
            raise InputError(f"{arguments.plugin} registers nothing; put @simstudy.estimator above the function")
    else:
        known = [definition for registry in REGISTRIES.values() for definition in registry]
        if not (definitions := [definition for definition in known if definition.name == arguments.plugin]):
            raise unknown("plug-in", arguments.plugin, [definition.name for definition in known])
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
