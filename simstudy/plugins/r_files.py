"""Estimators and rules written in R. A comment above each function stands for the decorator."""

import ast
import hashlib
import inspect
import keyword
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from simstudy.core.errors import InputError, unknown, within
from simstudy.core.text import decode, decode_legacy
from simstudy.plugins import decorators
from simstudy.plugins.adapters import ForeignError
from simstudy.plugins.arguments import PER_LEVEL
from simstudy.plugins.r_session import SESSION

_MARKED = re.compile(
    r"^#'? *@simstudy\.(?P<kind>\w+) *(?P<options>\(.*\))? *\n(?P<about>(?: *#.*\n| *\n)*)"
    r"(?: *(?P<name>[\w.]+) *(?:<-|=)\s*(?:function|\\))?",
    re.M,
)
_FORMS = ("level", "path")


@dataclass(frozen=True)
class RFile:
    """The text of a file and of those that it sources, so that workers need no shared disk."""

    name: str
    texts: Mapping[str, str]
    folder: str
    """R's working directory, where it exists."""

    @cached_property
    def key(self) -> str:
        return hashlib.sha256(repr((self.name, sorted(self.texts.items()))).encode()).hexdigest()

    def run(self) -> dict[str, str]:
        """Returns the texts, with those of the files that it has sourced."""
        reply = SESSION.ask("load", self.key, self.name, self.texts, self.folder)
        SESSION.loaded.add(self.key)
        pairs = (pair.split(":") for pair in reply.split())
        return {bytes.fromhex(name).decode(): bytes.fromhex(text).decode(errors="replace") for name, text in pairs}


class RFunction:
    """Looks like a Python function of one sample at all levels. The loop over the levels runs in R."""

    def __init__(self, file: RFile, name: str, about: str, by_level: bool, results: int | None) -> None:
        """`results` is the count of numbers at each level, or None for a rule's one k."""
        self.file, self._by_level, self._results = file, by_level, results
        self.__name__, self.__doc__ = name, about
        self._names: dict[str, str] = {}
        arguments = dict.fromkeys(("k", "rng"), inspect.Parameter.empty)
        for item in SESSION.ask("describe", file.key, name).split():
            own, kind, default = [*item.split(":"), ""][:3]
            if own != "...":
                python = own.replace(".", "_") + "_" * keyword.iskeyword(own)
                self._names[python], arguments[python] = own, _default(kind, default)
        kind_of_all = inspect.Parameter.KEYWORD_ONLY
        self._asked = [inspect.Parameter(name, kind_of_all, default=default) for name, default in arguments.items()]

    @property
    def __simstudy_digest__(self) -> str:
        return self.file.key

    @property
    def __signature__(self) -> inspect.Signature:
        return inspect.Signature(self._asked)

    def __call__(self, /, **given: Any) -> Any:
        levels, seed = len(given["k"]), int(given["rng"].integers(2**31 - 1))
        own = {self._names[name]: value for name, value in given.items() if name in self._names and value is not None}
        paths = [name for name in ("k", *PER_LEVEL) if self._by_level and isinstance(own.get(name), np.ndarray)]
        varying = {name: own.pop(name) for name in paths}
        times, size = (levels, self._results) if self._by_level else (1, levels * self._results if self._results else 1)
        with SESSION.lock:
            if self.file.key not in SESSION.loaded:
                try:
                    self.file.run()
                except ForeignError as error:
                    raise ImportError(f"{self.file.name}: {error}") from None
            reply = SESSION.ask("call", self.file.key, self.__name__, own, varying, times, size, seed)
        failure, _, numbers = reply.partition(" ")
        values = np.array([float.fromhex(number) for number in numbers.split()])
        results = values[0] if not self._results else values.reshape(-1, levels) if self._results > 1 else values
        if failure:
            raise ForeignError(bytes.fromhex(failure).decode(errors="replace"), results)
        return results


def _default(kind: str, text: str) -> Any:
    """None leaves the default to R."""
    readers: dict[str, Any] = {
        "required": lambda: inspect.Parameter.empty,
        "number": lambda: float.fromhex(text),
        "flag": lambda: text == "TRUE",
        "text": lambda: bytes.fromhex(text).decode(),
        "other": lambda: None,
    }
    return readers[kind]()


def register(path: Path, source: bytes) -> list[Path]:
    """Register the file's marked functions. Returns the files that it is made of."""
    try:
        text = decode(source)
    except UnicodeError:
        text = decode_legacy(source)
    try:
        file = RFile(path.name, {path.name: text}, str(path.parent))
        file = replace(file, texts=file.run())
        if file.key not in SESSION.loaded:
            file.run()
        marks = list(_MARKED.finditer(text))
        for mark in marks:
            with within(f"{path}, line {text.count(chr(10), 0, mark.start()) + 1}"):
                _register(file, mark)
    except (ForeignError, ImportError) as error:
        raise InputError(f"{path}: {error}") from None
    if not marks:
        raise InputError(f"{path} registers nothing; put the line #' @simstudy.estimator above the function")
    return [path.parent / name for name in file.texts]


def _register(file: RFile, mark: re.Match[str]) -> None:
    if mark["kind"] not in ("estimator", "rule"):
        raise unknown("kind of R plug-in", mark["kind"], ("estimator", "rule"))
    if not mark["name"]:
        raise InputError("the comment must stand above `name <- function(...)`")
    options, about = _options(mark["options"] or "()"), re.sub(r"(?m)^ *#+'? ?", "", mark["about"]).strip()
    try:
        if mark["kind"] == "rule":
            decorators.rule(RFunction(file, mark["name"], about, False, None), **options)
            return
        if (form := options.pop("form", "level")) not in _FORMS:
            raise unknown("form in R", form, _FORMS)
        results = 3 if options.get("interval") else 2 if options.get("tail") == "gpd" else 1
        function = RFunction(file, mark["name"], about, form == "level", results)
        decorators.estimator(function, form="path", **{"quadratic": form == "level", **options})
    except TypeError as error:
        raise InputError(str(error)) from None


def _options(text: str) -> dict[str, Any]:
    try:
        call = ast.parse(f"f{text}", mode="eval").body
        if not isinstance(call, ast.Call) or call.args:
            raise ValueError
        words = {"TRUE": True, "FALSE": False}
        return {
            str(each.arg): words[each.value.id] if isinstance(each.value, ast.Name) else ast.literal_eval(each.value)
            for each in call.keywords
        }
    except (SyntaxError, ValueError, KeyError):
        raise InputError(f'write the options as in (tail = "pareto", interval = TRUE), not {text}') from None
