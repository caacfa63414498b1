"""A running server of either Gazebo, stepped through its plugin. bridge.hpp has the protocol."""

import json
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import NamedTuple, NoReturn

import numpy as np

from cacc_ros.arrays import Array
from cacc_ros.control.signals import Pose
from cacc_ros.errors import RunError
from cacc_ros.gazebo.failures import NO_WINDOW, NOT_LOADED, diagnosis
from cacc_ros.gazebo.installation.base import Installation

# In s. Each is less than `cacc run` waits for a node, so that the message is about Gazebo.
_START, _STEP = 60.0, 8.0
_STATE = 5  # numbers for each car


class Order(NamedTuple):
    """For one car and step. The sides are front wheels' angles, or the only wheels' speeds."""

    torque: float = 0.0  # on each wheel
    left: float = 0.0  # rad or rad/s, by the end of the step
    right: float = 0.0


class CarState(NamedTuple):
    """The truth about a car's middle, or on a track its rear axle. And its scan, if it made one."""

    x: float
    y: float
    speed: float
    heading: float = 0.0
    yaw_rate: float = 0.0
    ranges: Array = np.empty(0)

    @property
    def pose(self) -> Pose:
        """Its heading does not wrap."""
        return self.x, self.y, self.heading


class Sight(NamedTuple):
    """One control step of the world."""

    cars: list[CarState]
    picture: bytes = b""


class Server:
    """Stands still between `receive` and the next `send`. The first `send` starts it."""

    def __init__(
        self, gazebo: Installation, world: str, meshes: Mapping[str, bytes], window: bool = False
    ) -> None:
        self._gazebo, self._started = gazebo, False
        self._cars, self._scans = 0, False
        self._began = time.monotonic()
        self._folder = tempfile.TemporaryDirectory(prefix="cacc_gazebo_")
        home = Path(self._folder.name)
        (home / "platoon.sdf").write_text(world, "utf-8")
        for name, mesh in meshes.items():
            (home / name).write_bytes(mesh)
        self._log = home / "log"
        self._socket, theirs = socket.socketpair()
        self._socket.settimeout(0.1)
        commands = {"server": gazebo.server(home / "platoon.sdf", paused=window)}
        commands |= {"window": gazebo.window()} if window else {}
        # A screen that ssh forwards is out of reach from another network.
        local = not window or os.environ.get("DISPLAY", ":").startswith(":")
        isolation = isolating_command() if local else []
        warden = [sys.executable, "-I", "-S", str(Path(__file__).with_name("warden.py"))]
        with theirs, self._log.open("w") as log:
            self._warden = subprocess.Popen(
                [*isolation, *warden, json.dumps([bool(isolation), commands])],
                env=gazebo.environment(home) | {"CACC_SOCKET": str(theirs.fileno())},
                pass_fds=[theirs.fileno()],
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )

    def send(self, orders: Sequence[Order], scans: bool, picture: bool = False) -> None:
        """Let it take a step with an order for each car, and say what to sense then."""
        self._cars, self._scans = len(orders), scans
        with suppress(OSError):  # its end shows when reading
            self._socket.sendall(np.array([scans, picture, *chain(*orders)], float).tobytes())

    def receive(self) -> Sight | None:
        """Wait for that step. None while the window has paused it. `RunError` if it fails."""
        report = self._read(int.from_bytes(self._read(8), sys.byteorder))
        if not report:
            if not self._started and time.monotonic() > self._began + _START:
                self._fail(hangs=True, note=NO_WINDOW)
            return None
        self._started = True
        numbers, end = np.frombuffer(report, count=len(report) // 8), _STATE * self._cars
        cars = []
        for state in numbers[:end].reshape(-1, _STATE).tolist():
            start = end + self._scans
            end = start + int(numbers[end]) if self._scans else end
            cars.append(CarState._make((*state, numbers[start:end])))
        return Sight(cars, report[8 * end :])

    def close(self) -> None:
        """End all of its processes. It may be called again."""
        if self._warden.returncode is None:
            with suppress(ProcessLookupError):
                os.killpg(self._warden.pid, signal.SIGKILL)
            self._warden.communicate()
        self._socket.close()
        self._folder.cleanup()

    def _read(self, size: int) -> bytes:
        data, waited = bytearray(), 0.0
        while len(data) < size:
            began = time.monotonic()
            try:
                data += self._socket.recv(size - len(data)) or self._fail(hangs=False)
            except TimeoutError:
                waited += min(time.monotonic() - began, 0.2)  # this process may have been stopped
                # A server that cannot load a plugin runs on without it.
                lost = not self._started and NOT_LOADED.search(self._logged())
                if lost or waited > (_STEP if self._started else _START):
                    self._fail(hangs=True)
            except OSError:
                self._fail(hangs=False)
        return bytes(data)

    def _logged(self) -> str:
        return self._log.read_text("utf-8", "replace")

    def _fail(self, hangs: bool, note: str = "") -> NoReturn:
        log = self._logged() + note
        self.close()
        raise RunError(diagnosis(self._gazebo, log, hangs, self._started))


def isolating_command() -> list[str]:
    """Gazebo multicasts, so it gets a network of its own where the system allows that."""
    command = ["unshare", "--map-root-user", "--net"]
    with suppress(OSError):
        if not subprocess.run([*command, "true"], capture_output=True).returncode:
            return command
    return []
