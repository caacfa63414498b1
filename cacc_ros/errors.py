"""What a user is told: failures, each in one message without a traceback, and remarks."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import groupby
from typing import NamedTuple

_MOST = 12  # columns that a sentence names


class InputError(ValueError):
    """A setting, a file or the installation cannot be used. The message names the cause."""


class LawError(InputError):
    """A user's own law cannot be loaded, or has failed. The message names its file and line."""


class RunError(RuntimeError):
    """A node or a worker died or hung, or writing failed. The message names it."""


class Fact(NamedTuple):
    """What one part of a file was taken for."""

    role: str
    source: str
    unit: str = ""
    assumed: bool = False  # the unit or, if there is none, the whole

    def __str__(self) -> str:
        aside = ", ".join(filter(None, [self.unit, "assumed" * self.assumed]))
        return f"{self.role} from {self.source}" + f" ({aside})" * bool(aside)


class Remark(NamedTuple):
    """What was understood of the input, or what is doubtful about it."""

    text: str
    is_warning: bool = False
    facts: tuple[Fact, ...] = ()


def understood(name: str, facts: Iterable[Fact], extent: str) -> Remark:
    """How the file of this `name` was read."""
    once = tuple(dict.fromkeys(facts))
    said = []
    for shared, alike in groupby(once, lambda it: it._replace(source="")):
        sources = [it.source for it in alike]
        shown = ", ".join(sources[:_MOST]) + ", ..." * (len(sources) > _MOST)
        said.append(str(shared._replace(source=shown)))
    return Remark(f"{name}: {', '.join(said)}; {extent}", facts=once)


@contextmanager
def needing(package: str, purpose: str) -> Iterator[None]:
    """Around the import of a package that not every installation has."""
    try:
        yield
    except ImportError:
        raise InputError(f"{purpose} needs another package: pip install '{package}'") from None
