"""Hydra's `key=value`, `+key=value` and `~key`, on any label and on keys that a study leaves at their default."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

from simstudy.core.errors import InputError, unknown, within
from simstudy.study import limits, yaml_text

_LABELLED = ("distributions", "estimators")


def _by_hydra(text: str) -> Any:
    """The value as Hydra's grammar reads it, or None: it has no place for the brackets of `1/(2*n)`."""
    from hydra.core.override_parser.overrides_parser import OverridesParser
    from hydra.errors import HydraException

    if len(text) > limits.TEXT_LENGTH or max(map(text.count, "[(")) > 5 * limits.DEPTH or text.count("{") > 100:
        raise InputError("the value is too long or too deeply nested")
    try:
        return OverridesParser.create().parse_overrides([f"key={text}"])[0]
    except (HydraException, RecursionError):
        return None


def read_value(text: str) -> Any:
    parsed = _by_hydra(text)
    if parsed is None:
        return yaml_text.parse(text)
    if parsed.is_sweep_override():
        raise InputError("several values make a sweep, which needs -m; a list is written [a,b]")
    return parsed.value()


def sweep(overrides: Sequence[str]) -> list[tuple[list[str], list[str]]]:
    """Every combination of swept values, as (all overrides, those that vary)."""
    options = []
    for override in overrides:
        key, _, text = override.partition("=")
        with within(key):
            parsed = _by_hydra(text)
            if parsed is None:
                options.append([f"{key}={value}" for value in _at_commas(text)] if text else [override])
            elif not parsed.is_sweep_override():
                options.append([override])
            elif not parsed.is_discrete_sweep() or "glob(" in text:
                raise InputError("a sweep lists its values: a,b,c or range(start,stop,step)")
            else:
                values = itertools.islice(parsed.sweep_string_iterator(), limits.SWEEP + 1)
                options.append([f"{key}={value}" for value in values])
    if not 0 < math.prod(map(len, options)) <= limits.SWEEP:
        raise InputError(f"a sweep must have between 1 and {limits.SWEEP} runs")
    return [
        (list(choice), [item for item, among in zip(choice, options, strict=True) if len(among) > 1])
        for choice in itertools.product(*options)
    ]


def _at_commas(text: str) -> list[str]:
    """Split at the commas outside all brackets."""
    pieces, depth = [""], 0
    for character in text:
        depth += (character in "([{") - (character in ")]}")
        if character == "," and not depth:
            pieces.append("")
        else:
            pieces[-1] += character
    return pieces


def apply(config: dict[str, Any], override: str) -> None:
    key, equals, text = override.partition("=")
    name, adding = key.lstrip("+~"), key.startswith("+")
    if not name or not (equals or key.startswith("~")):
        raise InputError(f"{override!r} is not an override; write key=value")
    with within(name):
        holder, last = _locate(config, name, adding)
        if key.startswith("~"):
            if last not in holder:
                raise unknown("key", last, holder)
            del holder[last]
        else:
            value = read_value(text)
            if name == "vars" and isinstance(value, dict) and not adding:
                for variable in value:
                    _locate(config, f"vars.{variable}", adding)
            as_written = last in yaml_text.TEXT_KEYS and isinstance(value, int | float)
            _merge(holder, last, text if as_written else value)


def _locate(config: dict[str, Any], name: str, adding: bool) -> tuple[dict[str, Any], str]:
    """The dict that holds a dotted key, and its last part. A label may itself contain dots."""
    holder, parts = config, name.split(".")
    labelled = False
    while True:
        length = next((i for i in range(len(parts), 0, -1) if ".".join(parts[:i]) in holder), 1)
        key, parts = ".".join(parts[:length]), parts[length:]
        if holder is config.get("vars") and key not in holder and not adding:
            raise InputError(f"{unknown('variable', key, holder)} Start with + to add one.")
        if not parts:
            return holder, key
        if labelled and key not in holder and not adding:
            raise InputError(f"{unknown('label', key, holder)} Start with + to add one.")
        if holder.get(key) is None:
            holder[key] = {}
        if not isinstance(holder[key], dict):
            raise InputError(f"{key} holds a value, not keys; replace it whole")
        holder, labelled = holder[key], holder is config and key in _LABELLED


def _merge(holder: dict[str, Any], key: str, value: Any) -> None:
    if isinstance(value, dict) and isinstance(holder.get(key), dict):
        for inner, item in value.items():
            _merge(holder[key], inner, item)
    else:
        holder[key] = value
