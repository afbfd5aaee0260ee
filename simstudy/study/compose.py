"""Find a study, and compose it with its config groups and overrides into plain data."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from simstudy.core.errors import InputError, unknown, within
from simstudy.core.parameters import mapping
from simstudy.study import interpolation, overrides, yaml_text
from simstudy.study.host import Host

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


def examples() -> dict[str, Path]:
    """Each has a folder of its own name, with its plug-ins."""
    return {path.stem: path for path in sorted(EXPERIMENTS.glob("examples/*/*.yaml")) if path.stem == path.parent.name}


def locate(name: str) -> Path:
    """The user's file if there is one, else the packaged experiment or example of that name."""
    for path in (Path(name), Path(f"{name}.yaml"), Path(f"{name}.yml")):
        if os.path.exists(path) and not path.is_dir():  # noqa: PTH110 (Path.exists raises on a name too long)
            return path
    if found := (examples() | packaged()).get(name.removesuffix(".yaml")):
        return found
    if Path(name).suffix or os.sep in name:
        raise InputError(f"there is no study file {name}")
    raise unknown("study", name, [*packaged(), *examples(), *(path.stem for path in Path().glob("*.yaml"))])


class Written(NamedTuple):
    """A study before its config groups, overrides and references."""

    config: dict[str, Any]
    name: str
    folder: Path
    searched: list[Path]
    """For config groups and included studies, in this order."""
    host: Host | None

    @classmethod
    def of(cls, source: Source) -> "Written":
        folder, name, host = Path.cwd(), "study", None
        if isinstance(source, Mapping):
            config, host = interpolation.as_plain(source)
        else:
            path = locate(os.fspath(source))
            content = yaml_text.load(path)
            with within(str(path)):
                if not content:
                    raise InputError("the file is empty")
                config, name = dict(mapping(content)), path.stem
            if isinstance(source, Path) or path not in packaged().values():
                folder = path.absolute().parent
        further = _search_path(config.pop("hydra"), folder) if "hydra" in config else []
        return cls(config, name, folder, [folder, *further, EXPERIMENTS], host)

    def options(self, change: str) -> list[str]:
        """Of the config group that an override names. A folder that merely shares a key's name has none."""
        group = _group_of(change)
        if "=" not in change or "." in group or not group or Path(group).is_absolute():
            return []
        return sorted({path.stem for folder in self.searched for path in (folder / group).glob("*.yaml")})

    def chooses_group(self, change: str) -> bool:
        options, text = self.options(change), change.partition("=")[2].lstrip()
        if not options or text.startswith("{"):
            return False
        if not text.startswith("["):
            return True
        listed = overrides.read_value(text)
        if not isinstance(listed, list) or not all(isinstance(item, str) for item in listed):
            return False
        # plugins=[a.py] is a value, even beside a folder plugins/ with YAML files in it.
        return (EXPERIMENTS / _group_of(change)).is_dir() or any(item in options for item in listed)

    def with_groups(self, choices: Sequence[str]) -> dict[str, Any]:
        if "defaults" not in self.config and not choices:
            return self.config
        from simstudy.study import hydra_source  # slow to import, and many studies are one file

        return hydra_source.compose(self.config, self.searched, choices)


def compose(source: Source, changes: Sequence[str] = ()) -> Composed:
    if isinstance(changes, str):
        raise InputError(f"overrides must be a list, such as [{changes!r}]")
    study = Written.of(source)
    of_groups = [change for change in changes if study.chooses_group(change)]
    config = study.with_groups(of_groups)
    for change in changes:
        if change not in of_groups:
            overrides.apply(config, change, study.host)
    return Composed(interpolation.resolve({"name": study.name, **config}, study.host), study.folder)


def _group_of(change: str) -> str:
    return change.partition("=")[0].lstrip("+~").partition("@")[0]


def _search_path(settings: Any, folder: Path) -> list[Path]:
    """Folders only: Hydra's pkg:// would run a package's code."""
    entries = settings.get("searchpath") if isinstance(settings, dict) and len(settings) == 1 else None
    if not isinstance(entries, list) or not all(str(entry).startswith("file://") for entry in entries):
        raise InputError("hydra: of Hydra's own settings a study takes only searchpath, a list of file://FOLDER")
    folders = [folder / entry.removeprefix("file://") for entry in entries]
    for further in folders:
        if not os.path.isdir(further):  # noqa: PTH112 (Path.is_dir raises on a name too long)
            raise InputError(f"hydra.searchpath: there is no folder {further}")
    return folders
