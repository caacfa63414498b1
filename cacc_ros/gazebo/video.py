"""Encodes the camera's pictures with ffmpeg."""

import os
import subprocess
from contextlib import suppress
from pathlib import Path

from cacc_ros.errors import InputError, RunError
from cacc_ros.gazebo.installation.base import Installation
from cacc_ros.gazebo.world.car import PICTURE

FRAME_RATE = 25.0  # Hz, at most
_SUFFIXES = (".mp4", ".mkv", ".mov", ".webm", ".gif")


def check_video(path: Path, gazebo: Installation) -> None:
    """Raise `InputError` now, and not after the run."""
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"--video {path} must end in one of {', '.join(_SUFFIXES)}")
    if os.path.lexists(path):
        raise InputError(f"{path} exists; remove it, or choose another --video")
    if not gazebo.program("ffmpeg"):
        raise InputError("--video needs ffmpeg: sudo apt install ffmpeg")
    nearest = next(it for it in path.absolute().parents if it.exists())
    if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
        raise InputError(f"cannot write {path}: {nearest} is no folder that may be written to")


class Video:
    """The file takes its name once it is whole."""

    def __init__(self, path: Path, rate: float, gazebo: Installation) -> None:
        self._path, self._partial = path, path.with_stem(f"{path.stem}.partial")
        path.parent.mkdir(parents=True, exist_ok=True)
        command = [str(gazebo.program("ffmpeg")), "-y", "-loglevel", "error", "-f", "rawvideo"]
        command += ["-pix_fmt", "rgb24", "-s", "{}x{}".format(*PICTURE), "-r", str(rate), "-i", "-"]
        if path.suffix.lower() != ".gif":  # the one that every player takes
            command += ["-pix_fmt", "yuv420p"]
        self._encoder = subprocess.Popen(
            [*command, f"file:{self._partial}"], stdin=subprocess.PIPE, stderr=subprocess.PIPE
        )

    def add(self, picture: bytes) -> None:
        """Raises `RunError` if it cannot be written."""
        assert self._encoder.stdin
        try:
            self._encoder.stdin.write(picture)
        except BrokenPipeError:
            self.finish()

    def finish(self) -> None:
        """Likewise. It may be called again."""
        if self._encoder.returncode is not None:
            return
        said = self._encoder.communicate()[1].decode(errors="replace").strip()
        if self._encoder.returncode:
            with suppress(OSError):
                self._partial.unlink()
            raise RunError(f"cannot write {self._path}: {said.rpartition(chr(10))[2]}")
        self._partial.replace(self._path)
