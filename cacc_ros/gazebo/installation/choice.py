"""Which Gazebo to use, and which to set up."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from cacc_ros.errors import InputError
from cacc_ros.gazebo.installation import classic, conda, current
from cacc_ros.gazebo.installation.base import Installation, cache

Say = Callable[[str], None]


def find_gazebo(only_classic: bool = False) -> Installation:
    """Current Gazebo, or else Classic. `InputError` if there is neither."""
    if found := _found(only_classic) or classic.find():
        return found
    wanted = "Gazebo Classic 11" if only_classic else "Gazebo, Harmonic or later or Classic 11,"
    raise InputError(
        f"no {wanted} was found with its headers. This sets one up, in {cache()}: "
        f"cacc gazebo setup{' --classic' * only_classic}"
    )


def find_current(purpose: str) -> current.Current:
    """For what Classic cannot do."""
    if found := current.find():
        return found
    raise InputError(
        f"{purpose} needs Gazebo Harmonic or later, and none was found with its headers. With "
        "micromamba, mamba or conda, this sets it up: cacc gazebo setup"
    )


def with_plugin(gazebo: Installation, say: Say) -> Installation:
    """The same, once its plugin is built."""
    if not gazebo.plugin().exists():
        say(f"Building the plugin for {gazebo.name}, which takes up to a minute")
    gazebo.build_plugin()
    return gazebo


def set_up(only_classic: bool, mirror: str | None, say: Say) -> Installation:
    """Install whatever is still missing."""
    if sys.platform != "linux":
        raise InputError("cacc runs Gazebo on Linux only")
    with _alone("classic" if only_classic else "current", say):
        if not _found(only_classic):
            _install(only_classic, mirror, say)
        return with_plugin(find_gazebo(only_classic), say)


def _found(only_classic: bool) -> Installation | None:
    return classic.find() if only_classic else current.find()


def _install(only_classic: bool, mirror: str | None, say: Say) -> None:
    if not only_classic:
        if installer := conda.tool():
            say(f"Installing Gazebo Harmonic in {conda.home()}: {conda.SIZE}")
            conda.set_up(installer)
            return
        if not (classic.find() or classic.can_set_up()):
            raise InputError(
                "setting up Gazebo needs micromamba, mamba or conda: install one, and run this "
                "again. Gazebo Classic needs only mmdebstrap: sudo apt install mmdebstrap"
            )
        say("Gazebo Harmonic needs micromamba, mamba or conda. Without them, Classic is used")
    if not classic.find():
        say(f"Unpacking Gazebo Classic in {classic.home()}: {classic.SIZE} on the disk")
        classic.set_up(mirror)


@contextmanager
def _alone(name: str, say: Say) -> Iterator[None]:
    """A second setup would clear away the first one's work as half done."""
    import fcntl  # only on Linux

    cache().mkdir(parents=True, exist_ok=True)
    with (cache() / f"{name}.lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            say("Waiting for another cacc gazebo setup")
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield
