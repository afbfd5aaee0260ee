"""Text that has a second spelling as mathematics, for the formats that can set it."""

import re
from collections.abc import Callable, Iterable
from functools import lru_cache

from simstudy.core import math_text

_normalised = lru_cache(4096)(math_text.normalise)


class Label(str):
    """Plain text wherever a string is expected, and its `parts` where it is typeset: each a text, with any TeX."""

    parts: tuple[tuple[str, str | None], ...]


def _label(text: str, parts: Iterable[tuple[str, str | None]]) -> Label:
    label = Label(text)
    label.parts = tuple(part for part in parts if part[0])
    return label


def _parts(piece: object) -> tuple[tuple[str, str | None], ...]:
    return piece.parts if isinstance(piece, Label) else ((str(piece), None),)


def formula(text: str, tex: str | None) -> Label:
    """The TeX is checked here too, since a results folder may come from anyone."""
    return _label(text, [(text, tex and _normalised(tex))])


def phrase(*pieces: object) -> Label:
    return _label("".join(map(str, pieces)), (part for piece in pieces for part in _parts(piece)))


def standing_for(text: str, typeset: Label) -> Label:
    return _label(text, typeset.parts)


def listed(pieces: Iterable[object], between: str = ", ") -> Label:
    """Leaves out the empty ones."""
    return phrase(*[item for piece in pieces if str(piece) for item in (between, piece)][1:])


def spell(label: object, text: Callable[[str], str], math: Callable[[str, str], str]) -> str:
    """In one format's spelling; `math` is given the TeX and the text that it stands for."""
    return "".join(math(tex, plain) if tex else text(plain) for plain, tex in _parts(label))


def symbol(name: str) -> Label:
    """A parameter's name: a Greek or single letter is mathematics, and a word stays a word."""
    if name in math_text.GREEK:
        return formula(name, f"\\{name}")
    return formula(name, name if re.fullmatch("[A-Za-z]", name) else None)


def quantity(value: object) -> Label:
    """A number or simple arithmetic in n, with a true minus sign and no asterisks. Anything else stays text."""
    text = str(value)
    tex = re.sub(r"sqrt\((\w+)\)", r"\\sqrt{\1}", re.sub(r"\*\*(-?[\d.]+)", r"^{\1}", text))
    tex = re.sub(r"(?<=\d)e\+?(-?)0*(\d+)", r"\\times10^{\1\2}", re.sub(r"(?<=\d) ?\* ?(?=[n\\(])", "", tex))
    simple = re.fullmatch(r"(?:[-+/()\d.n ]|\\sqrt\{[n\d]+\}|(?:\\times10|(?<=[n)]))\^\{[-\d.]+\}){1,40}", tex)
    return formula(text, tex if simple and tex.strip() else None)


def equation(name: str, value: object) -> Label:
    return phrase(symbol(name), " = ", quantity(value))
