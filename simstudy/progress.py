"""What a person sees on standard error while a study compiles and runs."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from simstudy.core.sizes import show_seconds

logger = logging.getLogger(__name__)
_SECONDS_BETWEEN_LINES = 10


@contextmanager
def announcing_compilation() -> Iterator[None]:
    from numba.core import event

    class Announcer(event.Listener):
        announced = False

        def on_start(self, event: Any) -> None:
            if not self.announced:
                self.announced = True
                logger.info("compiling kernels for first use; later runs skip this")

        def on_end(self, event: Any) -> None:
            pass

    with event.install_listener("numba:compile", Announcer()):
        yield


class _Clock:
    """Turns estimated work into real time left. It starts at the first result, after the workers have."""

    def __init__(self) -> None:
        self._first: tuple[float, float] | None = None

    def left(self, done: float, left: float) -> str:
        now = time.monotonic()
        self._first = self._first or (now, done)
        start, before = self._first
        return f"about {show_seconds(left * (now - start) / (done - before))} left" if done > before else ""


@contextmanager
def progress_bar(name: str) -> Iterator[Callable[[float, float], None]]:
    """A bar on a terminal or in a notebook; in a log, a line now and then."""
    clock, next_line = _Clock(), time.monotonic() + _SECONDS_BETWEEN_LINES / 5

    def line(done: float, left: float) -> None:
        nonlocal next_line
        remaining = clock.left(done, left)
        if remaining and time.monotonic() >= next_line:
            next_line = time.monotonic() + _SECONDS_BETWEEN_LINES
            logger.info("%s: %.0f%% done, %s", name, 100 * done / (done + left), remaining)

    if not (sys.stderr and sys.stderr.isatty()) and "ipykernel" not in sys.modules:
        yield line
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    with Progress(*columns, TextColumn("{task.fields[left]}"), console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(name, total=None, left="")
        yield lambda done, left: bar.update(task, completed=done, total=done + left, left=clock.left(done, left))
