"""What an installation of either Gazebo offers."""

import hashlib
import os
import shutil
import subprocess
from abc import ABC, abstractmethod
from pathlib import Path

from cacc_ros.errors import InputError, RunError

_SOURCES = Path(__file__).parents[1]


def cache() -> Path:
    """The folder for what is set up and built."""
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "cacc_ros").absolute()


class Installation(ABC):
    """`name` has its version, and `root` is where it lies."""

    name: str
    root: Path
    is_classic = False

    @abstractmethod
    def server(self, world: Path, paused: bool = False) -> list[str]:
        """The command that runs a world, with no window."""

    def window(self) -> list[str]:
        """The command that opens a window on a running server."""
        raise InputError(f"{self.name} gets no window here")

    @abstractmethod
    def environment(self, home: Path) -> dict[str, str]:
        """For its programs. It keeps them offline, and their files in `home`."""

    @abstractmethod
    def _compiler_flags(self) -> list[str]: ...

    def program(self, name: str) -> str | None:
        """A tool from the path, or else one that came with this Gazebo."""
        return shutil.which(name)

    def plugin(self) -> Path:
        """Where the plugin is, once it has been built."""
        sources = (_SOURCES / it for it in ("bridge.hpp", "bridge.cpp", self._source()))
        recipe = b"".join(it.read_bytes() for it in sources) + os.fsencode(self.root / self.name)
        return cache() / f"plugin-{hashlib.sha256(recipe).hexdigest()[:12]}" / "libcacc_bridge.so"

    def build_plugin(self) -> None:
        """Compile it, unless that has been done."""
        if (plugin := self.plugin()).exists():
            return
        if not (compiler := self.program("g++")):
            raise InputError("building the plugin for Gazebo needs g++: sudo apt install g++")
        plugin.parent.mkdir(parents=True, exist_ok=True)
        partial, log = plugin.with_suffix(f".{os.getpid()}"), plugin.with_name("build.log")
        command = [compiler, "-std=c++17", "-w", "-shared", "-fPIC", "-o", str(partial)]
        command += [str(_SOURCES / "bridge.cpp"), str(_SOURCES / self._source())]
        done = subprocess.run([*command, *self._compiler_flags()], stderr=subprocess.PIPE)
        if done.returncode:
            log.write_bytes(done.stderr)
            lines = done.stderr.decode(errors="replace").splitlines() or ["g++ was killed"]
            first = next((it for it in lines if "error" in it), lines[-1])
            raise RunError(
                f"the plugin for {self.name} in {self.root} did not build: {first.strip()[:300]}. "
                f"Install that Gazebo's development files, or see {log}"
            )
        partial.replace(plugin)

    def _source(self) -> str:
        return "classic.cpp" if self.is_classic else "current.cpp"
