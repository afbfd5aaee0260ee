"""A user's own code: how it travels to workers, and how to tell that it has changed."""

import contextlib
import functools
import hashlib
import inspect
import io
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from simstudy.core.errors import InputError
from simstudy.core.registry import Definition

DIGEST = "__simstudy_digest__"
"""The global under which a plug-in file carries the digest of its code."""
_CACHED = type(functools.cache(int))
_travelling: set[str] = set()


def is_own(module: object) -> bool:
    """Whether it is a Python file of the user's, and no part of an installed library."""
    file = vars(module).get("__file__") if isinstance(module, ModuleType) else None
    if not (isinstance(module, ModuleType) and file and file.endswith(".py")):
        return False
    installed = {"site-packages", "dist-packages"} & set(Path(file).parts)
    standard = Path(file).is_relative_to(sysconfig.get_path("stdlib"))
    return not (installed or standard or module.__name__.partition(".")[0] in ("simstudy", "__main__"))


def own_modules(objects: Iterable[Any]) -> list[ModuleType]:
    """The user's modules that these objects are or use, directly or through each other."""
    found, seen, waiting = {}, {}, list(objects)
    while waiting:
        item = waiting.pop()
        if id(item) in seen:
            continue
        seen[id(item)] = item
        if isinstance(item, ModuleType):
            if is_own(item):
                found[item.__name__] = item
                waiting += vars(item).values()
        elif isinstance(item, FunctionType) and item.__module__ == "__main__":
            waiting += [item.__globals__.get(name) for code in _nested(item.__code__) for name in code.co_names]
            waiting += [*inspect.getclosurevars(item).nonlocals.values(), *(item.__defaults__ or ())]
        elif callable(item):
            waiting += [sys.modules.get(str(getattr(item, "__module__", ""))), getattr(item, "__wrapped__", None)]
        else:
            waiting.append(sys.modules.get(type(item).__module__))
    return [found[name] for name in sorted(found)]


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def content(modules: Iterable[ModuleType]) -> bytes:
    """Their source, and also their code and numbers in memory: a notebook may not have reloaded an edited file."""
    pieces: list[Any] = []
    for module in modules:
        with contextlib.suppress(OSError):
            pieces.append(Path(str(module.__file__)).read_bytes())
        for name, value in sorted(vars(module).items()):
            if isinstance(value, int | float):
                pieces.append((name, value))
            elif isinstance(value, FunctionType) and value.__module__ == module.__name__:
                for code in _nested(value.__code__):
                    pieces.append(
                        (code.co_code, code.co_names, [c for c in code.co_consts if isinstance(c, int | float)])
                    )
    return repr(pieces).encode()


def send_by_value(modules: Iterable[ModuleType]) -> None:
    """Workers then need no shared disk, and cannot import another version than the one that is running here."""
    _travelling.update(module.__name__ for module in modules)


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, obj: Any) -> Any:
        if isinstance(obj, _CACHED) and obj.__module__ in ("__main__", *cloudpickle.list_registry_pickle_by_value()):
            return _cached, (obj.__wrapped__, obj.cache_parameters())
        return super().reducer_override(obj)


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


def _dumps(value: Any) -> bytes:
    _Pickler(file := io.BytesIO()).dump(value)
    return file.getvalue()


def pack(value: Any) -> bytes:
    """A pickle that holds the plug-ins themselves."""
    with contextlib.ExitStack() as registered:
        for name in (_travelling & set(sys.modules)) - cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(sys.modules[name])
            registered.callback(cloudpickle.unregister_pickle_by_value, sys.modules[name])
        return _dumps(value)


def fingerprint(definition: Definition) -> str:
    """Changes when the definition's code does. Built-in code is covered by the kernel version."""
    if definition.built_in:
        return definition.name
    function, truths = definition.function, getattr(definition, "truths", None) or {}
    try:
        if digest := getattr(inspect.unwrap(function), "__globals__", {}).get(DIGEST):
            pack(function)
            return f"{definition.name}:{digest}"
        pickled = _dumps((function, truths))
    except Exception as error:
        raise InputError(f"the plug-in {definition.name!r} cannot be sent to workers: {error}") from None
    helpers = own_modules([function, *truths.values()])
    send_by_value(helpers)
    try:
        pack((function, truths))
    except Exception:  # a module that holds a lock, say; workers must import it
        _travelling.difference_update(helper.__name__ for helper in helpers)
    packed = pickled + content(helpers) + _installed_source(function.__module__)
    adapter = getattr(definition, "adapter", None)
    options = (adapter.form, adapter.tail, adapter.target) if adapter else ()
    return f"{definition.name}:{options}:{hashlib.sha256(packed).hexdigest()}"


def _installed_source(module: str) -> bytes:
    """A function of an installed package is pickled by name alone, so the package's source counts too."""
    top = module.partition(".")[0]
    file = Path(getattr(sys.modules.get(top), "__file__", None) or "")
    if top == "__main__" or not file.is_file():
        return b""
    return b"".join(
        path.read_bytes() for path in (sorted(file.parent.rglob("*.py")) if file.stem == "__init__" else [file])
    )
