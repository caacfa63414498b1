"""What must hold before ROS is started: a sound installation, and a network of one's own."""

import importlib.util
import os
import random
import socket
import sys
from pathlib import Path

from cacc_ros.errors import InputError
from cacc_ros.nodes.running.transport import PROFILE_VARIABLES

_DOMAINS = range(1, 102)  # those whose ports stay clear of Linux's ephemeral range
_RESERVATION_PORT = 22119
_MAY_NAME_HOSTS = (
    "CYCLONEDDS_URI",
    *PROFILE_VARIABLES,
    "ROS_DISCOVERY_SERVER",
    "ROS_STATIC_PEERS",
)


def check_installation() -> None:
    """Raise `InputError` if nodes cannot run here."""
    if not all(importlib.util.find_spec(module) for module in ("rclpy", "cacc_ros.msg")):
        raise InputError(
            "this needs ROS 2 and the package's compiled messages. pip installs them on Linux "
            "x86-64; elsewhere, build with colcon. `cacc simulate` runs without ROS"
        )
    if "ros_wheels_bootstrapper" not in sys.modules:
        return
    # The wheels shuffle the library path, so which ROS got loaded would be left to chance.
    for folder in filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)):
        if Path(folder, "lib/librcl.so").exists() and not Path(folder).samefile(sys.prefix):
            raise InputError(
                f"the ROS 2 in {folder} is sourced, and cannot be mixed with the ROS wheels in "
                f"{sys.prefix}. Use a shell without it, or build against it with colcon"
            )


class PrivateNetwork:
    """A ROS domain that no other simulation uses, with discovery on this machine only.

    It is `ROS_DOMAIN_ID` if that is set and free. It stays reserved until `close`.
    """

    def __init__(self) -> None:
        asked = os.environ.get("ROS_DOMAIN_ID", "").strip()
        if asked and not (asked.isdecimal() and int(asked) <= 232):
            raise InputError(f"ROS_DOMAIN_ID must be a whole number from 0 to 232, not {asked!r}")
        candidates = ([int(asked)] if asked else []) + random.sample(_DOMAINS, len(_DOMAINS))
        # A bound port is a lock that works across users and cannot outlive its process.
        self._lock = socket.socket()
        for self.domain in candidates:
            try:
                self._lock.bind(("127.0.0.1", _RESERVATION_PORT + self.domain))
            except OSError:
                continue
            return
        self.close()
        raise InputError("every ROS domain on this machine is taken by another simulation")

    def environment(self) -> dict[str, str]:
        """This process's environment, changed so as to put a child on this network."""
        variables = {key: it for key, it in os.environ.items() if key not in _MAY_NAME_HOSTS}
        if variables.get("ROS_DISTRO") == "humble":
            variables["ROS_LOCALHOST_ONLY"] = "1"
        ours = {"ROS_DOMAIN_ID": str(self.domain), "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}
        return variables | ours

    def close(self) -> None:
        """Give the domain back."""
        self._lock.close()
