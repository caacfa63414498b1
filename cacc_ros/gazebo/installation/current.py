"""Gazebo Harmonic or later: on the path, in a sourced ROS's vendor packages, or from conda."""

import os
import re
import shutil
from collections.abc import Iterator
from pathlib import Path

from cacc_ros.gazebo.installation import conda
from cacc_ros.gazebo.installation.base import Installation, cache

_OLDEST = 8
# What the plugin links to: these libraries of Gazebo's, each with these components.
_LINKED = {
    "gz-sim": ["", "-rendering"],
    "gz-sensors": ["", "-rendering", "-camera", "-lidar", "-gpu_lidar"],
    "gz-rendering": [""],
    "gz-transport": [""],
    "gz-plugin": [""],
}


def find() -> "Current | None":
    """The first that has its headers. Of several versions in one place, the newest."""
    for prefixes in _places():
        packages = _packages(prefixes)
        simulators = [it for name, it in packages.items() if re.fullmatch(r"gz-sim\d*", name)]
        newest = max(simulators, key=lambda it: it.major, default=None)
        if newest and newest.major >= _OLDEST and _which("gz", prefixes):
            return Current(newest, packages, prefixes)
    return None


def _places() -> Iterator[list[Path]]:
    """Each is a list of prefixes, since every vendor package of ROS has its own."""
    sourced = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    vendors = [it for prefix in sourced for it in sorted(Path(prefix).glob("opt/*_vendor"))]
    if gz := shutil.which("gz"):
        prefix = Path(gz).resolve().parents[1]
        yield [prefix]
        vendors += sorted(prefix.parent.glob("*_vendor"))
    yield vendors
    if conda.is_set_up():
        yield [conda.home()]


def _which(name: str, prefixes: list[Path]) -> str | None:
    return shutil.which(name, path=os.pathsep.join(str(it / "bin") for it in prefixes))


class _Package:
    """What a library's file for pkg-config says. That tool would also want Qt's and the like."""

    def __init__(self, file: Path, prefix: Path) -> None:
        fields = dict(re.findall(r"^(\w+) *[:=] *(.*)", file.read_text(errors="replace"), re.M))
        self.name, self.prefix, self.libraries = file.stem, prefix, file.parents[1]
        self.version = fields.get("Version", "0").strip()
        self.major = int("0" + re.split(r"\D", self.version)[0])
        self.requires = re.findall(r"[a-z][\w-]*", fields.get("Requires", ""))
        self.headers = fields.get("includedir", "").replace("${prefix}", str(prefix))


def _packages(prefixes: list[Path]) -> dict[str, _Package]:
    folders, names = ("lib*", "lib/*-gnu*"), ("gz-*", "sdformat*")
    patterns = [f"{folder}/pkgconfig/{name}.pc" for folder in folders for name in names]
    files = [(file, it) for it in prefixes for pattern in patterns for file in it.glob(pattern)]
    return {file.stem: _Package(file, prefix) for file, prefix in reversed(files)}


class Current(Installation):
    """One version of gz-sim, with the libraries that it was built on."""

    def __init__(self, sim: _Package, packages: dict[str, _Package], prefixes: list[Path]) -> None:
        self.name, self.root = f"gz-sim {sim.version}", sim.prefix
        self._version, self._prefixes, self._packages = sim.version, prefixes, [sim]
        for package in self._packages:  # which grows meanwhile
            needed = (packages[it] for it in package.requires if it in packages)
            self._packages += [it for it in needed if it not in self._packages]

    def server(self, world: Path, paused: bool = False) -> list[str]:
        return self._gz("-s", "--headless-rendering", *["-r"] * (not paused), str(world))

    def window(self) -> list[str]:
        return self._gz("-g")

    def program(self, name: str) -> str | None:
        return shutil.which(name) or _which(name, self._prefixes)

    def environment(self, home: Path) -> dict[str, str]:
        variables = dict(os.environ)
        searched = {
            "PATH": [it / "bin" for it in self._prefixes if it != Path("/usr")],
            "GZ_CONFIG_PATH": [it / "share/gz" for it in self._prefixes],
            "GZ_SIM_SYSTEM_PLUGIN_PATH": [self.plugin().parent],
            "LD_LIBRARY_PATH": [it / "lib" for it in self._prefixes if it.match("*_vendor")],
        }
        if (self.root / "conda-meta").exists():  # what activating it would do
            variables["OGRE_RESOURCE_PATH"] = str(self.root / "lib/OGRE")
            variables["OGRE2_RESOURCE_PATH"] = str(self.root / "lib/OGRE-Next")
        for name, folders in searched.items():
            variables[name] = os.pathsep.join(filter(None, [*map(str, folders), os.getenv(name)]))
        return variables | {
            "HOME": str(home),
            "XAUTHORITY": os.environ.get("XAUTHORITY", str(Path.home() / ".Xauthority")),
            "XDG_CACHE_HOME": str(cache().parent),  # for compiled shaders
            "GZ_IP": "127.0.0.1",
            "GZ_PARTITION": home.name,
        }

    def _gz(self, *arguments: str) -> list[str]:
        gz = str(_which("gz", self._prefixes))
        return [gz, "sim", "--force-version", self._version, *arguments]

    def _compiler_flags(self) -> list[str]:
        flags = [f"-I{it.headers}" for it in self._packages if it.headers]
        flags += [f"-I{it}/include" for it in self._prefixes if it != Path("/usr")]
        flags += [f"-I{it}/include/eigen3" for it in (self.root, "/usr")]
        for package in self._packages:
            for component in _LINKED.get(package.name.rstrip("0123456789"), []):
                flags += [f"-L{package.libraries}", f"-l{package.name}{component}"]
                flags += ["-Xlinker", f"-rpath={package.libraries}"]
        return flags
