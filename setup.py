"""Builds the wheel: the Python sources, their compiled core, and what CMake makes for ROS.

CACC_COMPILE=0 leaves the core uncompiled, as an editable install does.
"""

import os
import platform
import shutil
import subprocess
import sys
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from xml.etree import ElementTree

from setuptools import Distribution, Extension, find_packages, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CCompilerError, ExecError, PlatformError

ROOT = Path(__file__).parent.resolve()
# The same condition as the markers in pyproject.toml.
WITH_ROS = sys.platform == "linux" and platform.machine() == "x86_64" and sys.version_info < (3, 15)
# The step loop, and all that it calls in every step.
CORE = """
    adapters/actuation analysis/runs/tally analysis/stability/player settings/timing
    control/controller control/convoy control/driver control/follower control/history control/law
    control/leader control/signals control/spacing control/design/schedule
    control/estimation/* control/laws/* control/safety/* control/safety/screening/*
    control/steering/* sim/track/chassis sim/track/survey
    sim/clock sim/lanes sim/plant sim/platoon sim/recording sim/cars/* sim/radio/*
"""
# Among those, what only a node calls, or is pickled, or looks into a user's law.
PLAIN = {"__init__", "alignment", "calibration", "lap", "own", "trace"}
# The core is many small methods, and gains most from inlining them and unrolling their loops.
TUNING = [
    *("-include", str(ROOT / "cmake/cold_paths.h"), "-Wno-error"),
    *("-fno-math-errno", "-fno-plt", "-fno-tree-vectorize", "-fpeel-loops"),
    "--param=inline-unit-growth=1000",
    "--param=large-function-growth=3000",
    "--param=large-stack-frame-growth=100000",
    "--param=max-completely-peeled-insns=1000",
    "--param=max-inline-insns-auto=300",
]


def core_extensions(work: Path) -> list[Extension]:
    """The core as C, by mypyc."""
    from mypyc.build import mypycify

    found = (it for name in CORE.split() for it in sorted(Path("cacc_ros").glob(f"{name}.py")))
    paths = [str(it) for it in found if it.stem not in PLAIN]
    # The libraries' types are left out: they take a minute to read, and change between versions.
    options = ["--config-file=", "--follow-imports=silent", "--ignore-missing-imports"]
    options += ["--no-site-packages", f"--cache-dir={work / 'mypy'}"]
    folder = os.path.relpath(work / "core")
    library, *modules = mypycify(
        [*options, *paths],
        target_dir=folder,
        group_name="cacc_ros.core",
        opt_level="2",
        debug_level="0",
    )
    if os.name == "posix":
        library.extra_compile_args = [*library.extra_compile_args, *TUNING]
    return [library, *modules]


class Build(build_ext):
    """Compiles the core and the messages, and adds them, the executables and share/."""

    def run(self) -> None:
        work = Path(self.build_temp).resolve()
        shutil.rmtree(work, ignore_errors=True)  # a cached build points at a deleted environment
        self._remove_core()
        if not self.editable_mode and os.environ.get("CACC_COMPILE") != "0":
            self._build_core(work)
        if WITH_ROS:
            self._build_for_ros(work)

    def _build_core(self, work: Path) -> None:
        core = build_ext(Distribution({"ext_modules": core_extensions(work)}))
        core.build_lib, core.build_temp, core.parallel = self.build_lib, str(work), True
        core.ensure_finalized()
        try:
            core.run()
        except (CCompilerError, ExecError, PlatformError) as error:
            print(f"The core stays uncompiled: {error}", file=sys.stderr)
            self._remove_core()

    def _remove_core(self) -> None:
        """What an earlier build left would hide the sources."""
        for stale in Path(self.build_lib).rglob(f"*{EXTENSION_SUFFIXES[0]}"):
            stale.unlink()

    def _build_for_ros(self, work: Path) -> None:
        staged = work / "install"
        self._cmake(work / "cmake", staged)

        generated = next(staged.glob("**/cacc_ros/msg/__init__.py")).parents[1]
        package = (ROOT if self.editable_mode else Path(self.build_lib)) / "cacc_ros"
        shutil.copytree(generated / "msg", package / "msg", dirs_exist_ok=True)
        for extension in generated.glob("*.so"):
            shutil.copy(extension, package)

        shipped = ("lib/*.so", "lib/cacc_ros/*", "share/**/*", "include/**/*")
        self.distribution.data_files += [
            (str(path.parent.relative_to(staged)), [os.path.relpath(path)])
            for pattern in shipped
            for path in staged.glob(pattern)
            if path.is_file()
        ]
        if self.editable_mode:  # setuptools leaves data files out of these
            self.run_command("install_data")

    def get_outputs(self) -> list[str]:
        return []

    def _cmake(self, build: Path, staged: Path) -> None:
        import ament_package

        # Under pip the build dependencies are not in sys.prefix.
        prefix = str(Path(ament_package.__file__).parents[4])
        environment = os.environ | {"AMENT_PREFIX_PATH": prefix, "CMAKE_PREFIX_PATH": prefix}
        options = {
            "BUILD_TESTING": "OFF",
            "CACC_PYTHON": "python3",
            "CMAKE_BUILD_TYPE": "Release",
            "CMAKE_INSTALL_PREFIX": staged,
            "Python3_EXECUTABLE": sys.executable,
        }
        defines = [f"-D{name}={value}" for name, value in options.items()]
        for arguments in (
            ["-S", str(ROOT), "-B", str(build), "-G", "Ninja", *defines],
            ["--build", str(build), "--target", "install"],
        ):
            subprocess.run(["cmake", *arguments], env=environment, check=True)


setup(
    version=ElementTree.parse(ROOT / "package.xml").findtext("version"),
    packages=[
        *find_packages(include=["cacc_ros", "cacc_ros.*"], exclude=["cacc_ros.msg"]),
        "cacc_ros.config",
    ],
    package_dir={"cacc_ros.config": "config"},
    package_data={
        "cacc_ros": ["py.typed", "gazebo/*.?pp", "views/page/*"],
        "cacc_ros.config": ["*.yaml", "tracks/*"],
    },
    # The empty extension marks the wheel as compiled; the entry keeps the data step switched on.
    ext_modules=[Extension("cacc_ros.msg", sources=[])],
    data_files=[("share/cacc_ros", ["package.xml"])],
    cmdclass={"build_ext": Build},
)
