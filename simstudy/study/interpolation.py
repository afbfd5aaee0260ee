"""`${key.path}` references. OmegaConf's own resolution has no bound on what a few lines can expand to."""

import os
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from simstudy.core.errors import InputError, brief, unknown
from simstudy.study import limits
from simstudy.study.yaml_text import TEXT_KEYS, check_size

_REFERENCE = re.compile(r"\$\{([^}]*)\}")
_ARITHMETIC = re.compile(r"(?:[-+*/^().,\d\s]|\b(?:n|[a-z]+(?=\())\b|(?<=\d)[eE])+")
Place = tuple[str | int, ...]


def as_plain(value: Any) -> Any:
    """A copy made of dicts with text keys, lists and Python scalars."""
    return _Walk(value, resolving=False).copy(value, ())


def resolve(config: dict[str, Any]) -> dict[str, Any]:
    return _Walk(config, resolving=True).copy(config, ())


class _Walk:
    def __init__(self, root: Any, resolving: bool) -> None:
        self._root, self._resolving, self._values = root, resolving, 0

    def copy(self, value: Any, place: Place, depth: int = 0) -> Any:
        self._values += 1
        check_size(self._values, depth)
        if isinstance(value, Mapping):
            if len({str(key) for key in value}) < len(value):
                raise InputError(f"{_show(place)}: a label is used twice")
            return {str(key): self.copy(item, (*place, str(key)), depth + 1) for key, item in value.items()}
        if isinstance(value, np.generic) or (isinstance(value, np.ndarray) and not value.ndim):
            return value.item()
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        if isinstance(value, str):
            return self._text(value, place, depth) if self._resolving else value
        if value is None or isinstance(value, int | float):
            return value
        if hasattr(value, "__len__") and hasattr(value, "__getitem__"):
            return [self.copy(item, (*place, i), depth + 1) for i, item in enumerate(value)]
        raise InputError(f"{_show(place)}: {brief(value)} is not a number, text, a list or a dict")

    def _text(self, text: str, place: Place, depth: int) -> Any:
        if whole := _REFERENCE.fullmatch(text):
            return self._follow(whole[1], place, depth)
        length = len(text)

        def piece(match: re.Match[str]) -> str:
            nonlocal length
            found = str(self._follow(match[1], place, depth))
            is_text = place[-1] in TEXT_KEYS or "plugins" in place
            if not is_text and _needs_brackets(found) and not re.search(r"\de$", text[: match.start()]):
                found = f"({found})"
            length += len(found)
            if length > limits.TEXT_LENGTH:
                raise InputError(f"{_show(place)}: expands to more than {limits.TEXT_LENGTH:,} characters")
            return found

        return _REFERENCE.sub(piece, text)

    def _follow(self, reference: str, place: Place, depth: int) -> Any:
        if ":" in reference:
            raise InputError(f"{_show(place)}: an interpolation may name a key, not a resolver")
        dots = len(reference) - len(reference.lstrip("."))
        target = (*(place[:-dots] if dots else ()), *re.findall(r"[^.\[\]]+", reference))
        value = self._root
        for step in target:
            options = dict(enumerate(value)) if isinstance(value, list) else value if isinstance(value, dict) else {}
            by_name = {str(key): item for key, item in options.items()}
            if str(step) not in by_name:
                raise InputError(f"{_show(place)}: ${{{reference}}}: {unknown('key', step, by_name)}")
            value = by_name[str(step)]
        return self.copy(value, target, depth + 1)


def _needs_brackets(text: str) -> bool:
    """Whether it is arithmetic that would change its meaning inside more, as 1/4 does in 1/${g}."""
    return bool(re.search(r"[-+*/^]", text) and _ARITHMETIC.fullmatch(text))


def _show(place: Place) -> str:
    return ".".join(map(str, place)) or "the study"
