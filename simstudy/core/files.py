"""Files that are either whole or absent."""

import filecmp
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a temporary path to write to, which takes the place of `path` only if all goes well."""
    temporary = path.with_name(f"{path.name}.part")
    try:
        yield temporary
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8")


def same_content(first: Path, second: Path) -> bool:
    filecmp.clear_cache()  # it goes by sizes and times, which two quick writes can share
    return first.is_file() and second.is_file() and filecmp.cmp(first, second, shallow=False)


@contextmanager
def all_or_nothing(backups: Path) -> Iterator[Callable[[Path, Path], None]]:
    """Give `move(new, path)`, whose changes are all undone on an error. If `new` is absent, `path` is removed.

    On Windows, a file that is open elsewhere cannot be replaced. `backups` is a folder to make and to remove.
    """
    shutil.rmtree(backups, ignore_errors=True)
    backups.mkdir(exist_ok=True)
    changed: dict[Path, Path] = {}

    def move(new: Path, path: Path) -> None:
        if same_content(new, path):
            return
        if path not in changed:
            backup = backups / path.name
            if path.exists():
                shutil.copy2(path, backup)
            changed[path] = backup
        if new.exists():
            new.replace(path)
        else:
            path.unlink(missing_ok=True)

    try:
        yield move
    except BaseException:
        for path, backup in reversed(changed.items()):
            if not backup.exists():
                path.unlink(missing_ok=True)
            elif not same_content(backup, path):
                backup.replace(path)
        shutil.rmtree(backups, ignore_errors=True)
        raise
    shutil.rmtree(backups, ignore_errors=True)
