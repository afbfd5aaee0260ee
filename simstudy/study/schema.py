"""The keys of a study, and their validation."""

import unicodedata
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from simstudy.core import parameters
from simstudy.core.errors import InputError, NotApplicableError, unknown, within
from simstudy.core.parameters import Choice, Domain, Flag, Number, Parameter, Text, Whole
from simstudy.core.sizes import Bytes
from simstudy.distributions.parent import Parent
from simstudy.estimation.entry import Entry
from simstudy.estimation.estimator import Estimator
from simstudy.estimators.levels import Levels
from simstudy.plugins import loading
from simstudy.study import limits
from simstudy.study.compose import Composed
from simstudy.study.model import Runner, Scenario, Skipped, Study
from simstudy.targets.scales import SCALES

KEYS = {
    "name": Parameter(Text("names the default results folder"), "study"),
    "description": Parameter(Text(), None),
    "seed": Parameter(Whole(at_least=0, below=2**128), 1),
    "sample_sizes": Parameter(Domain("a list of n")),
    "replications": Parameter(Whole("samples per block", at_least=1, at_most=limits.REPLICATIONS)),
    "blocks": Parameter(Whole("independent repeats of the study", at_least=1, at_most=limits.BLOCKS), 1),
    "precision": Parameter(Number("add blocks until relative standard errors are this small", above=0, below=1), None),
    "max_blocks": Parameter(Whole("where adding blocks stops", at_least=2, at_most=limits.BLOCKS), 100),
    "k": Parameter(Domain("{min, max, step or points}, or a list of levels"), {"min": 1, "max": "n-1"}),
    "medians": Parameter(Flag(), True),
    "min_valid": Parameter(Number("the share of valid replications an optimal k needs", above=0, at_most=1), 0.99),
    "boxes": Parameter(Domain("levels at which box plots are made"), ["optimal"]),
    "report": Parameter(Flag("whether `simstudy run` ends with figures and a page"), True),
    "plugins": Parameter(Domain("Python files to run first"), None),
    "vars": Parameter(Domain("values for ${vars.name} to refer to"), None),
    "distributions": Parameter(Domain("labels, each with a family")),
    "estimators": Parameter(Domain("labels, each with a method")),
    "runner": Parameter(Domain("how the work is done"), None),
}
RUNNER_KEYS = {
    "jobs": Parameter(Whole("worker processes; -1 for one per core", at_least=-1, at_most=limits.JOBS), None),
    "backend": Parameter(Choice(words=("loky", "dask")), "loky"),
    "address": Parameter(Text("of a Dask scheduler"), None),
    "memory": Parameter(Bytes("for all processes on this machine together"), None),
}
JUDGING_KEYS = {
    "error": Parameter(Choice("the scale of bias and MSE", tuple(SCALES)), None),
    "baseline": Parameter(Text("the label that REFF is measured against"), None),
}
FEWEST_BLOCKS_FOR_PRECISION = 5
"""The spread of fewer blocks is too often small by luck."""


def validate(composed: Composed) -> Study:
    values = parameters.read(KEYS, composed.config)
    with within("plugins"):
        files = tuple(composed.folder / Path(Text().read(name, None)) for name in _listed(values["plugins"] or []))
        loading.load(files)
    with within("runner"):
        runner = _runner(values["runner"] or {})
    with within("sample_sizes"):
        sizes = _sample_sizes(values["sample_sizes"])
    with within("boxes"):
        level = Whole(at_least=1, words=("optimal",))
        boxes = tuple(dict.fromkeys(level.read(k, None) for k in _listed(values["boxes"] or [])))
    blocks, max_blocks = _blocks(values)
    distributions, estimators = (_labelled(key, values[key]) for key in ("distributions", "estimators"))
    if len(distributions) * len(sizes) * len(estimators) > limits.CURVES:
        raise InputError(f"distributions x sample_sizes x estimators may be at most {limits.CURVES:,}")

    designs = {n: _design(values["k"], estimators, n) for n in sizes}
    scenarios, skipped = [], []
    for label, spec in distributions.items():
        for n, (levels, unjudged) in designs.items():
            with within(f"distributions.{label}"):
                parent = Parent.read(spec, n)
            judged = []
            for estimator in unjudged:
                try:
                    with within(f"estimators.{estimator.label}"):
                        judged.append(_with_truth(estimator, parent))
                except NotApplicableError as reason:
                    skipped.append(Skipped(label, n, estimator.label, reason.cause))
            scenarios.append(Scenario(label, parent, levels, tuple(judged), values["seed"]))
    study = Study(
        **{key: values[key] for key in ("name", "replications", "precision", "medians", "min_valid", "report")},
        blocks=blocks,
        max_blocks=max_blocks,
        boxes=boxes,
        runner=runner,
        scenarios=tuple(scenarios),
        skipped=(),
        plugins=files,
        config={key: value for key, value in {**values, "sample_sizes": sizes}.items() if value is not None},
    )
    return without(study, skipped)


def without(study: Study, skipped: list[Skipped]) -> Study:
    """Leave out the pairs that cannot be judged. An estimator that suits no distribution is a mistake."""
    gone = {pair[:3] for pair in skipped}
    scenarios = [
        replace(s, estimators=tuple(e for e in s.estimators if (s.distribution, s.n, e.label) not in gone))
        for s in study.scenarios
    ]
    left = {estimator.label for scenario in scenarios for estimator in scenario.estimators}
    for pair in skipped:
        if pair.estimator not in left:
            raise InputError(f"estimators.{pair.estimator}: on {pair.distribution}, {pair.reason}")
    return replace(study, scenarios=tuple(s for s in scenarios if s.estimators), skipped=(*study.skipped, *skipped))


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _runner(spec: Any) -> Runner:
    runner = Runner(**parameters.read(RUNNER_KEYS, spec))
    if runner.jobs == 0:
        raise InputError("jobs: must be at least 1, or -1 for one per core")
    if runner.address and runner.backend != "dask":
        raise InputError("address: needs backend: dask")
    return runner


def _sample_sizes(spec: Any) -> list[int]:
    sizes = [Whole(at_least=3, at_most=limits.SAMPLE_SIZE).read(n, None) for n in _listed(spec)]
    if not sizes or len(set(sizes)) < len(sizes):
        raise InputError(f"must list at least one n, and each only once; got {sizes}")
    return sizes


def _blocks(values: Mapping[str, Any]) -> tuple[int, int]:
    """The fewest and the most blocks that a scenario gets."""
    fewest = most = values["blocks"]
    if values["precision"]:
        most = values["max_blocks"]
        if most < fewest:
            raise InputError(f"max_blocks: must be >= blocks = {fewest}, got {most}")
        fewest = max(fewest, min(FEWEST_BLOCKS_FOR_PRECISION, most))
    if most * values["replications"] > limits.REPLICATIONS:
        raise InputError(f"replications: all blocks together may have at most {limits.REPLICATIONS:,}")
    return fewest, most


def _labelled(key: str, spec: Any) -> Mapping[str, Any]:
    with within(key):
        if not parameters.mapping(spec):
            raise InputError("at least one is required")
        for label in spec:
            control = any(unicodedata.category(character) in ("Cc", "Cs") for character in label)
            if control or not 0 < len(label.strip()) <= len(label) <= limits.LABEL_LENGTH:
                raise InputError(f"a label is 1 to {limits.LABEL_LENGTH} printable characters, got {label[:120]!r}")
    return spec


def _design(k: Any, specs: Mapping[str, Any], n: int) -> tuple[Levels, list[Estimator]]:
    """The levels and the estimators at one n, still without their true values."""
    with within("k"):
        levels = Levels.read(k, n)
    estimators: dict[str, Estimator] = {}
    firsts: dict[Any, str] = {}
    for label, spec in specs.items():
        with within(f"estimators.{label}"):
            given = dict(parameters.mapping(spec))
            error, baseline = parameters.read(
                JUDGING_KEYS, {key: given.pop(key, None) for key in JUDGING_KEYS}
            ).values()
            entry = Entry.read(given, n, other_keys=JUDGING_KEYS)
        scale = SCALES[error or entry.target.error]
        arguments = [f"{value:.12e}" if isinstance(value, float) else repr(value) for value in entry.arguments.values()]
        first = firsts.setdefault((entry.target, *arguments, scale), label)
        estimators[label] = Estimator(label, entry, levels, scale, float("nan"), baseline or first, first)
    for estimator in estimators.values():
        with within(f"estimators.{estimator.label}: baseline"):
            if estimator.baseline not in estimators:
                raise unknown("label", estimator.baseline, estimators)
            if estimators[estimator.baseline].rivals != estimator.rivals:
                raise InputError(f"{estimator.baseline!r} has another target, p or error, so REFF would mean nothing")
    return levels, list(estimators.values())


def _with_truth(estimator: Estimator, parent: Parent) -> Estimator:
    entry = estimator.entry.completed(parent)
    truth = entry.true_value(parent)
    estimator.scale.check(truth)
    return replace(estimator, entry=entry, truth=truth)
