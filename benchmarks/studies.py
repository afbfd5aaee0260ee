"""Whole studies, sampling and MSE curves included, against NumPy and tailestim on the same samples."""

import numpy as np
import numpy_study
from measure import assert_agree, heading, row, scenarios, side_by_side
from tailestim.estimators import tail_methods

from simstudy.numerics import arrays
from simstudy.runner import workers
from simstudy.runner.chunks import Chunks
from simstudy.runner.simulate import Reader, simulate
from simstudy.runner.streams import Streams
from simstudy.summaries.moments import Moments

TABLES = "beirlant_figueiredo_gomes_vandewalle_2008"
CACHE_SIZED = 100_000
"""Values per batch; NumPy's best here among 16,000 to 1,000,000."""


def ours(scenario, replications):
    """The MSE curves, [estimator, k], of one chunk; NaN where a replication has no estimate."""
    readers = [Reader(estimator, ["error"]) for estimator in scenario.estimators]
    simulate(scenario, range(replications), dict(enumerate(readers)))
    errors = [Moments(reader.moments()[0]) for reader in readers]
    return np.array([np.where(each.count == replications, each.mean_square, np.nan) for each in errors])


def uniforms_of(scenario):
    streams = Streams(scenario)
    return lambda first, rows: streams.uniforms(0, first, rows, scenario.n)


def floor(scenario, replications):
    """The random numbers, and as many exp and log calls as the study cannot avoid, at our own kernels' speed."""
    n, sampling = scenario.n, 2 if scenario.parent.family.name == "frechet" else 5
    draw, rows = uniforms_of(scenario), max(1, 16_000 // n)
    for first in range(0, replications, rows):
        u = draw(first, min(rows, replications - first))
        for _ in range(sampling + 2 + 13):  # then a power of k for each rho, and a ratio for each estimator
            arrays.exp(u)


def tables_study():
    """Every parent at every n, a chunk of each, as the full study weighs them."""
    totals, levels = np.zeros(4), 0
    for scenario in scenarios(TABLES):
        n, law = scenario.n, scenario.parent.law
        rho, count = None if scenario.parent.family.name == "frechet" else law.rho, min(Chunks(5000, n).size, 1000)

        def peer(batch, scenario=scenario, rho=rho, count=count):
            return numpy_study.run(uniforms_of(scenario), scenario.n, rho, count, batch)[1]

        tuned = max(1, CACHE_SIZED // n)
        curves, theirs = ours(scenario, count)[:, n // 5 :], peer(tuned)[:, n // 5 :]
        whole = ~np.isnan(curves)  # elsewhere the two differ in which fits a huge rho rules out
        assert whole.mean() > 0.5
        assert_agree(curves[whole], theirs[whole], 1e-8, share=0.999)
        jobs = [(ours, scenario, count), (peer, tuned), (peer, count), (floor, scenario, count)]
        totals += side_by_side(*(lambda job=job: job[0](*job[1:]) for job in jobs), rounds=1 if n == 5000 else 3)
        levels += count * len(scenario.levels)
    own, tuned, plain, least = totals / levels * 1e9
    job = "Tables 1-4, per replication and k"
    row(job, f"{own:.0f} ns", f"NumPy, 1,000 replications per batch: {plain:.0f} ns", f"{plain / own:.1f}")
    row(job, f"{own:.0f} ns", f"NumPy, batches tuned to the cache: {tuned:.0f} ns", f"{tuned / own:.1f}")
    row(job, f"{own:.0f} ns", f"floor (random numbers, exp and log): {least:.0f} ns", f"{least / own:.2f}")


def hill_and_moment(n, count=1000):
    estimators = {"H": {"method": "hill"}, "M": {"method": "moment"}}
    law = {"b": {"family": "burr", "gamma": numpy_study.GAMMA, "rho": -1}}
    (scenario,) = scenarios(
        {"sample_sizes": [n], "replications": count, "distributions": law, "estimators": estimators}
    )

    def peer():
        draw, squares = uniforms_of(scenario), np.zeros((2, n - 1))
        with np.errstate(all="ignore"):
            for replication in range(count):
                x = np.exp(numpy_study.draw(draw(replication, 1), -1.0)[0])
                squares[0] += (tail_methods.hill_estimator(x, bootstrap=False)[1] - numpy_study.GAMMA) ** 2
                squares[1] += (tail_methods.moments_estimator(x, bootstrap=False)[1] - numpy_study.GAMMA) ** 2
        return squares / count

    assert_agree(ours(scenario, count)[:, 10:], peer()[:, 10:], 1e-8)
    own, theirs = (seconds / count * 1e6 for seconds in side_by_side(lambda: ours(scenario, count), peer))
    row(
        f"Hill and moment, n = {n:,}, per replication",
        f"{own:.0f} µs",
        f"tailestim loop: {theirs:.0f} µs",
        f"{theirs / own:.1f}",
    )


def main():
    workers.reuse_freed_memory()  # the peers gain from it too
    heading("job", "simstudy", "peer", "times as fast")
    tables_study()
    for n in (500, 5000):
        hill_and_moment(n)
