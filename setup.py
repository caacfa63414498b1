"""Builds the wheel: the Python sources, plus what CMake makes for ROS where ROS wheels exist."""

import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext

ROOT = Path(__file__).parent.resolve()
# The same condition as the markers in pyproject.toml.
WITH_ROS = sys.platform == "linux" and platform.machine() == "x86_64" and sys.version_info < (3, 15)


class BuildWithCMake(build_ext):
    """Compiles the messages, and adds them, the executables and share/ to the wheel."""

    def run(self) -> None:
        work = Path(self.build_temp).resolve()
        shutil.rmtree(work, ignore_errors=True)  # a cached build points at a deleted environment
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
        "cacc_ros": ["py.typed", "gazebo/*.cpp", "analysis/page/*"],
        "cacc_ros.config": ["*.yaml"],
    },
    # The empty extension marks the wheel as compiled; the entry keeps the data step switched on.
    ext_modules=[Extension("cacc_ros.msg", sources=[])] if WITH_ROS else [],
    data_files=[("share/cacc_ros", ["package.xml"])],
    cmdclass={"build_ext": BuildWithCMake},
)
