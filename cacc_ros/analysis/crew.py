"""Shares the runs of one job between this process and workers on the other cores."""

import math
import multiprocessing
import signal
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, wait
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import TypeVar

from cacc_ros.analysis.workers import Cores, check_workers, usable_cores
from cacc_ros.errors import InputError, Remark
from cacc_ros.installation import advice_on_speed

Item = TypeVar("Item")
T = TypeVar("T")

# In s of CPU.
_WORTH_WORKERS = 1.5  # they take about half as long to start
_PORTION = 0.2


def portions(count: int, effort: float) -> list[range]:
    """So many runs of this `effort` each, in portions that do not depend on the workers."""
    size = math.ceil(_PORTION / effort)
    return [range(first, min(first + size, count)) for first in range(0, count, size)]


class Crew:
    """So many `workers`, this process among them. The others start once a job proves long.

    Whatever fails on one of them is done again here. So a law's error is raised here as it is, and
    a job gets done even if no worker can start, or its law cannot be sent to one.
    """

    def __init__(
        self, workers: int | None = None, tell: Callable[[list[Remark]], object] = lambda _: None
    ) -> None:
        check_workers(workers)
        self._workers, self._tell = workers, tell
        self._pool: Cores | None = None
        self._effort = 0.0

    def map(
        self,
        work: Callable[[Item], T],
        items: Sequence[Item],
        effort: float,
        here: Callable[[Item], T] | None = None,
        stop: Callable[[], bool] = lambda: False,
    ) -> Iterator[T]:
        """Each item's result in order, until `stop` says so. All take about `effort` s of CPU.

        In this process, which always takes the first item, `here` stands in for `work`.
        """
        self._effort += effort
        self._tell(advice_on_speed(self._effort))
        here, waiting = here or work, iter(items)
        helpers = self._helpers() if len(items) > 1 else 0
        begun: deque[tuple[Item, Future[T]]] = deque()
        for item in waiting:
            own: Future[T] = Future()
            busy = sum(not it.done() for _, it in begun)
            begun.append((item, own))
            for other in islice(waiting, max(2 * helpers - busy, 0)):
                begun.append((other, self._submit(partial(work, other))))
            own.set_result(here(item))
            while begun and begun[0][1].done():
                yield _result(*begun.popleft(), here)
            if stop():
                return
        for item, future in begun:
            while not wait([future], 0.05).done:
                if stop():
                    return
            yield _result(item, future, here)

    def close(self) -> None:
        """End the workers."""
        if self._pool:
            self._pool.close()

    def _helpers(self) -> int:
        if not self._pool and self._effort > _WORTH_WORKERS and _may_have_children():
            with suppress(InputError, OSError):  # loky is missing, or no process can be started
                helpers = (self._workers or usable_cores()) - 1
                self._pool = Cores(helpers) if helpers else None
        return self._pool.size if self._pool else 0

    def _submit(self, work: Callable[[], T]) -> "Future[T]":
        assert self._pool
        try:
            return self._pool.submit(work)
        except (OSError, RuntimeError) as error:
            failed: Future[T] = Future()
            failed.set_exception(error)
            return failed


def _result(item: Item, future: "Future[T]", here: Callable[[Item], T]) -> T:
    return here(item) if future.exception() else future.result()


def _may_have_children() -> bool:
    return hasattr(signal, "pthread_sigmask") and not multiprocessing.current_process().daemon
