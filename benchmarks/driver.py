"""The main process's share of the CPU time of a large study, which bounds how many workers it can feed.

A study of a CPU-hour does not fit here, but a small scenario of it does. That is cut into tasks as the largest one is,
and run alone, with its checkpoints and tables. The figure for the hour is an extrapolation: the same share in every
scenario, plus what is spent once, on planning and on the folder. On Dask the scheduler runs in the main process and
counts with it. What joblib and Dask spend while they only wait is shown apart, since that goes with the wall time and
not with the work.
"""

import pickle
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import psutil
from distributed import Client, LocalCluster
from measure import heading, row

from simstudy import api
from simstudy.progress import progress_bar
from simstudy.results.grid_columns import GridColumns
from simstudy.results.writer import write_tables
from simstudy.runner import scheduler, workers
from simstudy.runner.budget import footprint
from simstudy.runner.job import Job
from simstudy.runner.store import Store

TABLES = "beirlant_figueiredo_gomes_vandewalle_2008"
HOUR = 3600.0
RUNNER = ["runner.memory=6GB", "runner.jobs=2"]
BLOCKS_OF_THE_PROBE = 40


class Seconds(NamedTuple):
    own: float
    workers: float
    wall: float


def clocks():
    children = sum(sum(child.cpu_times()[:2]) for child in psutil.Process().children(recursive=True))
    return time.process_time(), children, time.perf_counter()


def timed(action):
    before, result = clocks(), action()
    return result, Seconds(*(end - start for start, end in zip(before, clocks(), strict=True)))


def planned_for_an_hour(medians, client):
    """Tables 1-4 with as many blocks as take a CPU-hour, and what planning took."""

    def plan(blocks):
        return api.prepare(TABLES, [f"blocks={blocks}", f"medians={medians}", *RUNNER], client)

    blocks = round(BLOCKS_OF_THE_PROBE * HOUR / plan(BLOCKS_OF_THE_PROBE).cpu_seconds)
    return timed(lambda: plan(blocks))


def run_alone(whole, n):
    largest = max(whole.parts, key=whole.seconds)
    part = next(part for part in whole.parts if part.scenario.n == n)
    part = part._replace(recipe=largest.recipe, footprint=footprint(largest.recipe, part.scenario))
    with (
        tempfile.TemporaryDirectory() as folder,
        patch.object(scheduler, "SMALL_STUDY_SECONDS", 0),  # checkpoints are as rare as in the whole
        progress_bar("one scenario") as progress,
    ):
        store = Store(Path(folder))
        (blocks,) = scheduler.execute(replace(whole, parts=(part,)), store, progress)
        write_tables([Job(whole.study, part, store, blocks)], Path(folder), GridColumns(whole.study))


def wait_for_a_worker(whole, seconds):
    with workers.pool(whole.study.runner, whole.budget.workers) as pool:
        list(pool.map([(pickle.dumps(seconds), time.sleep)]))


def measure(name, medians, client, n):
    whole, planning = planned_for_an_hour(medians, client)
    tiny = ["replications=50", "blocks=2", "sample_sizes=[50]", f"medians={medians}", *RUNNER]
    _, empty_run = timed(lambda: api.run(TABLES, overrides=tiny, client=client))  # it also starts the workers
    wait_for_a_worker(whole, 0)
    _, idle = timed(lambda: wait_for_a_worker(whole, 4))
    _, spent = timed(lambda: run_alone(whole, n))
    net = spent.own - spent.wall * idle.own / idle.wall
    row(
        f"{name}, {'with' if medians else 'without'} medians, n = {n:,}, {whole.study.blocks} blocks",
        f"{net:.2f} s ({spent.own:.2f} s with the waiting)",
        f"{spent.workers:.0f} s",
        f"{net / spent.workers:.2%}",
        f"{net / spent.workers + (planning.own + empty_run.own) / HOUR:.2%}",
    )


def main(n=500):
    heading("one scenario of Tables 1-4 grown to a CPU-hour", "main process", "workers", "share", "extrapolated")
    for medians in (False, True):
        measure("joblib", medians, None, n)
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        measure("Dask", True, client, n)


if __name__ == "__main__":
    main()
