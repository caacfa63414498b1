"""A running server of Gazebo Classic, stepped through the plugin in bridge.cpp."""

import socket
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cacc_ros.arrays import Array
from cacc_ros.errors import RunError
from cacc_ros.gazebo.installation import Installation
from cacc_ros.gazebo.world import RAYS, world_sdf
from cacc_ros.settings.scenario import Scenario

_PATIENCE = 60.0  # s
# Gazebo multicasts, so it gets a network of its own. This brings up that network's loopback.
_UNSHARE = ["unshare", "--map-root-user", "--net"]
_LOOPBACK = (
    "import fcntl, os, socket, struct, sys;"
    "fcntl.ioctl(socket.socket(), 0x8914, struct.pack('16sH22x', b'lo', 0x9));"
    "os.execv(sys.argv[1], sys.argv[1:])"
)


class CarState(NamedTuple):
    """The truth about one car, and what its lidar saw."""

    x: float
    y: float
    speed: float
    acceleration: float
    ranges: Array


class Server:
    """Stands still between `read` and `drive`."""

    def __init__(self, scenario: Scenario) -> None:
        installation, scans = Installation(), scenario.sensing.source == "scan"
        self._sizes = [4, *[4 + RAYS * scans] * scenario.followers]
        self._folder = tempfile.TemporaryDirectory(prefix="cacc_gazebo_")
        home = Path(self._folder.name)
        (home / "platoon.sdf").write_text(world_sdf(scenario, classic=True))
        self._log = home / "log"
        self._socket, theirs = socket.socketpair()
        self._socket.settimeout(_PATIENCE)
        self._stream = self._socket.makefile("rb")

        environment = installation.environment(home) | {"CACC_SOCKET": str(theirs.fileno())}
        command = [*installation.command("gzserver"), "--verbose", f"--seed={scenario.seed + 1}"]
        if _may_unshare():
            command = [*_UNSHARE, sys.executable, "-I", "-S", "-c", _LOOPBACK, *command]
        else:
            environment["GAZEBO_MASTER_URI"] = f"http://127.0.0.1:{_free_port()}"
        with theirs, self._log.open("w") as log:
            self._process = subprocess.Popen(
                [*command, home / "platoon.sdf"],
                env=environment,
                pass_fds=[theirs.fileno()],
                stdout=log,
                stderr=log,
            )

    def read(self) -> list[CarState]:
        """Wait for the next control step."""
        try:
            data = self._stream.read(8 * sum(self._sizes))
        except OSError:
            data = b""
        if len(data) < 8 * sum(self._sizes):
            last_words = " ".join(self._log.read_text(errors="replace").splitlines()[-3:])
            self.close()
            raise RunError(f"gzserver ended or hangs: {last_words}")
        parts = np.split(np.frombuffer(data), np.cumsum(self._sizes)[:-1])
        return [CarState._make((*part[:4].tolist(), part[4:])) for part in parts]

    def drive(self, torques: Array) -> None:
        """Let it go on, with one wheel torque for each car."""
        self._socket.sendall(torques.tobytes())

    def close(self) -> None:
        """End the server."""
        self._process.kill()
        self._process.wait()
        self._stream.close()
        self._socket.close()
        self._folder.cleanup()


def _may_unshare() -> bool:
    try:
        return subprocess.run([*_UNSHARE, "true"], capture_output=True).returncode == 0
    except OSError:
        return False


def _free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])
