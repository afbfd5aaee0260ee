"""A paper as data, and what was computed for it."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from simstudy.core.errors import unknown
from simstudy.numerics import Array
from simstudy.plugins import loading
from simstudy.results.folder import Results
from simstudy.study import yaml_text
from simstudy.study.compose import EXPERIMENTS, packaged

Spec = dict[str, Any]
MAIN = "main"
"""The study whose results go into the paper's own folder; the others get subfolders."""


@dataclass(frozen=True)
class Paper:
    name: str
    folder: Path
    spec: Spec

    @classmethod
    def named(cls, name: str) -> "Paper":
        if name not in names():
            raise unknown("paper", name, names())
        folder = EXPERIMENTS / "papers" / name
        return cls(name, folder, yaml_text.load(folder / "paper.yaml"))

    def studies(self) -> dict[str, Path]:
        """In the order in which they run. Each is a packaged experiment, or a file in the paper's folder."""
        return {key: packaged().get(name) or self.folder / name for key, name in self.spec["studies"].items()}

    def load_plugins(self) -> None:
        """The Python files in the paper's folder, which its case studies may use."""
        loading.load(sorted(self.folder.glob("*.py")))

    def printed(self) -> pd.DataFrame:
        """The printed tables. Numbers stay text, since their last digit says how they were rounded."""
        return pd.read_csv(self.folder / "printed.csv", dtype={"table": str, "printed": str})


def names() -> list[str]:
    return sorted(path.parent.name for path in EXPERIMENTS.glob("papers/*/paper.yaml"))


@dataclass
class Evidence:
    """A paper's finished studies, and the data of those case studies that could be found."""

    studies: dict[str, Results] = field(default_factory=dict)
    data: dict[str, Array] = field(default_factory=dict)
