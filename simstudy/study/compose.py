"""Find a study, and compose it with its config groups and overrides into plain data."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from simstudy.core.errors import InputError, unknown, within
from simstudy.core.parameters import mapping
from simstudy.study import interpolation, overrides, yaml_text

_PACKAGE = Path(__file__).resolve().parent.parent
# A wheel has the experiments inside the package; a checkout has them beside it.
EXPERIMENTS = _PACKAGE / "experiments" if (_PACKAGE / "experiments").is_dir() else _PACKAGE.parent / "experiments"

Source = str | os.PathLike[str] | Mapping[str, Any]


class Composed(NamedTuple):
    config: dict[str, Any]
    folder: Path
    """Where the study's relative paths start."""


def packaged() -> dict[str, Path]:
    return {path.stem: path for path in sorted(EXPERIMENTS.glob("*.yaml"))}


def locate(name: str) -> Path:
    """The user's file if there is one, else the packaged experiment of that name."""
    for path in (Path(name), Path(f"{name}.yaml"), Path(f"{name}.yml")):
        if os.path.exists(path) and not path.is_dir():  # noqa: PTH110 (Path.exists raises on a name too long)
            return path
    if found := packaged().get(name.removesuffix(".yaml")):
        return found
    if Path(name).suffix or os.sep in name:
        raise InputError(f"there is no study file {name}")
    raise unknown("study", name, [*packaged(), *(path.stem for path in Path().glob("*.yaml"))])


def compose(source: Source, changes: Sequence[str] = ()) -> Composed:
    if isinstance(changes, str):
        raise InputError(f"overrides must be a list, such as [{changes!r}]")
    folder, name = Path.cwd(), "study"
    if isinstance(source, Mapping):
        config = interpolation.as_plain(source)
    else:
        path = locate(os.fspath(source))
        content = yaml_text.load(path)
        with within(str(path)):
            if not content:
                raise InputError("the file is empty")
            config, name = dict(mapping(content)), path.stem
        if isinstance(source, Path) or path not in packaged().values():
            folder = path.absolute().parent

    folders = [folder, EXPERIMENTS]
    of_groups = [change for change in changes if _chooses_group(change, folders)]
    if "defaults" in config or of_groups:
        from simstudy.study import hydra_source  # slow to import, and many studies are one file

        config = hydra_source.compose(config, folders, of_groups)
    for change in changes:
        if change not in of_groups:
            overrides.apply(config, change)
    return Composed(interpolation.resolve({"name": name, **config}), folder)


def _chooses_group(change: str, folders: Sequence[Path]) -> bool:
    key, equals, value = change.partition("=")
    group = key.lstrip("+~").partition("@")[0]
    if not equals or "." in group or not group or value.lstrip().startswith(("{", "[")):
        return False
    # A folder that merely shares a key's name, such as plugins/, is no config group.
    return any(any((folder / group).glob("*.yaml")) for folder in folders if not Path(group).is_absolute())
