"""The main process's share of the CPU time of a large study, which bounds how many workers it can feed.

A study of a CPU-hour does not fit here, but one scenario of it does. That is planned as a part of the whole, and then
run alone, checkpoints and tables included. The figure for the hour is an extrapolation: the same share in every
scenario, plus the planning of all. On Dask the scheduler runs in the main process and counts with it, less what it
spends when idle, since that goes with the wall time and not with the work.
"""

import tempfile
import time
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import psutil
from distributed import Client, LocalCluster
from measure import heading, row

from simstudy import api
from simstudy.runner import scheduler

TABLES = "beirlant_figueiredo_gomes_vandewalle_2008"
HOUR = 3600.0


def planned_for_an_hour(medians, client):
    """Tables 1-4 with as many blocks as take a CPU-hour, and the seconds that planning takes."""
    blocks = 40
    for _ in range(3):
        start = time.process_time()
        overrides = [f"blocks={blocks}", f"medians={medians}", "runner.memory=4GB", "runner.jobs=2"]
        whole = api.prepare(TABLES, overrides, client)
        blocks = round(blocks * HOUR / whole.cpu_seconds)
    return whole, time.process_time() - start


def clocks():
    """The CPU time of this process, that of its workers, and the wall time."""
    workers = sum(sum(child.cpu_times()[:2]) for child in psutil.Process().children(recursive=True))
    return time.process_time(), workers, time.perf_counter()


def spent_on(action):
    before = clocks()
    action()
    return [end - start for start, end in zip(before, clocks(), strict=True)]


def measure(name, medians, client, n):
    api.run(TABLES, overrides=["replications=50", "sample_sizes=[50]", "medians=true", "runner.jobs=2"], client=client)
    whole, planning = planned_for_an_hour(medians, client)
    part = next(part for part in whole.parts if part.scenario.n == n)
    alone = replace(whole, parts=(part,), study=replace(whole.study, scenarios=(part.scenario,)))
    idle, _, idle_wall = spent_on(lambda: time.sleep(10)) if client else (0, 0, 1)
    with tempfile.TemporaryDirectory() as folder, patch.object(scheduler, "SMALL_STUDY_SECONDS", 0):
        own, workers, wall = spent_on(lambda: api.carry_out(alone, Path(folder)))
    net = own - wall * idle / idle_wall
    row(
        f"{name}, {'with' if medians else 'without'} medians, n = {n:,}, {whole.study.blocks} blocks",
        f"{net:.2f} s" + f" ({own:.2f} s with the idling)" * bool(client),
        f"{workers:.0f} s",
        f"{net / workers:.2%}",
        f"{net / workers + planning / HOUR:.2%}",
    )


def main(n=1000):
    heading("one scenario of Tables 1-4 grown to a CPU-hour", "main process", "workers", "share", "extrapolated")
    for medians in (False, True):
        measure("joblib", medians, None, n)
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        measure("Dask", True, client, n)


if __name__ == "__main__":
    main()
