"""How every benchmark measures and reports."""

import json
import subprocess
import sys
import time
from statistics import median

import numpy as np
import psutil

from simstudy.study.compose import compose
from simstudy.study.schema import validate

COMMAND = [sys.executable, "-m", "simstudy"]


def cpu_seconds(function):
    start = time.process_time()
    function()
    return time.process_time() - start


def side_by_side(*functions, rounds=5):
    """The median CPU time of each. They take turns, so that a busy machine slows all alike."""
    return [median(times) for times in zip(*([cpu_seconds(f) for f in functions] for _ in range(rounds)), strict=True)]


def scenarios(study, *overrides):
    return validate(compose(study, overrides)).scenarios


def assert_agree(ours, theirs, tolerance, share=1.0):
    """A ratio means nothing unless both sides compute the same thing."""
    ours, theirs = np.asarray(ours), np.asarray(theirs)
    close = np.abs(ours - theirs) <= tolerance * np.maximum(1, np.abs(theirs))
    if close.mean() < share:
        raise SystemExit(f"only {close.mean():.1%} of the results agree with the peer's to {tolerance:g}")


def watch(words, cwd, environment=None):
    """(wall seconds, peak bytes of all its processes together, peak bytes of the largest) for a command."""
    start, total, largest = time.perf_counter(), 0, 0
    with psutil.Popen(words, cwd=cwd, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        family, listed = [process], 0.0
        while process.poll() is None:
            try:
                if time.perf_counter() > listed + 0.5:  # listing children is slow enough to disturb a timing
                    family, listed = [process, *process.children(recursive=True)], time.perf_counter()
                sizes = [each.memory_info().rss for each in family]
                total, largest = max(total, sum(sizes)), max(largest, *sizes)
            except psutil.Error:
                listed = 0.0
            time.sleep(0.02)
        if process.returncode:
            raise SystemExit(process.stderr.read().decode())
    return time.perf_counter() - start, total, largest


def run_study(folder, name, study, *words, environment=None):
    (folder / f"{name}.yaml").write_text(json.dumps(study))
    return watch([*COMMAND, "run", f"{name}.yaml", "--out", name, *words], folder, environment)


def heading(*columns):
    print(f"\n| {' | '.join(columns)} |\n|{' --- |' * len(columns)}", flush=True)


def row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)
