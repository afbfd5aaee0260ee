"""Where tasks run: in this process, in joblib's local workers, or on a Dask cluster."""

import logging
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache, lru_cache
from typing import Any

import numpy as np

from simstudy.core.errors import InputError, RunError
from simstudy.runner.keys import kernel_version
from simstudy.study.model import Runner, Scenario

Call = tuple[bytes, Callable[..., Any], range, Any]
"""A pickled scenario, then a task's fields. Plug-ins travel inside the pickle, so workers need no shared disk."""

CONNECT_SECONDS = 20


class WorkerDiedError(RuntimeError):
    """Results that came back before it are good; the rest must be ordered again."""


@lru_cache(maxsize=2)
def _unpack(scenario: bytes) -> Scenario:
    return pickle.loads(scenario)


@cache
def reuse_freed_memory() -> None:
    """glibc gives freed arrays back to the system, and each batch would fault its pages in again.

    Freeing one large block raises the size from which it does so.
    """
    np.empty(30_000_000, np.uint8)


def perform(scenario: bytes, function: Callable[..., Any], replications: range, by_estimator: Any) -> Any:
    reuse_freed_memory()
    return function(_unpack(scenario), replications, by_estimator)


def _perform_remotely(version: str, *call: Any) -> Any:
    if version != kernel_version():
        raise RunError("a worker has another version of simstudy, NumPy or SciPy; install the same ones everywhere")
    return perform(*call)


def _start_worker(parent: int) -> None:
    """Leave Ctrl-C to the main process, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.getppid() == parent or os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


class Pool:
    """Runs calls and yields their results in order."""

    def __init__(self, workers: int, client: Any = None) -> None:
        self._workers, self._client = workers, client

    @property
    def size(self) -> int:
        return max(sum(self._client.nthreads().values()), 1) if self._client else self._workers

    def map(self, calls: Iterable[Call]) -> Generator[Any]:
        if self._client:
            return self._on_cluster(calls)
        return (perform(*call) for call in calls) if self._workers == 1 else self._locally(calls)

    def _locally(self, calls: Iterable[Call]) -> Generator[Any]:
        import joblib
        from joblib.externals.loky import BrokenProcessPool

        parallel = joblib.Parallel(
            self._workers,
            backend="loky",
            return_as="generator",
            batch_size=1,
            max_nbytes=None,
            initializer=_start_worker,
            initargs=(os.getpid(),),
        )
        try:
            yield from parallel(joblib.delayed(perform)(*call) for call in calls)
        except BrokenProcessPool as error:
            raise WorkerDiedError(str(error).strip().partition("\n")[0]) from None

    def _on_cluster(self, calls: Iterable[Call]) -> Generator[Any]:
        import joblib
        from distributed import KilledWorker

        try:
            with joblib.parallel_config(backend="dask", client=self._client, wait_for_workers_timeout=0):
                parallel = joblib.Parallel(-1, return_as="generator", batch_size=1, pre_dispatch="all")
                yield from parallel(joblib.delayed(_perform_remotely)(kernel_version(), *call) for call in calls)
        except KilledWorker as error:
            raise WorkerDiedError(str(error)) from None


@contextmanager
def _hiding_the_script() -> Iterator[None]:
    """Dask's local workers would run the caller's script again as they start, and they need nothing from it."""
    main = vars(sys.modules["__main__"])
    hidden: dict[str, Any] = {name: main[name] for name in ("__file__", "__spec__") if name in main}
    main.update(dict.fromkeys(hidden))
    try:
        yield
    finally:
        main.update(hidden)


@contextmanager
def pool(runner: Runner, workers: int) -> Iterator[Pool]:
    if runner.backend != "dask":
        yield Pool(workers)
        return
    try:
        from distributed import Client, LocalCluster
    except ImportError:
        raise InputError("runner.backend: dask needs the `dask` extra: pip install 'dask[distributed]'") from None
    with ExitStack() as stack:
        stack.enter_context(_hiding_the_script())
        cluster = runner.address or stack.enter_context(
            LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
                memory_limit=0,
                silence_logs=logging.ERROR,
            )
        )
        try:
            client = stack.enter_context(Client(cluster, timeout=CONNECT_SECONDS, set_as_default=False))
        except (OSError, ValueError) as error:
            raise InputError(f"runner.address: no Dask scheduler answers at {runner.address} ({error})") from None
        if not client.nthreads():
            logging.getLogger(__name__).warning("waiting for a Dask worker to join")
            client.wait_for_workers(1)
        yield Pool(workers, client)
