"""Hydra's multirun: overrides with several values stand for every combination of them."""

import itertools
import math
from collections.abc import Sequence

from simstudy.core.errors import InputError, within
from simstudy.study import limits, overrides
from simstudy.study.compose import Source, Written
from simstudy.study.key_paths import show


def sweep(source: Source, changes: Sequence[str]) -> list[tuple[list[str], list[str]]]:
    """Every combination of swept values, as (all overrides, those that vary)."""
    study = Written.of(source)
    choices: dict[int, list[str]] = {}
    for i, change in enumerate(changes):
        if options := study.options(change):
            choices[i] = _choices(overrides.Override.read(change, {}), options)
    # Labels say where a key ends, so the other overrides are read against the sweep's first study.
    config = study.with_groups([first for first, *_ in choices.values() if study.chooses_group(first)])
    for i, change in enumerate(changes):
        if i not in choices:
            choices[i] = _choices(overrides.Override.read(change, config))
        if not study.chooses_group(choices[i][0]):
            overrides.apply(config, choices[i][0], study.host)
    in_order = [choices[i] for i in range(len(changes))]
    if math.prod(map(len, in_order)) > limits.SWEEP:
        raise InputError(f"a sweep must have between 1 and {limits.SWEEP} runs")
    return [
        (list(run), [change for change, among in zip(run, in_order, strict=True) if len(among) > 1])
        for run in itertools.product(*in_order)
    ]


def _choices(override: overrides.Override, options: Sequence[str] = ()) -> list[str]:
    if override.text is None:
        return [override.head]
    with within(show(override.steps)):
        parsed = overrides.by_hydra(override.text, options)
        if parsed is None:
            values = _at_commas(override.text)
        elif not parsed.is_sweep_override():
            values = [override.text]
        elif not parsed.is_discrete_sweep():
            raise InputError("a sweep lists its values: a,b,c, range(start,stop,step) or glob(*)")
        else:
            values = list(itertools.islice(parsed.sweep_string_iterator(), limits.SWEEP + 1))
        if not values:
            among = f"the group has {', '.join(options)}" if options else "it is no config group"
            raise InputError(f"{override.text} gives no values" + f"; {among}" * ("glob(" in override.text))
    return [f"{override.head}={value}" for value in values]


def _at_commas(text: str) -> list[str]:
    """Split at the commas outside all brackets, but not at TeX's thin spaces."""
    pieces, depth = [""], 0
    for character in text:
        depth += (character in "([{") - (character in ")]}")
        if character == "," and not depth and not pieces[-1].endswith("\\"):
            pieces.append("")
        else:
            pieces[-1] += character
    return pieces
