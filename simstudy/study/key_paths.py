"""Dotted paths such as `distributions.burr(rho=-0.5).gamma`. Hydra's grammar has no place for such labels."""

import re
from typing import Any

Place = tuple[str | int, ...]

_QUOTED = re.compile(r"""(["'])(.*?)\1(?=[.=]|$)""")
_BARE = re.compile(r"(?:\\[.=]|\((?:[^()]|\([^()]*\))*\)|[^.=])*")


def keys_of(holder: Any) -> dict[str, Any]:
    """The keys of a dict, or the positions of a list, by their spelling."""
    keys = range(len(holder)) if isinstance(holder, list) else holder if isinstance(holder, dict) else ()
    return {str(key): key for key in keys}


def known_step(path: str, holder: Any, endings: tuple[str, ...]) -> str | None:
    """The longest key of `holder` that starts the path and is followed by one of `endings`; "" is the path's end."""
    found = (key for key in keys_of(holder) if path.startswith(key) and path[len(key) : len(key) + 1] in endings)
    return max(found, key=len, default=None)


def spelt_step(path: str) -> tuple[str, str]:
    """The first key and the rest. It ends at a . or = that is not in brackets, in quotes or after a backslash."""
    if quoted := _QUOTED.match(path):
        return quoted[2], path[quoted.end() :]
    end = next(_BARE.finditer(path)).end()
    return re.sub(r"\\([.=])", r"\1", path[:end]), path[end:]


def show(place: Place) -> str:
    return ".".join(map(str, place)) or "the study"
