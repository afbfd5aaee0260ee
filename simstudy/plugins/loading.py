"""Run the Python files that a study names."""

import ast
import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType

from simstudy.core.errors import InputError
from simstudy.core.registry import Definition, recording
from simstudy.plugins import identity
from simstudy.plugins.digest import digest_of, is_own, source_of

_helpers: set[str] = set()


def load(paths: Sequence[Path]) -> list[Definition]:
    """Returns what they register."""
    sources: dict[tuple[type, str], Path] = {}
    definitions = []
    folder = None
    for path in dict.fromkeys(path.resolve() for path in paths):
        if path.parent != folder:  # helpers may have been edited since, or be another folder's
            folder = path.parent
            for name in _helpers:
                sys.modules.pop(name, None)
        with recording() as added:
            _run(path)
        for definition in added:
            if (first := sources.setdefault((type(definition), definition.name), path)) != path:
                raise InputError(f"both {first} and {path} define {definition.name!r}; rename one")
        definitions += added
    return definitions


def _run(path: Path) -> None:
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    module = ModuleType(f"plugin_{path.stem}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # dataclasses and Numba's cache look for it there
    before = set(sys.modules)
    with _running(path):
        tree = ast.parse(source, path)
        exec(compile(tree, path, "exec"), vars(module))

    new = [sys.modules[name] for name in sorted(set(sys.modules) - before) if is_own(sys.modules[name])]
    _helpers.update(helper.__name__ for helper in new)
    named = sorted(_imported_names(tree))
    for name in named:
        if name not in sys.modules and "." not in name and path.with_name(f"{name}.py").exists():
            raise InputError(f"{path}: import {name} at the top of the file, so that it can travel to the workers")
    helpers = digest_of((new, [sys.modules[name] for name in named if is_own(sys.modules.get(name))]))[1]
    # What has just run is known by its source. A module that was there before may differ from its file.
    digest = digest_of((source, [source_of(helper) if helper in new else helper for helper in helpers]))[0]
    identity.send_by_value([module, *helpers])
    setattr(module, identity.DIGEST, digest)


@contextmanager
def _running(path: Path) -> Iterator[None]:
    """The file can import from beside it, and its errors name their line."""
    writes_bytecode, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    sys.path.insert(0, str(path.parent))
    try:
        yield
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
        where = f", line {lines[-1]}" if lines else ""
        raise InputError(f"{path}{where}: {type(error).__name__}: {error}") from error
    finally:
        sys.dont_write_bytecode = writes_bytecode
        sys.path.remove(str(path.parent))


def _imported_names(tree: ast.AST) -> Iterator[str]:
    """In functions too, but not under an `if`, such as that of a script's main part."""
    for node in ast.iter_child_nodes(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            yield node.module
        elif not isinstance(node, ast.If):
            yield from _imported_names(node)
