"""Load the Python files that a study names, and tell when a plug-in's code has changed."""

import hashlib
import sys
import sysconfig
import traceback
from pathlib import Path
from types import ModuleType

import cloudpickle

from simstudy.core.errors import InputError
from simstudy.core.registry import Definition

_DIGEST = "__simstudy_digest__"
_helpers: set[str] = set()


def load(path: Path) -> ModuleType:
    """Run a plug-in file. It is kept out of sys.modules, so its functions go to workers by value."""
    path = path.resolve()
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    module = ModuleType(f"plugin_{path.stem}")
    module.__file__ = str(path)
    for name in _helpers:  # they may have been edited since
        sys.modules.pop(name, None)
    before, writes_bytecode = set(sys.modules), sys.dont_write_bytecode
    sys.modules[module.__name__] = module  # dataclasses look for their module while it runs
    sys.path.insert(0, str(path.parent))
    sys.dont_write_bytecode = True
    try:
        exec(compile(source, path, "exec"), vars(module))
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
        where = f", line {lines[-1]}" if lines else ""
        raise InputError(f"{path}{where}: {type(error).__name__}: {error}") from error
    finally:
        sys.dont_write_bytecode = writes_bytecode
        sys.path.remove(str(path.parent))
        del sys.modules[module.__name__]

    digest = hashlib.sha256(source)
    for name in sorted(set(sys.modules) - before):
        file = getattr(sys.modules[name], "__file__", None)
        if file and file.endswith(".py") and _is_beside(name, Path(file), path):
            cloudpickle.register_pickle_by_value(sys.modules[name])
            digest.update(Path(file).read_bytes())
            _helpers.add(name)
    setattr(module, _DIGEST, digest.hexdigest())
    return module


def _is_beside(name: str, file: Path, plugin: Path) -> bool:
    top = name.partition(".")[0]
    own = file == plugin.with_name(f"{top}.py") or file.is_relative_to(plugin.with_name(top))
    return own and top != "simstudy" and not file.is_relative_to(sysconfig.get_path("purelib"))


def fingerprint(definition: Definition) -> str:
    """Changes when the definition's code does. Built-in code is covered by the kernel version."""
    if definition.built_in:
        return definition.name
    if digest := getattr(definition.function, "__globals__", {}).get(_DIGEST):
        return f"{definition.name}:{digest}"
    try:
        content = cloudpickle.dumps((definition.function, getattr(definition, "truths", None)))
    except Exception as error:
        raise InputError(f"the plug-in {definition.name!r} cannot be sent to workers: {error}") from None
    # A function of an importable module is pickled by name alone, so its package's source counts too.
    top = definition.function.__module__.partition(".")[0]
    file = getattr(sys.modules.get(top), "__file__", None) if top != "__main__" else None
    if file and Path(file).is_file():
        files = sorted(Path(file).parent.rglob("*.py")) if Path(file).stem == "__init__" else [Path(file)]
        content += b"".join(path.read_bytes() for path in files)
    adapter = getattr(definition, "adapter", None)
    options = (adapter.form, adapter.tail, adapter.target) if adapter else ()
    return f"{definition.name}:{options}:{hashlib.sha256(content).hexdigest()}"
