"""Starts a node graph in child processes, watches over it, and leaves none behind."""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from multiprocessing.connection import Pipe, wait

from cacc_ros.errors import RunError
from cacc_ros.nodes.running.environment import PrivateNetwork
from cacc_ros.nodes.running.graph import NodeSpec
from cacc_ros.nodes.running.report import Report
from cacc_ros.sim.trajectories import Trajectories

# It imports from where this process does, and not first from the working directory.
_HOST = "import sys; del sys.path[0]; from cacc_ros.nodes.running.host import main; main()"
# In seconds.
_HANG = 10.0  # without a word from a process
_STALL = 30.0  # without a step, though every process is alive
_START = 60.0  # on top of either, before the first word or step
_LOST = 15.0  # at the start, without any node finding another peer
_GRACE = 2.0  # for a process to do as it is told, before it is killed


class _Process:
    """A child that holds some of the nodes."""

    def __init__(self, nodes: Sequence[NodeSpec], network: PrivateNetwork) -> None:
        names = [node.full_name for node in nodes]
        shown = names if len(names) <= 4 else [*names[:3], "...", names[-1]]
        self.name = names[0] if len(names) == 1 else f"the process of {', '.join(shown)}"
        self.silence = -_START
        folders = filter(None, [*map(os.path.abspath, sys.path), os.environ.get("PYTHONPATH")])
        self.connection, theirs = Pipe()
        with theirs:
            self.child = subprocess.Popen(
                [sys.executable, "-c", _HOST, str(theirs.fileno()), *shown],
                pass_fds=[theirs.fileno()],
                env=network.environment() | {"PYTHONPATH": os.pathsep.join(folders)},
                stdin=subprocess.DEVNULL,
                stdout=sys.__stderr__,
                start_new_session=True,  # Ctrl-C is for the runner, which ends things in order
            )
        self.tell(list(nodes))

    def tell(self, message: object) -> None:
        with suppress(OSError):  # its death shows when reading
            self.connection.send(message)

    def fate(self) -> str:
        status = self.end()
        if status < 0:
            return f"{self.name} died of signal {-status} ({signal.strsignal(-status)})"
        return f"{self.name} died with exit status {status}"

    def end(self, deadline: float | None = None) -> int:
        self.connection.close()
        with suppress(subprocess.TimeoutExpired):
            self.child.wait(max(0, deadline - time.monotonic()) if deadline else _GRACE)
        self.child.kill()
        return self.child.wait()


class Runner:
    """One run of a graph. `watch` gets the plant's steps; `reports` has each node's latest."""

    def __init__(self, network: PrivateNetwork, watch: Callable[[Trajectories], None]) -> None:
        self.reports: dict[str, Report] = {}
        self._network, self._watch = network, watch
        self._listening: list[_Process] = []
        self._stall = -_START
        self._ending = self._moved = False
        self._waits, self._waits_since = -1, 0.0

    @property
    def finished(self) -> bool:
        """Whether the plant has reached the end of the scenario."""
        return any(report.finished for report in self.reports.values())

    def run(self, groups: Sequence[Sequence[NodeSpec]], stop: Callable[[], bool]) -> None:
        """Run each group of nodes in a process, until the end or until `stop` says so.

        Raises `RunError` if a node dies or hangs, and `LawError` if a user's law fails.
        """
        # Fast DDS now and then misses a peer for good. Nothing has moved by then, so start anew.
        for may_retry in (True, False):
            self.reports.clear()
            self._stall, self._ending = -_START, False
            if self._attempt(groups, stop, may_retry):
                break

    def _attempt(
        self, groups: Sequence[Sequence[NodeSpec]], stop: Callable[[], bool], may_retry: bool
    ) -> bool:
        processes: list[_Process] = []
        try:
            for group in groups:
                processes.append(_Process(group, self._network))
            self._listening = list(processes)
            while not (self.finished or stop()):
                self._listen()
                self._check_for_hangs()
                self._check_for_stall()
                if may_retry and self._is_lost(sum(map(len, groups))):
                    return False
            self._ending = True
            for process in processes:
                process.tell("stop")
            deadline = time.monotonic() + _GRACE
            while self._listening and (time.monotonic() < deadline or not stop()):
                self._listen()
                self._check_for_hangs()
        finally:
            for process in processes:
                process.connection.close()
            deadline = time.monotonic() + _GRACE
            for process in processes:
                process.end(deadline)
        return True

    def _is_lost(self, nodes: int) -> bool:
        if self._moved or len(self.reports) < nodes:
            return False
        waits = sum(len(report.waiting_for) for report in self.reports.values())
        if waits != self._waits:
            self._waits, self._waits_since = waits, self._stall
        return self._stall - self._waits_since > _LOST

    def _listen(self) -> None:
        began = time.monotonic()
        ready = wait([process.connection for process in self._listening], timeout=0.1)
        # Capped, so that time for which this process was suspended counts against nobody.
        waited = min(time.monotonic() - began, 0.2)
        self._stall += waited
        for process in list(self._listening):
            process.silence += waited
            if process.connection in ready:
                self._read(process)

    def _read(self, process: _Process) -> None:
        try:
            message = process.connection.recv()
        except (EOFError, OSError):
            self._listening.remove(process)
            if self._ending:
                return
            raise RunError(process.fate()) from None
        if isinstance(message, RunError):
            raise message
        process.silence = 0 if message else -_START
        for report in message:
            self.reports[report.node] = report
            if report.paused:
                self._stall = min(self._stall, 0)
            if report.stretch:
                self._stall, self._moved = 0, True
                self._watch(report.stretch)
        for report in message:
            if report.failure:
                raise report.failure

    def _check_for_hangs(self) -> None:
        for process in self._listening:
            if process.silence > _HANG:
                # If it still runs Python, it answers with the node that is stuck.
                process.child.send_signal(signal.SIGUSR1)
                while process in self._listening and process.connection.poll(_GRACE):
                    self._read(process)
                process.child.kill()
                raise RunError(f"{process.name} hangs: no sign of life for {_HANG:g} s")

    def _check_for_stall(self) -> None:
        if self._stall > _STALL:
            waits = [
                f"{report.node} waits for {', '.join(report.waiting_for[:4])}"
                for report in self.reports.values()
                if report.waiting_for
            ]
            raise RunError(f"the platoon hangs: {'; '.join(waits[:4])}")
