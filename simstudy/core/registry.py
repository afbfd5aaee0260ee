"""Names of methods, rules, families and targets. Built-in ones and plug-ins enter by the same door."""

import importlib
import inspect
import pkgutil
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache
from typing import Any, Generic, TypeVar

from simstudy.core.errors import InputError, unknown
from simstudy.core.parameters import Parameters, as_arguments, declared_by

ENTRY_POINT_GROUP = "simstudy.plugins"


@dataclass(frozen=True, eq=False, kw_only=True)
class Definition:
    """A registered function, with what `simstudy list` says about it."""

    name: str
    function: Callable[..., Any]
    parameters: Parameters
    citation: str = ""
    domain: str = ""
    adapter: Callable[..., Any] | None = None
    """Gives a user's plain function the form that the built-in ones have."""

    def call(self, *given: Any, parameters: Mapping[str, Any]) -> Any:
        return (self.adapter or self.function)(*given, **as_arguments(self.function, parameters))

    @property
    def built_in(self) -> bool:
        return (self.function.__module__ or "").startswith("simstudy.")

    @property
    def summary(self) -> str:
        return (inspect.getdoc(self.function) or "").partition("\n")[0]


D = TypeVar("D", bound=Definition)
F = TypeVar("F", bound=Callable[..., Any])
_recorded: ContextVar[list[Definition] | None] = ContextVar("recorded", default=None)
_from_entry_point = ContextVar("from_entry_point", default=False)


@contextmanager
def recording() -> Iterator[list[Definition]]:
    """A list that gets the plug-ins registered meanwhile."""
    added: list[Definition] = []
    token = _recorded.set(added)
    try:
        yield added
    finally:
        _recorded.reset(token)


class Registry(Generic[D]):
    """The definitions of one kind. Every module of `package` is searched for built-in ones."""

    def __init__(self, kind: str, package: str, reserved: Collection[str]) -> None:
        self.kind = kind
        self._package = package
        self._reserved = reserved
        self._definitions: dict[str, D] = {}

    def decorator(self, kind: Callable[..., D], supplied: str = "") -> Callable[..., Callable[[F], F]]:
        """For built-in functions. Its keywords are fields of `kind`; the argument `supplied` is no parameter."""

        def with_fields(**fields: Any) -> Callable[[F], F]:
            def register(function: F) -> F:
                parameters = declared_by(function, [supplied])
                self.add(kind(**{"name": function.__name__, **fields}, function=function, parameters=parameters))
                return function

            return register

        return with_fields

    def add(self, definition: D) -> None:
        if not definition.built_in:
            _import_modules(self._package)
            existing = self._definitions.get(definition.name)
            if existing and existing.built_in:
                raise InputError(f"{definition.name!r} is a built-in {self.kind}; give yours another name")
            for name in set(definition.parameters) & set(self._reserved):
                raise InputError(f"{definition.name}: {name!r} is a study key; rename that parameter")
            if _from_entry_point.get():
                if existing:  # installed packages load late, and must not displace what a study has defined
                    return
            elif (added := _recorded.get()) is not None:
                added.append(definition)
        self._definitions[definition.name] = definition

    def __getitem__(self, name: object) -> D:
        _import_modules(self._package)
        if str(name) not in self._definitions:
            _load_entry_points()
        if str(name) not in self._definitions:
            raise unknown(self.kind, name, self._definitions)
        return self._definitions[str(name)]

    def __iter__(self) -> Iterator[D]:
        _import_modules(self._package)
        _load_entry_points()
        return iter(sorted(self._definitions.values(), key=lambda definition: definition.name))


@cache
def _import_modules(package: str) -> None:
    for module in pkgutil.iter_modules(importlib.import_module(package).__path__):
        importlib.import_module(f"{package}.{module.name}")


@cache
def _load_entry_points() -> None:
    from importlib.metadata import entry_points

    for entry_point in entry_points(group=ENTRY_POINT_GROUP):
        token = _from_entry_point.set(True)
        try:
            entry_point.load()
        except Exception as error:
            raise InputError(f"the installed plug-in {entry_point.value} failed to load: {error!r}") from error
        finally:
            _from_entry_point.reset(token)
