"""The search for medians, on values chosen to make its brackets miss."""

import numpy as np
import pytest

from simstudy.summaries.medians import Search, Tally


def awkward(total):
    rng = np.random.default_rng(total)
    normal, step = rng.normal(size=total), np.arange(total)
    columns = [
        normal,
        np.sort(normal),
        np.sort(normal)[::-1],
        np.round(normal),
        np.ones(total),
        step % 2,
        1 + rng.integers(3, size=total) * 2.0**-52,
        np.sign(normal) * 10.0 ** rng.uniform(-300, 300, total),
        np.where(step < total * 0.6, np.nan, normal),
        np.where(step < total / 3, 0.0, 1e200 * np.abs(normal)),
        np.where(rng.random(total) < 0.3, np.inf, normal),
        np.where(step == total - 1, 5.0, np.nan),
        np.full(total, np.nan),
    ]
    return np.column_stack(columns).astype(float)


def search(values, capacity, chunk=100):
    found, passes = Search.start(len(values), values.shape[1], capacity), 0
    while not found.finished:
        passes += found.position == 0
        assert passes < 40
        rows = values[found.position * chunk :][:chunk]
        tally = Tally.empty(found.brackets, len(rows), np.uint16)
        tally.add(found.brackets, rows, rows)
        found.absorb(tally.trimmed(), found.position * chunk + len(rows))
    return found.medians, passes


@pytest.mark.parametrize("total", [1, 2, 15, 16, 17, 1000, 4001])
@pytest.mark.parametrize("capacity", [16, 256, 5000])
def test_medians_are_exact(total, capacity):
    values = awkward(total)
    expected = [np.median(column[np.isfinite(column)]) if np.isfinite(column).any() else np.nan for column in values.T]
    np.testing.assert_array_equal(search(values, capacity)[0], expected)


def test_ordinary_values_take_a_pilot_and_two_passes():
    values = np.random.default_rng(1).lognormal(size=(50_000, 30))
    medians, passes = search(values, 256, chunk=1000)
    np.testing.assert_array_equal(medians, np.median(values, axis=0))
    assert passes == 3
