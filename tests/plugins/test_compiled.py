"""A compiled plug-in behaves as the plain one does."""

import numpy as np
import pandas as pd
import pytest
from helpers import assert_same_bits, with_plugin
from numba.core.runtime import _nrt_python, rtsys

import simstudy
from simstudy.plugins.compiled import choice, runtime

AWKWARD = """
import math
LIMIT = 3.0

def trimmed(values, share=0.5):
    return np.median(values[: int(share * len(values)) + 1])

@simstudy.estimator
def awkward(x, k, power=1.3):
    excesses = x[:k] - x[k + 1]
    if x[0] > 2 * LIMIT and k == 9:
        raise RuntimeError(f"too large at {k}")
    return trimmed(excesses**power) / (k - 5) + math.log(x[k]) + max(0.0, (excesses - x[k : 2 * k])[0])
"""
STUDENT = {"t": {"family": "student_t", "df": 3}}


@pytest.fixture(autouse=True)
def always_compile(monkeypatch):
    monkeypatch.setattr(choice, "WORTH_COMPILING", 0)


def test_results_and_failures_are_those_of_the_plain_function(tmp_path, caplog, monkeypatch):
    file = with_plugin(tmp_path, AWKWARD, estimators={"A": {"method": "awkward"}}, distributions=STUDENT)
    plain = simstudy.run(file, overrides=["compile=false"])
    levels_given_up, run = [], choice.Program.run
    monkeypatch.setattr(choice.Program, "run", lambda *given: levels_given_up.append(run(*given)) or run(*given))
    _nrt_python.memsys_enable_stats()
    try:
        compiled = simstudy.run(file, overrides=["runner.jobs=1"])
        allocations = rtsys.get_allocation_stats()
    finally:
        _nrt_python.memsys_disable_stats()
    assert allocations.alloc - allocations.free < 20 < allocations.alloc / 100
    assert "plain Python" not in caplog.text and 25 < np.mean(list(map(len, levels_given_up[1:]))) < 40
    pd.testing.assert_frame_equal(compiled.curves, plain.curves, rtol=1e-9)
    assert compiled.manifest["raised"] == plain.manifest["raised"]
    valid = compiled.curves.set_index("k")["valid"]
    assert valid[8] == 50 > valid[9] > 0 == valid[31] == valid[59]
    assert_same_bits(compiled, simstudy.run(file, overrides=["runner.jobs=2"]))


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        ("x[0] = 0\n    return x[k]", "it writes to an argument"),
        ("top = x[:k]\n    top -= x[k]\n    return top[0]", "it writes to an argument"),
        ("x.sort()\n    return x[k]", "it uses `x.sort()` (mine, line 5)"),
        ("return np.take(x, k)", "it uses `np.take`"),
        ("return np.mean(x[:k], axis=0)", "it uses `np.mean(axis=...)`"),
        ("if k > 1:\n        top = x[0]\n    return top", "top may have no value yet"),
        ("return x[k] if k * 3037000500 * 3037000500 > 0 else 0.0", "gives other results"),
    ],
)
def test_what_cannot_be_compiled_runs_as_before_and_says_why(tmp_path, caplog, body, reason):
    code = f"@simstudy.estimator\ndef mine(x, k):\n    {body}\n"
    file = with_plugin(tmp_path, code, estimators={"E": {"method": "mine"}, "H": {"method": "hill"}}, replications=5)
    results = simstudy.run(file)
    assert caplog.text.count("mine runs as plain Python") == 1 and reason in caplog.text
    assert_same_bits(results, simstudy.run(file, overrides=["compile=false"]))


def test_the_decorator_turns_it_off(tmp_path, caplog):
    code = "@simstudy.estimator(compile=False)\ndef mine(x, k):\n    return np.take(x, k)\n"
    simstudy.run(with_plugin(tmp_path, code, estimators={"E": {"method": "mine"}}, replications=2))
    assert "plain Python" not in caplog.text


@pytest.mark.parametrize("exponent", [0, 0.5, 1, 2, 3, -1, -1.5, 0.3, -2.7, 9, 11.5])
def test_powers_and_medians_of_arrays_are_numpys(exponent):
    x = np.array([3.0, 1e-30, 0.0, 0.7, -2.0, np.inf, 1e20, np.nan])
    with np.errstate(all="ignore"):
        for part in (x[:2], x[:4], x):
            np.testing.assert_allclose(runtime._powers(part, float(exponent)), part ** float(exponent), rtol=1e-12)
            np.testing.assert_equal(runtime._median(part), np.median(part))
