"""Keeps a node off the shared memory of Fast DDS, through which a restart can leave it deaf.

A process that is killed between two messages leaves a port that still looks sound. Its successor
replaces that port, while every peer goes on writing into the old one, for good. UDP has no such
state. Imports no ROS.
"""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

PROFILE_VARIABLES = ("FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE")
_TRANSPORTS = "FASTDDS_BUILTIN_TRANSPORTS"
_LISTEN_ON_UDP = """<profiles xmlns="http://www.eprosima.com">
  <participant profile_name="cacc_ros" is_default_profile="true"><rtps>
    <defaultUnicastLocatorList><locator><udpv4/></locator></defaultUnicastLocatorList>
  </rtps></participant>
</profiles>
"""


@contextmanager
def udp_only() -> Iterator[None]:
    """For the making of a process's first node. A user's own set-up of Fast DDS is left alone."""
    chosen = any(map(os.environ.get, (*PROFILE_VARIABLES, _TRANSPORTS, "ROS2_EASY_MODE")))
    if chosen or any(Path().glob("DEFAULT_FAST*_PROFILES.xml")):
        yield
    elif _is_on_localhost():  # where ROS adds shared memory, whatever the variable says
        with tempfile.TemporaryDirectory(prefix="cacc_dds_") as folder:
            (profile := Path(folder, "udp.xml")).write_text(_LISTEN_ON_UDP, "utf-8")
            # Kilted renamed the variable, and warns of the old one.
            old = os.environ.get("ROS_DISTRO") in ("humble", "iron", "jazzy")
            with _variables({PROFILE_VARIABLES[old]: str(profile)}):
                yield
    else:
        with _variables({_TRANSPORTS: "UDPv4"}):
            yield


def _is_on_localhost() -> bool:
    reach = os.environ.get("ROS_AUTOMATIC_DISCOVERY_RANGE")
    return reach == "LOCALHOST" or os.environ.get("ROS_LOCALHOST_ONLY") == "1"


@contextmanager
def _variables(values: dict[str, str]) -> Iterator[None]:
    os.environ.update(values)
    try:
        yield
    finally:
        for name in values:
            del os.environ[name]
