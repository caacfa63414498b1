"""Installs Gazebo Harmonic from conda-forge."""

import os
import shutil
import subprocess
from pathlib import Path

from cacc_ros.errors import InputError, RunError
from cacc_ros.gazebo.installation.base import cache

SIZE = "a download of 0.9 GB, and 3.2 GB on the disk"
_ROOM = 4.5e9  # bytes, for both
_PACKAGES = ["gz-sim8=8.10", "mesalib", "ffmpeg"]  # Mesa renders where there is no GPU


def home() -> Path:
    """Where `set_up` puts it."""
    return cache() / "harmonic"


def is_set_up() -> bool:
    """An environment cannot be renamed once it is whole, so a file says that it is."""
    return (home() / ".complete").exists()


def tool() -> str | None:
    """The quickest installer that there is. A shell may know one only as a function."""
    names = ["micromamba", "mamba", os.environ.get("MAMBA_EXE", "")]
    names += ["conda", os.environ.get("CONDA_EXE", "")]
    return next(filter(None, map(shutil.which, filter(None, names))), None)


def set_up(installer: str) -> None:
    """After an interruption it starts anew, but the installer keeps what it has downloaded."""
    shutil.rmtree(home(), ignore_errors=True)
    if (free := shutil.disk_usage(cache()).free) < _ROOM:
        raise InputError(
            f"{cache()} has only {free / 1e9:.1f} GB free. Make room, or set XDG_CACHE_HOME to a "
            "folder on another disk"
        )
    packages = _PACKAGES + ["gxx"] * (not shutil.which("g++"))
    command = [installer, "create", "--yes", "--prefix", str(home())]
    command += ["--override-channels", "--channel", "conda-forge", *packages]
    if subprocess.run(command, stdout=2).returncode:
        raise RunError(
            f"{Path(installer).name} could not install Gazebo, and says why above. Run cacc gazebo "
            "setup again to go on"
        )
    (home() / ".complete").touch()
