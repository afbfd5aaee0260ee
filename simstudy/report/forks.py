"""Draw several figures at once. Matplotlib uses one core, and takes longer than a small study does."""

import os
import sys
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

_MOST_PROCESSES = 4


def processes(study: Mapping[str, Any]) -> int:
    """How many may draw, under the study's `runner` settings. Forking is safe enough on Linux alone."""
    runner = study.get("runner") or {}
    if sys.platform != "linux" or runner.get("memory") or runner.get("jobs") == 1:
        return 1
    return min(len(os.sched_getaffinity(0)), _MOST_PROCESSES)


def share_out(drawings: Sequence[Callable[[], None]], count: int) -> None:
    """Call each one, here or in a fork, which unlike a worker has the results and the libraries loaded already.

    The share of a fork that fails is drawn again here, so that its error is raised in the usual way.
    """
    own, *others = (drawings[i::count] for i in range(count))
    forks = [(_fork(share), share) for share in others if share]
    try:
        _call(own)
    finally:
        failed = [share for pid, share in forks if pid is None or os.waitpid(pid, 0)[1]]
    for share in failed:
        _call(share)


def _call(drawings: Sequence[Callable[[], None]]) -> None:
    for draw in drawings:
        draw()


def _fork(drawings: Sequence[Callable[[], None]]) -> int | None:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # about the libraries' threads, which are idle by now
            if pid := os.fork():
                return pid
    except OSError:
        return None
    try:
        _call(drawings)
        os._exit(0)
    finally:
        os._exit(1)
