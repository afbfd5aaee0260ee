"""The tests that every estimator, family and rule must pass. `simstudy check` runs them on a plug-in."""

import pickle
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from simstudy.core.errors import InputError
from simstudy.core.registry import Definition
from simstudy.distributions.family import Family
from simstudy.distributions.parent import Draw, Parent
from simstudy.estimation.entry import Entry, Estimates
from simstudy.estimators.fits import plain
from simstudy.estimators.levels import Levels
from simstudy.estimators.method import Method
from simstudy.estimators.rule import Rule
from simstudy.estimators.sample import Sample
from simstudy.numerics import Array
from simstudy.plugins.identity import pack
from simstudy.targets.target import TARGETS

N, ROWS = 400, 8
LEVELS = Levels(N, np.arange(20, 201, 5))


class Result(NamedTuple):
    test: str
    problem: str
    """Empty if the test passed."""
    required: bool = True
    """A sound estimator may fail the tests that are not required."""


class BrokenContractError(Exception):
    pass


def check(definition: Definition, parameters: Mapping[str, Any]) -> Iterator[Result]:
    """Stops at the first required test that fails, since later ones would only repeat it."""
    tests = {Method: _EstimatorTests, Family: _FamilyTests, Rule: _RuleTests}[type(definition)](definition, parameters)
    for test, required in [*((test, True) for test in tests.required()), *((test, False) for test in tests.advised())]:
        try:
            test()
            yield Result(test.__doc__ or "", "")
        except (BrokenContractError, InputError) as error:
            yield Result(test.__doc__ or "", str(error), required)
            if required:
                return


def _expect(condition: object, problem: str) -> None:
    if not condition:
        raise BrokenContractError(problem)


def _same(a: Array, b: Array, tolerance: float = 1e-7) -> bool:
    finite = np.isfinite(a)
    return np.array_equal(finite, np.isfinite(b)) and np.allclose(a[finite], b[finite], rtol=tolerance, atol=tolerance)


class _Tests:
    def __init__(self, definition: Definition, parameters: Mapping[str, Any]) -> None:
        self.definition, self.parameters = definition, dict(parameters)

    def required(self) -> list[Callable[[], None]]:
        raise NotImplementedError

    def advised(self) -> list[Callable[[], None]]:
        return []

    def travels(self) -> None:
        """can be sent to worker processes"""
        try:
            pickle.loads(pack(self.definition))
        except Exception as error:
            raise BrokenContractError(
                f"it cannot be pickled ({error}); open files and locks must not be globals"
            ) from None


class _EstimatorTests(_Tests):
    def __init__(self, definition: Any, parameters: Mapping[str, Any]) -> None:
        super().__init__(definition, parameters)
        self.entry = Entry.read(self.spec(), N)
        law = (
            {"family": "weibull", "shape": 2}
            if self.entry.target.name == "weibull_coefficient"
            else {"family": "frechet", "gamma": 0.25}
        )
        self.parent = Parent.read(law)
        self.x = -np.sort(-self.parent.quantile(np.random.default_rng(1).random((ROWS, N))), axis=1)

    def spec(self) -> dict[str, Any]:
        needs_p = "p" in TARGETS[self.definition.targets[0]].parameters  # type: ignore[attr-defined]
        return {"method": self.definition.name, **({"p": 1 / N} if needs_p else {}), **self.parameters}

    def evaluate(self, x: Array, levels: Levels = LEVELS) -> Estimates:
        estimates = self.entry.evaluate(Sample(Draw(x.copy()), levels, np.random.default_rng, self.parent))
        for failure in estimates.failures:
            raise BrokenContractError(f"it raised {failure.message}")
        return estimates

    def output(self, x: Array, levels: Levels = LEVELS) -> Array:
        return plain(self.evaluate(x, levels).values)

    def required(self) -> list[Callable[[], None]]:
        return [self.runs, self.repeats, self.keeps_samples_apart, self.keeps_levels_apart, self.travels]

    def advised(self) -> list[Callable[[], None]]:
        return [self.survives_edges, self.ignores_units, self.is_near_the_truth]

    def runs(self) -> None:
        """gives a number for each sample"""
        share = np.isfinite(self.output(self.x)).mean()
        _expect(share > 0.5, f"only {share:.0%} of its results on ordinary samples are finite")

    def repeats(self) -> None:
        """gives the same result twice"""
        same = np.array_equal(self.output(self.x), self.output(self.x), equal_nan=True)
        _expect(same, "two calls differ; take random numbers from the argument rng, and keep no state")

    def keeps_samples_apart(self) -> None:
        """treats each sample on its own"""
        _expect(
            _same(self.output(self.x)[:1], self.output(self.x[:1])),
            "a result depends on the other samples; check axis=",
        )

    def keeps_levels_apart(self) -> None:
        """gives the same at a level whichever others are asked for"""
        fewer = Levels(N, LEVELS.k[3::7])
        _expect(_same(self.output(self.x)[:, 3::7], self.output(self.x, fewer)), "index arrays by k, not by position")

    def survives_edges(self) -> None:
        """copes with ties, negative values and the ends of the range of k"""
        ends = Levels(N, [1, 2, N - 2, N - 1])
        for x, levels in ((np.round(self.x, 1), LEVELS), (self.x - self.x[:, [N // 4]], LEVELS), (self.x, ends)):
            self.output(x, levels)

    def ignores_units(self) -> None:
        """does not depend on the data's unit"""
        factor = 1024 if self.entry.target.shift == "moves" and not self.entry.select else 1
        _expect(
            _same(self.output(self.x * 1024) / factor, self.output(self.x), 1e-6), "multiplying the data changes it"
        )

    def is_near_the_truth(self) -> None:
        """is near the true value"""
        truth, values = self.entry.true_value(self.parent), self.output(self.x)[:, -15:]
        middle = np.median(values[np.isfinite(values)]) if np.isfinite(values).any() else np.nan
        problem = f"its median is {middle:.3g} on {self.parent.family.name} samples, where the truth is {truth:.3g}"
        _expect(abs(middle - truth) < 0.6 * abs(truth), problem)


class _RuleTests(_EstimatorTests):
    def spec(self) -> dict[str, Any]:
        return {"method": "hill", "select": {"rule": self.definition.name, **self.parameters}}

    def output(self, x: Array, levels: Levels = LEVELS) -> Array:
        choice = self.evaluate(x, levels).choice
        assert choice is not None
        return np.where(choice.position < 0, np.nan, levels.k[choice.position])[:, None]

    def required(self) -> list[Callable[[], None]]:
        return [self.runs, self.repeats, self.keeps_samples_apart, self.travels]

    def advised(self) -> list[Callable[[], None]]:
        return [self.survives_edges, self.ignores_units, self.stays_in_the_sample]

    def stays_in_the_sample(self) -> None:
        """picks a k between 1 and n - 1"""
        choice = self.evaluate(self.x, Levels(N, np.arange(1, N))).choice
        _expect(choice and not choice.clipped.all(), "every k that it gave had to be moved into that range")


class _FamilyTests(_Tests):
    def required(self) -> list[Callable[[], None]]:
        return [self.falls, self.travels]

    def advised(self) -> list[Callable[[], None]]:
        return [self.reaches_far, self.has_its_index]

    @property
    def parent(self) -> Parent:
        return Parent.read({"family": self.definition.name, **self.parameters}, N)

    def falls(self) -> None:
        """has finite quantiles that fall as p grows"""
        x = self.parent.quantile(np.linspace(1e-4, 1 - 1e-4, 500))
        _expect(np.isfinite(x).all() and (np.diff(x) <= 0).all(), "f(p) must be the x with P(X > x) = p")

    def reaches_far(self) -> None:
        """is accurate down to p = 1e-17"""
        x = self.parent.quantile(np.array([1e-17, 2e-17, 4e-17]))
        rising = x[0] > x[1] > x[2] or self.parent.law.gamma < 0
        _expect(np.isfinite(x).all() and rising, "1 - p loses so small a p; use log1p, expm1 and isf")

    def has_its_index(self) -> None:
        """has the gamma that it declares"""
        gamma = self.parent.law.gamma
        far, middle, near = self.parent.quantile(10.0 ** (-12 / max(1, -2 * gamma)) * np.array([1, 2, 4]))
        with np.errstate(all="ignore"):
            seen = np.log2((far - middle) / (middle - near))
        _expect(abs(seen - gamma) < 0.15 * max(1, abs(gamma)), f"its far quantiles suggest {seen:.2f}, not {gamma:g}")
