"""Writing so that no file looks whole before it is, and no earlier result is lost."""

import hashlib
import itertools
import json
import os
import shutil
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from cacc_ros.errors import InputError, RunError
from cacc_ros.files.scenarios import scenario_text
from cacc_ros.files.tracks.maps import read_map
from cacc_ros.settings.own_law import short_name
from cacc_ros.settings.scenario import Scenario
from cacc_ros.sim.experiment import OwnLaws

SCENARIO, _INPUTS = "scenario.yaml", "inputs"

Swept = Mapping[str, Sequence[Path]] | None  # the files that a sweep's axes name, by their keys


class Folder:
    """The folder that `--out` names. Until `close`, no other job can write to it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.moved_to: Path | None = None
        with _claiming(path):
            path.mkdir(parents=True, exist_ok=True)
            if not os.access(path, os.W_OK):
                raise PermissionError(13, "Permission denied")
            self._lock = _lock(path)

    def close(self) -> None:
        """Let other jobs in."""
        if self._lock is not None:
            os.close(self._lock)

    def begin(
        self, scenario: Scenario, laws: OwnLaws, names: Iterable[str], swept: Swept = None
    ) -> None:
        """Move the result that is there to `earlier/<n>`, and save what repeats the new one.

        The first of `names` marks a result as whole, so it goes first.
        """
        with _claiming(self.path):
            self._move_aside([*names, SCENARIO])
            text = self._keep_swept(swept or {}) + self._keep_inputs(scenario, laws)
            write_whole(self.path / SCENARIO, text.encode())

    def write_scenario(self, name: str, scenario: Scenario, laws: OwnLaws) -> None:
        """Write another one, with copies of the files that it names."""
        with writing(self.path / name):
            write_whole(self.path / name, self._keep_inputs(scenario, laws).encode())

    def write(self, name: str, content: bytes) -> None:
        """Write a whole file."""
        with writing(self.path / name):
            write_whole(self.path / name, content)

    def write_json(self, name: str, content: Mapping[str, Any]) -> None:
        """Write a whole JSON file."""
        self.write(name, (json.dumps(content, indent=2) + "\n").encode())

    def _keep_inputs(self, scenario: Scenario, laws: OwnLaws) -> str:
        """Returns the text of a scenario that names the copies."""
        traces = scenario.traces.items()
        changes: dict[str, Any] = {key: self._keep(input_files(key, it)) for key, it in traces}
        copies = {name: self._keep(dict([it.copy])) for name, it in laws.items() if it.copy}
        for key, law in scenario.own_laws.items():
            # A module of a package may need the rest of it, so that one keeps its name.
            if law in copies and (law.file or "." not in law.place):
                changes[key] = law.in_file(copies[law])
        notes = [f"# The law {short_name(it)} is kept in {copy}\n" for it, copy in copies.items()]
        return "".join(notes) + scenario_text(scenario.changed(changes))

    def _keep_swept(self, swept: Mapping[str, Sequence[Path]]) -> str:
        """Returns comments that name the copies."""
        copies = ((key, it, self._keep(input_files(key, it))) for key in swept for it in swept[key])
        return "".join(
            f"# The sweep's {key} {it.name!a} is kept in {copy}\n" for key, it, copy in copies
        )

    def _keep(self, files: Mapping[str, bytes]) -> Path:
        """Copy an input here, and return its first file. No other copy is ever replaced."""
        place = Path(_INPUTS, digest(files)[:12])
        (self.path / place).mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            write_whole(self.path / place / name, content)
        return place / next(iter(files))

    def _move_aside(self, names: list[str]) -> None:
        files = (it for name in names for it in (self.path / name, unfinished(self.path / name)))
        if not (earlier := [file for file in dict.fromkeys(files) if file.exists()]):
            return
        places = (self.path / "earlier" / str(number) for number in itertools.count(1))
        self.moved_to = next(place for place in places if not place.exists())
        self.moved_to.mkdir(parents=True)
        for file in earlier:
            file.rename(self.moved_to / file.name)
        # Copied, since the job that is starting may be reading them.
        old = self.moved_to / SCENARIO
        named = old.read_text("utf-8", "replace") if old.is_file() else ""
        for kept in (self.path / _INPUTS).glob("*"):
            if f"{_INPUTS}/{kept.name}/" in named and kept.is_dir():
                shutil.copytree(kept, self.moved_to / _INPUTS / kept.name)


def input_files(key: str, path: Path) -> dict[str, bytes]:
    """The file that a setting names, and a map's image too, by their names."""
    return read_map(path).copies() if key == "track.map" else {path.name: path.read_bytes()}


def digest(files: Mapping[str, bytes]) -> str:
    """Of their contents alone."""
    return hashlib.sha256(b"".join(files.values())).hexdigest()


def write_new(folder: Path, files: Mapping[str, bytes], replace: bool = False) -> None:
    """Write files into `folder`. Unless they may `replace`, none of them must be there yet."""
    if not replace:
        refuse_existing(folder / name for name in files)
    with _claiming(folder):
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            write_whole(folder / name, content)


def refuse_existing(paths: Iterable[Path]) -> None:
    """Raise `InputError` if any of `paths` is there."""
    for path in filter(os.path.lexists, paths):
        raise InputError(f"{path} exists; remove it, or choose another --out")


def unfinished(path: Path) -> Path:
    """Where a file lies until it is whole."""
    return path.with_name(f"{path.name}.partial")


def write_whole(path: Path, content: bytes) -> None:
    """Write a file that takes its name only once it is on the disk."""
    try:
        with unfinished(path).open("wb") as file:
            file.write(content)
            sync(file)
        unfinished(path).replace(path)
    finally:
        with suppress(OSError):
            unfinished(path).unlink(missing_ok=True)


def sync(file: IO[Any]) -> None:
    """Without this, a power cut could keep a file's new name and lose its content."""
    file.flush()
    os.fsync(file.fileno())


def _lock(folder: Path) -> int | None:
    """A descriptor that holds the folder until it is closed, where the system has such locks."""
    if sys.platform == "win32":
        return None
    import fcntl

    lock = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        os.close(lock)
        if isinstance(error, BlockingIOError):
            raise InputError(f"another job is writing to {folder}; choose another --out") from None
        return None
    return lock


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn a failure, such as a full disk, into a `RunError` that names the file."""
    try:
        yield
    except OSError as error:
        raise RunError(f"cannot write {path}: {error.strerror}") from None


@contextmanager
def _claiming(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write results to {folder}: {error.strerror}") from None
