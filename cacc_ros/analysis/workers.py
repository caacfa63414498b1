"""Jobs on this machine's cores or on a Dask cluster, outlasting a worker that is killed."""

import logging
import os
import signal
import threading
import time
from collections import Counter
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from contextlib import closing, contextmanager
from itertools import chain, islice
from typing import Any, TypeVar

from cacc_ros.errors import InputError, Remark, RunError, needing

Name = TypeVar("Name")
Job = tuple[Name, Callable[[], Any]]

_MAX_WORKERS = 1024
_ATTEMPTS = 3
_CONNECTING = 10  # s
_DYING = "workers keep dying, perhaps for lack of memory"


def check_workers(workers: int | None, scheduler: str | None = None) -> None:
    """Raise `InputError` for a number that cannot be had."""
    if workers is not None and (scheduler or workers not in range(1, _MAX_WORKERS + 1)):
        raise InputError(f"workers must be from 1 to {_MAX_WORKERS}, and unset with a scheduler")


def usable_cores() -> int:
    """Those that this process may use, in a container too."""
    return int(_loky().cpu_count())


def _loky() -> Any:
    with needing("loky", "a sweep"):
        import loky
    return loky


class Cores:
    """Worker processes, which end with this one."""

    def __init__(self, workers: int) -> None:
        loky, self.size = _loky(), workers
        self.remarks: list[Remark] = []
        self._new: Callable[[], Any] = lambda: loky.ProcessPoolExecutor(
            self.size,
            initializer=_end_with,
            initargs=(os.getpid(),),
            env={"OPENBLAS_NUM_THREADS": "1"},
        )
        self._pool = self._new()

    def submit(self, work: Callable[[], Any]) -> "Future[Any]":
        """Start `work`, in a new pool if a death has broken the old one."""
        with _deaf_to_ctrl_c():
            try:
                future: Future[Any] = self._pool.submit(work)
            except BrokenExecutor:
                self.close()
                self._pool = self._new()
                future = self._pool.submit(work)
        return future

    def failure(self, error: Exception) -> str | None:
        """Nothing but a death is the pool's own fault."""
        return None

    def close(self) -> None:
        """Without waiting for jobs."""
        self._pool.shutdown(kill_workers=True)


class Cluster:
    """The workers of a Dask scheduler, which itself moves jobs off one that dies."""

    def __init__(self, address: str) -> None:
        with needing("dask[distributed]", "a sweep on a cluster"):
            from distributed import Client

        try:
            self._client = Client(address, timeout=_CONNECTING, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
        idle = Remark(f"the scheduler at {address} has no worker yet, so the sweep waits", True)
        self.remarks = [] if self._client.nthreads() else [idle]
        self.size = 500  # workers may come and go, so enough is queued for many
        self._address, self._executor = address, self._client.get_executor(pure=False)
        # Dask logs tracebacks of what `failure` says in one line.
        logs = map(logging.getLogger, ["distributed", "distributed.client"])
        self._levels = {log: log.level for log in logs}
        for log in self._levels:
            log.setLevel(logging.CRITICAL)

    def submit(self, work: Callable[[], Any]) -> "Future[Any]":
        """Start `work`."""
        future: Future[Any] = self._executor.submit(work)
        return future

    def failure(self, error: Exception) -> str | None:
        """What became of the cluster, if `error` is its fault."""
        from distributed import KilledWorker

        if isinstance(error, KilledWorker):
            return _DYING
        if isinstance(error, CancelledError) or self._client.status != "running":
            return f"the connection to the scheduler at {self._address} was lost"
        if isinstance(error, OSError | ImportError):
            return f"a worker of the cluster failed: {error}"
        return None

    def close(self) -> None:
        """The scheduler then drops this client's jobs."""
        self._client.close()
        for log, level in self._levels.items():
            log.setLevel(level)


def as_finished(
    pool: Cores | Cluster, jobs: Iterable[Job[Name]]
) -> Generator[tuple[Name, Any], None, None]:
    """Each job's name and result. Jobs are drawn only as they are needed, and `pool` is closed."""
    running: dict[Future[Any], Job[Name]] = {}
    deaths: Counter[Name] = Counter()
    waiting = iter(jobs)
    with closing(pool):
        while True:
            try:
                for job in islice(waiting, 2 * pool.size - len(running)):
                    running[pool.submit(job[1])] = job
                if not running:
                    return
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    name, _ = job = running.pop(future)
                    if not isinstance(future.exception(), BrokenExecutor):
                        yield name, future.result()
                        deaths.clear()
                        continue
                    deaths[name] += 1
                    if deaths[name] == _ATTEMPTS:
                        raise RunError(_DYING)
                    waiting = chain([job], waiting)
            except Exception as error:
                if failure := pool.failure(error):
                    raise RunError(failure) from None
                raise


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """Workers started meanwhile stay so, and leave Ctrl-C to this process."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _end_with(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
