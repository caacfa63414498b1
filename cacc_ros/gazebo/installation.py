"""Where Gazebo Classic is, how to set it up without root, and the plugin built against it."""

import hashlib
import os
import platform
import shutil
import subprocess
from pathlib import Path

from cacc_ros.errors import InputError, RunError

_SOURCE = Path(__file__).with_name("bridge.cpp")
_PACKAGES = "gazebo,libgazebo-dev,g++,libgl1-mesa-dri"
_ARCHITECTURE = f"{platform.machine()}-linux-gnu"


def cache() -> Path:
    """The folder for what is set up and built."""
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "cacc_ros")


def set_up(mirror: str | None) -> Path:
    """Unpack Gazebo from Debian 11, the last release to have it, unless that has been done."""
    tree, partial = cache() / "gazebo", cache() / "gazebo.partial"
    if tree.exists():
        return tree
    if not shutil.which("mmdebstrap"):
        raise InputError("setting up Gazebo needs mmdebstrap: sudo apt install mmdebstrap")
    shutil.rmtree(partial, ignore_errors=True)
    cache().mkdir(parents=True, exist_ok=True)
    mode = "root" if os.getuid() == 0 else "chrootless"
    command = ["mmdebstrap", f"--mode={mode}", "--variant=extract", f"--include={_PACKAGES}"]
    command += ["bullseye", str(partial), *([mirror] if mirror else _debian_mirrors()[:1])]
    if subprocess.run(command, stdout=2).returncode:
        raise RunError("mmdebstrap failed; name a Debian mirror that has bullseye with --mirror")
    return partial.rename(tree)


def _debian_mirrors() -> list[str]:
    query = ["apt-get", "indextargets", "--format", "$(REPO_URI)", "Label: Debian"]
    return subprocess.run(query, capture_output=True, text=True).stdout.split()


class Installation:
    """The tree that `set_up` made, or else the system's own."""

    def __init__(self) -> None:
        roots = [cache() / "gazebo", Path("/")]
        found = [root for root in roots if (root / "usr/include/gazebo-11").is_dir()]
        if not found:
            raise InputError(
                "Gazebo Classic 11 and its headers are not installed. This sets them up, in "
                f"{cache()}: cacc gazebo setup"
            )
        self.root, self._foreign = found[0], found[0] != Path("/")
        self._libraries = self.root / "usr/lib" / _ARCHITECTURE

    def command(self, program: str) -> list[str]:
        """How to start one of its programs."""
        path = str(self.root / "usr/bin" / program)
        if not self._foreign:
            return [path]
        # Its own loader, since its C library need not be the system's.
        core = self.root / "lib" / _ARCHITECTURE
        inner = ("", "blas", "lapack", "pulseaudio", "gazebo-11/plugins")
        folders = [core, self.root / "usr/lib", *(self._libraries / it for it in inner)]
        return [
            str(next(core.glob("ld-linux*"))),
            "--library-path",
            ":".join(map(str, folders)),
            path,
        ]

    def environment(self, home: Path) -> dict[str, str]:
        """Offline: by default Gazebo would call a model database."""
        return {
            "HOME": str(home),
            "PATH": os.environ.get("PATH", os.defpath),
            "GAZEBO_RESOURCE_PATH": str(self.root / "usr/share/gazebo-11"),
            "GAZEBO_PLUGIN_PATH": f"{self.plugin().parent}:{self._libraries}/gazebo-11/plugins",
            "OGRE_RESOURCE_PATH": str(next(self._libraries.glob("OGRE*"), "")),
            "GAZEBO_MODEL_DATABASE_URI": "",
            "GAZEBO_IP": "127.0.0.1",
            "IGN_IP": "127.0.0.1",
        }

    def plugin(self) -> Path:
        """The plugin, which is compiled the first time."""
        version = hashlib.sha256(_SOURCE.read_bytes() + bytes(self.root)).hexdigest()[:12]
        plugin = cache() / f"plugin-{version}" / "libcacc_bridge.so"
        if plugin.exists():
            return plugin
        if not shutil.which("g++"):
            raise InputError("building the plugin for Gazebo needs g++")
        plugin.parent.mkdir(parents=True, exist_ok=True)
        include, partial = self.root / "usr/include", plugin.with_suffix(f".{os.getpid()}")
        patterns = ("gazebo-11", "sdformat-*", "ignition/*[0-9]", "OGRE", "eigen3")
        flags = [f"-I{folder}" for pattern in patterns for folder in include.glob(pattern)]
        if self._foreign:  # or it would need a newer C library than the server has
            standard = (include / "c++/10", include / _ARCHITECTURE / "c++/10")
            flags += [
                f"--sysroot={self.root}",
                "-nostdinc++",
                *(f"-isystem{it}" for it in standard),
            ]
        command = ["g++", "-std=c++17", "-O1", "-w", "-shared", "-fPIC", "-nodefaultlibs", *flags]
        done = subprocess.run([*command, _SOURCE, "-o", partial], capture_output=True, text=True)
        if done.returncode:
            raise RunError(f"the plugin for Gazebo did not compile:\n{done.stderr[-2000:]}")
        return partial.replace(plugin)
