"""Run a user's plain NumPy function on a batch, so that it can harm no other estimator."""

import inspect
import traceback
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from simstudy.core.errors import InputError, unknown
from simstudy.estimators import second_order, sums
from simstudy.estimators.fits import Fit, GpdTail, ParetoTail
from simstudy.estimators.rule import Path
from simstudy.estimators.sample import Failure, Sample
from simstudy.numerics import Array
from simstudy.targets.target import TARGETS

FORMS = ("level", "path", "batch")
TAILS: dict[str, type[Fit]] = {"pareto": ParetoTail, "gpd": GpdTail}

_PER_SAMPLE: dict[str, Callable[[Sample], Array]] = {
    "x": lambda sample: sample.values,
    "log_x": lambda sample: sample.logs,
    "log_spacings": sums.log_spacings,
    "rho": lambda sample: second_order.external(sample, second_order.Settings()).rho,
    "beta": lambda sample: second_order.external(sample, second_order.Settings()).beta,
}
_PER_LEVEL: dict[str, Callable[[Sample], Array]] = {
    "hill": sums.mean_log_excess,
    "m1": sums.mean_log_excess,
    "m2": lambda sample: sums.log_moments(sample)[1],
    "m3": lambda sample: sums.log_moments(sample)[2],
}


def _note_failure(sample: Sample, plugin: str, row: int, error: BaseException) -> None:
    noted = sample.failures.setdefault(plugin, {})
    if row not in noted:
        frames = traceback.extract_tb(error.__traceback__)
        own = [frame for frame in frames if frame.filename != __file__]
        line = f" (line {own[0].lineno})" if own else ""
        noted[row] = Failure(plugin, row, f"{type(error).__name__}: {error}"[:300] + line)


def supplied_to(function: Callable[..., Any]) -> list[str]:
    """The arguments that simstudy fills. Some names are common for parameters, and are one if they have a default."""
    known = {*_PER_SAMPLE, *_PER_LEVEL, "n", "k", "rng", "estimates"}
    return [
        name
        for name, argument in inspect.signature(function).parameters.items()
        if name in known and (argument.default is argument.empty or name not in ("rho", "beta", "m1", "m2", "m3"))
    ]


class _Arguments:
    """Fresh copies of a batch's statistics for each call."""

    def __init__(self, sample: Sample, names: list[str], fixed: Mapping[str, Any]) -> None:
        self.sample, self.names = sample, names
        self.per_sample = {name: _PER_SAMPLE[name](sample) for name in names if name in _PER_SAMPLE}
        self.per_level = {name: _PER_LEVEL[name](sample) for name in names if name in _PER_LEVEL}
        self.fixed = {**fixed, **({"n": sample.n} if "n" in names else {})}

    def of(self, rows: int | slice) -> dict[str, Any]:
        """For one sample or a batch, at all levels."""
        arguments = dict(self.fixed)
        for name, array in (self.per_sample | self.per_level).items():
            as_column = isinstance(rows, slice) and array.ndim == 1
            arguments[name] = array[rows, None].copy() if as_column else array[rows].copy()
        if "k" in self.names:
            arguments["k"] = self.sample.k.copy()
        if "rng" in self.names and not isinstance(rows, slice):
            arguments["rng"] = self.sample.generator(rows)
        return arguments

    def by_level(self, row: int) -> Iterator[dict[str, Any]]:
        """For one sample, at each level in turn."""
        whole = self.of(row)
        arrays = [name for name, array in self.per_sample.items() if array.ndim == 2]
        paths = {name: whole[name] for name in self.per_level} | ({"k": whole["k"].tolist()} if "k" in whole else {})
        for level in range(len(self.sample.k)):
            arguments = whole.copy()
            for name in arrays:
                arguments[name] = whole[name].copy()
            for name, path in paths.items():
                arguments[name] = path[level]
            if "rng" in whole:  # afresh, so that a level's result does not depend on the levels before it
                arguments["rng"] = self.sample.generator(row)
            yield arguments


class Direct(Fit):
    """A fit whose one target is whatever the user's function returns."""

    def __init__(self, sample: Sample, target: str, values: Array) -> None:
        super().__init__(sample, values if target == "index" else np.full(values.shape, np.nan))
        self._values = values

    def estimate(self, target: str, arguments: Mapping[str, Any]) -> Array:
        return self._values


@dataclass(frozen=True)
class EstimatorAdapter:
    """Turns a function of named arrays into a Fit."""

    name: str
    function: Callable[..., Any]
    form: str
    tail: str | None
    target: str

    def __post_init__(self) -> None:
        if self.form not in FORMS:
            raise unknown("form", self.form, FORMS)
        if self.tail and self.tail not in TAILS:
            raise unknown("tail", self.tail, TAILS)
        if self.tail and self.target != "index":
            raise InputError(f"{self.name}: a function with a tail returns the index; leave out target")
        if ("p" in inspect.signature(self.function).parameters) != ("p" in TARGETS[self.target].parameters):
            raise InputError(f"{self.name}: the argument p goes with a target that has one, such as target='quantile'")
        for name in TARGETS[self.target].data_levels:
            raise InputError(f"{self.name}: {name} is the sample, so {self.target} needs a function with tail=")
        if not set(self.supplied) & {*_PER_SAMPLE, *_PER_LEVEL} and self._first_is_unknown():
            raise InputError(f"{self.name}: arguments are filled by name, and the sample's is x")
        if "estimates" in self.supplied or ("rng" in self.supplied and self.form == "batch"):
            raise InputError(f"{self.name}: `estimates` is for rules, and `rng` for one sample at a time")

    def _first_is_unknown(self) -> bool:
        first = next(iter(inspect.signature(self.function).parameters.values()), None)
        return (
            first is not None and first.name not in (*self.supplied, *self.from_entry) and first.default is first.empty
        )

    @cached_property
    def supplied(self) -> list[str]:
        return supplied_to(self.function)

    @cached_property
    def from_entry(self) -> tuple[str, ...]:
        return tuple(
            name for name in inspect.signature(self.function).parameters if name in TARGETS[self.target].parameters
        )

    @property
    def targets(self) -> tuple[str, ...]:
        return TAILS[self.tail].targets if self.tail else (self.target,)

    def __call__(self, sample: Sample, /, **parameters: Any) -> Fit:
        values = self._evaluate(sample, parameters)
        if self.tail == "gpd":
            return GpdTail(sample, values[0], lambda: values[1])
        return ParetoTail(sample, values[0]) if self.tail else Direct(sample, self.target, values[0])

    def _evaluate(self, sample: Sample, parameters: Mapping[str, Any]) -> Array:
        """[returned value, sample, level]; NaN where the function raised."""
        out = np.full((2 if self.tail == "gpd" else 1, sample.rows, len(sample.k)), np.nan)
        arguments = _Arguments(sample, self.supplied, parameters)

        def call(given: dict[str, Any], place: Array) -> BaseException | None:
            try:
                place[...] = _checked(self.function(**given), place.shape)
            except (Exception, SystemExit) as error:
                return error
            return None

        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # the NaN that follows is counted instead
            if self.form == "batch" and call(arguments.of(slice(None)), out) is None:
                return out
            for row in range(sample.rows):
                rows = slice(row, row + 1) if self.form == "batch" else row
                calls = (
                    zip(arguments.by_level(row), out[:, row].T, strict=True)
                    if self.form == "level"
                    else [(arguments.of(rows), out[:, rows])]
                )
                for given, place in calls:
                    if error := call(given, place):
                        _note_failure(sample, self.name, row, error)
        return out


def _checked(returned: Any, shape: tuple[int, ...]) -> Array | float:
    if isinstance(returned, float) and shape == (1,):
        return returned
    if returned is None or np.iscomplexobj(returned):
        raise TypeError("the function must return real numbers; use NaN where no estimate exists")
    values = np.ma.filled(returned, np.nan) if np.ma.isMaskedArray(returned) else np.asarray(returned, dtype=float)
    expected = shape[1:] if shape[0] == 1 else shape
    if values.shape != expected:
        raise ValueError(f"the function returned shape {values.shape} where {expected} is needed")
    return values


@dataclass(frozen=True)
class RuleAdapter:
    name: str
    function: Callable[..., Any]

    def __call__(self, path: Path, /, **parameters: Any) -> Array:
        sample = path.fit.sample
        arguments = _Arguments(sample, supplied_to(self.function), parameters)
        if "estimates" in arguments.names:
            arguments.per_level["estimates"] = path.estimates()
        chosen = np.full(sample.rows, np.nan)
        for row in range(sample.rows):
            try:
                k = self.function(**arguments.of(row))
                chosen[row] = np.nan if k is None else float(k)
            except (Exception, SystemExit) as error:
                _note_failure(sample, self.name, row, error)
        return chosen
