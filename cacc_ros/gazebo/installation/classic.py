"""Gazebo Classic 11: the system's own, or one unpacked from Debian."""

import os
import platform
import re
import shutil
import socket
import subprocess
from pathlib import Path

from cacc_ros.errors import InputError, RunError
from cacc_ros.gazebo.installation.base import Installation, cache

SIZE = "2 GB"
_PACKAGES = "gazebo,libgazebo-dev,g++,libgl1-mesa-dri"
_ARCHITECTURE = f"{platform.machine()}-linux-gnu"
_HEADER = "usr/include/gazebo-11/gazebo/gazebo_config.h"


def home() -> Path:
    """Where `set_up` puts it."""
    return cache() / "gazebo"


def can_set_up() -> bool:
    """Whether the tool for that is there."""
    return bool(shutil.which("mmdebstrap"))


def set_up(mirror: str | None) -> None:
    """Unpack it from Debian 11, the last release to have it."""
    partial = home().with_suffix(".partial")
    if not can_set_up():
        raise InputError("setting up Gazebo Classic needs mmdebstrap: sudo apt install mmdebstrap")
    shutil.rmtree(partial, ignore_errors=True)
    mode = "root" if os.getuid() == 0 else "chrootless"
    command = ["mmdebstrap", f"--mode={mode}", "--variant=extract", f"--include={_PACKAGES}"]
    command += ["bullseye", str(partial), *([mirror] if mirror else _debian_mirrors()[:1])]
    if subprocess.run(command, stdout=2).returncode:
        raise RunError("mmdebstrap failed; name a Debian mirror that has bullseye with --mirror")
    partial.rename(home())


def _debian_mirrors() -> list[str]:
    query = ["apt-get", "indextargets", "--format", "$(REPO_URI)", "Label: Debian"]
    return subprocess.run(query, capture_output=True, text=True).stdout.split()


def find() -> "Classic | None":
    """The one that `set_up` made, or else the system's own, if that has its headers."""
    return next((Classic(root) for root in (home(), Path("/")) if (root / _HEADER).exists()), None)


class Classic(Installation):
    """A tree with `usr/` in it."""

    is_classic = True

    def __init__(self, root: Path) -> None:
        version = re.findall(r'GAZEBO_VERSION_FULL "(.*)"', (root / _HEADER).read_text())
        self.name, self.root = " ".join(["Gazebo Classic", *version]), root
        self._foreign, self._libraries = root != Path("/"), root / "usr/lib" / _ARCHITECTURE

    def server(self, world: Path, paused: bool = False) -> list[str]:
        command = [str(self.root / "usr/bin/gzserver"), "--verbose", "--seed=1", str(world)]
        if not self._foreign:
            return command
        # Its own loader, since its C library need not be the system's.
        core = self.root / "lib" / _ARCHITECTURE
        inner = ("", "blas", "lapack", "pulseaudio", "gazebo-11/plugins")
        folders = [core, self.root / "usr/lib", *(self._libraries / it for it in inner)]
        loader = str(next(core.glob("ld-linux*")))
        return [loader, "--library-path", ":".join(map(str, folders)), *command]

    def environment(self, home: Path) -> dict[str, str]:
        return {
            "HOME": str(home),
            "PATH": os.environ.get("PATH", os.defpath),
            "GAZEBO_RESOURCE_PATH": str(self.root / "usr/share/gazebo-11"),
            "GAZEBO_PLUGIN_PATH": f"{self.plugin().parent}:{self._libraries}/gazebo-11/plugins",
            "OGRE_RESOURCE_PATH": str(next(self._libraries.glob("OGRE*"), "")),
            "GAZEBO_MODEL_DATABASE_URI": "",
            "GAZEBO_MASTER_URI": f"http://127.0.0.1:{_free_port()}",
            "GAZEBO_IP": "127.0.0.1",
            "IGN_IP": "127.0.0.1",
        }

    def _compiler_flags(self) -> list[str]:
        include = self.root / "usr/include"
        patterns = ("gazebo-11", "sdformat-*", "ignition/*[0-9]", "OGRE", "eigen3")
        flags = [f"-I{folder}" for pattern in patterns for folder in include.glob(pattern)]
        if self._foreign:  # or it would need a newer C library than the server has
            standard = (include / "c++/10", include / _ARCHITECTURE / "c++/10")
            flags += [f"--sysroot={self.root}", "-nostdinc++"]
            flags += [f"-isystem{it}" for it in standard]
        return ["-O1", "-nodefaultlibs", *flags]


def _free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])
