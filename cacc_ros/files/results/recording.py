"""Writing a rosbag2 in MCAP."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, Final

from cacc_ros.errors import RunError, needing
from cacc_ros.files.results.folder import refuse_existing, sync, unfinished, writing
from cacc_ros.files.results.formats import is_recording

_METADATA = "metadata.yaml"
_VERSION: Final = 8  # of rosbag2, the newest whose metadata Humble reads


class Recording:
    """A bag that is to be `path`. `definition` gives the text of a type's .msg file."""

    def __init__(self, path: Path, definition: Callable[[str], str]) -> None:
        from rosbags.rosbag2 import StoragePlugin, Writer
        from rosbags.typesys import Stores, get_typestore

        self._folder, self._definition = _staging(path), definition
        self._types = get_typestore(Stores.EMPTY)
        if self._folder.exists():  # of a start that was given up before anything moved
            for file in self._folder.iterdir():
                file.unlink()
            self._folder.rmdir()
        self._writer = Writer(self._folder, version=_VERSION, storage_plugin=StoragePlugin.MCAP)
        self._writer.open()
        self._broken = False

    def add_topic(self, topic: str, kind: str) -> Any:
        """Returns what `write` takes. The type's whole definition goes into the bag."""
        self._learn(kind)
        return self._writer.add_connection(topic, kind, typestore=self._types)

    def write(self, connection: Any, nanoseconds: int, data: bytes) -> None:
        """Append a serialised message."""
        self._broken, was_broken = True, self._broken
        with writing(self._folder):
            self._writer.write(connection, nanoseconds, data)
        self._broken = was_broken

    def close(self) -> None:
        """Write the index and the metadata, unless a message was lost."""
        if self._broken:
            return
        try:
            self._writer.close()
        except OSError:
            (self._folder / _METADATA).unlink(missing_ok=True)
            raise

    def _learn(self, kind: str) -> None:
        from rosbags.typesys import get_types_from_msg

        if kind not in self._types.fielddefs:
            types = get_types_from_msg(self._definition(kind), kind)
            for _, field in types[kind][1]:
                while isinstance(field[1], tuple) and isinstance(field[1][0], tuple):  # an array
                    field = field[1][0]
                if isinstance(field[1], str):
                    self._learn(field[1])
            self._types.register(types)


def check_recording(path: Path) -> None:
    """Raise `InputError` if no bag can be written there."""
    if not is_recording(path):  # one that is makes way, with the rest of its result
        refuse_existing([path])
    with needing("rosbags>=0.11", "--record"):
        from rosbags.rosbag2 import StoragePlugin  # noqa: F401


def finish_recording(path: Path) -> None:
    """Give a bag that was closed its name, or raise `RunError`."""
    folder = _staging(path)
    if not (folder / _METADATA).exists():
        raise RunError(f"the bag was not finished; what there is of it is in {unfinished(path)}")
    with writing(path):
        for file in folder.iterdir():
            with file.open("rb+") as opened:
                sync(opened)
        folder.rename(path)
        folder.parent.rmdir()


def _staging(path: Path) -> Path:
    # A bag's files are named after its folder, so that has its final name from the start.
    return unfinished(path) / path.name
