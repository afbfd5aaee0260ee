import ast

import mpmath
import numpy as np
import pytest
from helpers import ROOT

from simstudy.numerics import arrays

RNG = np.random.default_rng(1)
SIGNED = np.concatenate([RNG.uniform(-700, 700, 300), RNG.normal(size=300), RNG.normal(size=300) * 1e-12])
POSITIVE = np.concatenate([10.0 ** RNG.uniform(-320, 308, 400), 1 + RNG.normal(size=300) * 1e-9, RNG.random(300)])


@pytest.mark.parametrize(
    ("name", "x"),
    [("exp", SIGNED), ("expm1", SIGNED), ("log", POSITIVE), ("log1p", np.append(POSITIVE, -RNG.random(200)))],
)
def test_agrees_with_mpmath(name, x):
    with mpmath.workdps(40):
        exact = np.array([float(getattr(mpmath, name)(value)) for value in x.tolist()])
    conditioning = np.maximum(1, np.abs(x) / 10) if name.startswith("exp") else 1
    assert np.all(np.abs(getattr(arrays, name)(x) - exact) <= 7e-16 * conditioning * np.abs(exact))


@pytest.mark.parametrize("name", ["exp", "expm1", "log", "log1p"])
def test_special_values_are_numpys(name):
    x = np.array([np.nan, np.inf, -np.inf, 0.0, -1.0, -2.0, 1e4, -1e4, 1e300, -1e300, 710.0, 720.3])
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(getattr(arrays, name)(x), getattr(np, name)(x), rtol=1e-15)


@pytest.mark.parametrize("name", ["exp", "expm1", "log", "log1p"])
def test_bits_do_not_depend_on_neighbours(name):
    function, x = getattr(arrays, name), np.append(RNG.random(37) * 5, np.nan)
    np.testing.assert_array_equal(function(x), [function([value])[0] for value in x])


def test_box_cox_is_continuous_at_zero():
    np.testing.assert_allclose(arrays.box_cox(2.0, np.array([-1e-12, 0, 1e-12, 0.5])), [2, 2, 2, 2 * np.expm1(1)])


def test_no_summing_kernel_shares_numbas_power_with_the_exact_ones():
    kernels = [
        node
        for file in (ROOT / "simstudy").rglob("*.py")
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if isinstance(node, ast.FunctionDef) and "summing_kernel" in map(ast.unparse, node.decorator_list)
    ]
    assert len(kernels) > 10
    assert [kernel.name for kernel in kernels if any(isinstance(node, ast.Pow) for node in ast.walk(kernel))] == []
