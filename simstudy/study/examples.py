"""The packaged examples: one folder each, with a study and its plug-in."""

from pathlib import Path

from simstudy.study.compose import EXPERIMENTS


def examples() -> dict[str, Path]:
    return {path.stem: path for path in sorted(EXPERIMENTS.glob("examples/*/*.yaml"))}
