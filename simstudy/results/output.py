"""A folder that a run is writing to: its lock, its checkpoints, and what happens to earlier results."""

import filecmp
import json
import logging
import os
import platform
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

import filelock

import simstudy
from simstudy.core.errors import InputError, RunError
from simstudy.core.files import write_text
from simstudy.plugins import archive
from simstudy.results.folder import FILES, MANIFEST, STUDY, read_manifest
from simstudy.results.grid_columns import GridColumns
from simstudy.results.layout import FORMAT_VERSION
from simstudy.results.writer import write_tables
from simstudy.runner.job import Job
from simstudy.runner.keys import kernel_version
from simstudy.runner.plan import Plan
from simstudy.runner.store import Store
from simstudy.study import yaml_text
from simstudy.study.model import Study

logger = logging.getLogger(__name__)

STATE, REPLACED, REPORT, PLUGINS = "state", "replaced", "report", "plugins.zip"
_OF_A_REPORT = re.compile(r"index\.html|tables\.tex|(curves|intervals|boxes|reff|heatmap)-.*\.(png|pdf)")
_LIBRARIES = ("numpy", "scipy", "numba", "pyarrow", "joblib", "hydra-core")


@contextmanager
def writing(folder: Path, plan: Plan, overwrite: bool) -> Iterator["Output"]:
    """Claim `folder` for one run."""
    ours = (folder / STATE / "lock").exists() or _has_our_manifest(folder)
    taken = [name for name in (*FILES, PLUGINS) if (folder / name).exists()]
    taken += [name for name in (STATE, REPORT, REPLACED) if any((folder / name).glob("*"))]
    if taken and not ours:
        raise InputError(f"{folder} holds a {taken[0]} that simstudy did not write; choose another folder")
    try:
        (folder / STATE).mkdir(parents=True, exist_ok=True)
        lock = filelock.FileLock(folder / STATE / "lock")
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise InputError(f"another run is writing to {folder}; wait for it or choose another folder") from None
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from None
    try:
        yield Output(folder, plan, overwrite)
    except OSError as error:
        raise RunError(
            f"cannot write to {folder}: {error.strerror or error}. Saved work is kept; make room and run again."
        ) from error
    finally:
        lock.release()


def _has_our_manifest(folder: Path) -> bool:
    try:
        return b'"format_version"' in (folder / MANIFEST).read_bytes()[:100]
    except OSError:
        return False


class Output:
    """Earlier results stay in place, whole, until the new ones are ready."""

    def __init__(self, folder: Path, plan: Plan, overwrite: bool) -> None:
        self.folder, self._plan, self._overwrite = folder, plan, overwrite
        self.store = Store(folder / STATE)
        self.store.tidy()
        self._earlier = self._earlier_manifest()
        if self._earlier is None:
            self._write_manifest({"complete": False})
            write_text(folder / STUDY, self._study_text())

    def _earlier_manifest(self) -> dict[str, Any] | None:
        """Of the finished results that the folder holds; empty if they are there but it cannot be read."""
        try:
            manifest = json.loads((self.folder / MANIFEST).read_bytes())
            manifest["format_version"]
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            return {} if (self.folder / "optimal.parquet").exists() else None
        return manifest if read_manifest(self.folder).get("complete") else None

    def _study_text(self) -> str:
        study = self._plan.study
        config = dict(study.config)
        if study.plugins:
            config["plugins"] = [_relative(plugin.path, self.folder) for plugin in study.plugins]
        return yaml_text.dump(config)

    def _write_manifest(self, facts: dict[str, Any]) -> None:
        versions = {"simstudy": simstudy.__version__, "python": platform.python_version()}
        versions |= {name: version(name) for name in _LIBRARIES}
        manifest = {"format_version": FORMAT_VERSION, "versions": versions, "kernel_version": kernel_version(), **facts}
        write_text(self.folder / MANIFEST, json.dumps(manifest, indent=1, ensure_ascii=False) + "\n")

    def publish(self, blocks: list[int]) -> None:
        """Turn the finished records into the folder's tables."""
        plan, staging = self._plan, self.folder / STATE / "staging"
        shutil.rmtree(staging, ignore_errors=True)
        staging.mkdir()
        jobs = (Job(plan.study, part, self.store, count) for part, count in zip(plan.parts, blocks, strict=True))
        raised = write_tables(jobs, staging, GridColumns(plan.study))
        write_text(staging / STUDY, self._study_text())
        if plan.study.plugins:
            archive.write(plan.study.plugins, staging / PLUGINS)
        records = {key: count for part, count in zip(plan.parts, blocks, strict=True) for key in part.keys}
        if self._earlier is not None and not self._overwrite and not self._extends(self._earlier, records):
            self._keep_earlier()

        self._write_manifest({"complete": False})
        if not all(_same(path, self.folder / path.name) for path in staging.glob("*.parquet")):
            for path in (self.folder / REPORT).glob("*"):  # it shows the earlier results
                if _OF_A_REPORT.fullmatch(path.name):
                    path.unlink()
        (self.folder / PLUGINS).unlink(missing_ok=True)
        for path in staging.iterdir():
            path.replace(self.folder / path.name)
        staging.rmdir()
        skipped = [pair._asdict() for pair in plan.study.skipped]
        self._write_manifest(
            {"complete": True, "medians": plan.study.medians, "skipped": skipped, "raised": raised, "records": records}
            | _written_out(plan.study)
        )
        if self._overwrite:
            self.store.tidy(keep=records)

    def _extends(self, earlier: dict[str, Any], records: dict[str, int]) -> bool:
        """Whether the new results hold all the replications that the earlier ones did."""
        if "records" not in earlier or (earlier.get("medians") and not self._plan.study.medians):
            return False
        return all(records.get(key, 0) >= count for key, count in earlier["records"].items())

    def _keep_earlier(self) -> None:
        copy, number = self.folder / STATE / "earlier", 1
        shutil.rmtree(copy, ignore_errors=True)
        copy.mkdir()
        for name in (*FILES, PLUGINS):
            if (self.folder / name).exists():
                shutil.copy2(self.folder / name, copy)
        with suppress(InputError):  # a damaged study is kept as it is
            if isinstance(config := yaml_text.load(copy / STUDY), dict) and config.get("plugins"):
                config["plugins"] = [Path("..", "..", file).as_posix() for file in config["plugins"]]
                write_text(copy / STUDY, yaml_text.dump(config))
        if (self.folder / REPORT).is_dir():
            shutil.copytree(self.folder / REPORT, copy / REPORT)
        while (target := self.folder / REPLACED / str(number)).exists():
            number += 1
        target.parent.mkdir(exist_ok=True)
        copy.rename(target)
        logger.warning("the folder held results of another design; they are kept in %s", target)


def _written_out(study: Study) -> dict[str, Any]:
    """What reports need of the entries, by kind and label, without reading grids or running plug-ins."""
    facts: dict[str, Any] = {name: {kind: {} for kind in study.entries} for name in ("entries", "math", "grid")}
    for kind, points in study.entries.items():
        for label, point in points.items():
            facts["entries"][kind][label] = point.shown()
            if point.math:
                facts["math"][kind][label] = point.math
            if point.values:
                facts["grid"][kind][label] = {"entry": point.written_as, "values": point.columns()}
    return facts


def _same(new: Path, old: Path) -> bool:
    return old.is_file() and filecmp.cmp(new, old, shallow=False)


def _relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return str(path)
