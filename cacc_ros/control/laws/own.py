"""A user's own law, held to its contract."""

import inspect
import math
import traceback
from collections.abc import Mapping
from typing import Any, Protocol

from cacc_ros.control.law import FilteredLaw, Law, Situation
from cacc_ros.errors import LawError


class LawSource(Protocol):
    """A law as it was when the job began. It travels to workers, which need not see its file."""

    @property
    def copy(self) -> tuple[str, bytes] | None:
        """The name and content of its file, unless Python has kept no text of it."""

    def fingerprint(self) -> str:
        """The same in a later job only if the law is."""

    def load(self) -> type[Law]:
        """Run the file. Returns the class, or raises `LawError`."""


class OwnLaw(Law):
    """Makes an instance of `kind`, and turns whatever goes wrong into `LawError`."""

    def __init__(self, kind: type[Law], params: Mapping[str, float]) -> None:
        self.params = _Params({**default_params(kind), **params})
        self._kind = kind
        self._law: Any = None
        self._failure: LawError | None = None
        self._uses_radio, self._uses_leader = True, False
        try:
            self._law = kind.__new__(kind)
            self._law.params = self.params  # before its __init__, which may read them
            self._law.__init__()
            self._uses_radio = bool(self._law.uses_radio())
            self._uses_leader = bool(self._law.uses_leader())
        except (Exception, SystemExit) as error:  # for the first step to report, as any other
            self._failure = self._failed(error)

    def uses_radio(self) -> bool:
        return self._uses_radio

    def uses_leader(self) -> bool:
        return self._uses_leader

    def command(self, now: Situation) -> float:
        if self._failure:
            raise self._failure
        try:
            command = self._law.command(now)
        except (Exception, SystemExit) as error:
            raise self._failed(error) from error
        if type(command) is float and math.isfinite(command):
            return command
        return self._number(command)

    def _number(self, command: Any) -> float:
        try:
            if not isinstance(command, str | bytes | bool | complex) and math.isfinite(command):
                return float(command)
        except (TypeError, ValueError, OverflowError):
            pass
        shown = " ".join(repr(command)[:60].split())
        raise self._error(_entry(self._kind), f"returned {shown}, which is not a finite number")

    def _failed(self, error: BaseException) -> LawError:
        file, line = _entry(self._kind)
        return self._error((file, last_line_in(file, error) or line), f"raised {described(error)}")

    def _error(self, place: tuple[str, int], what: str) -> LawError:
        return LawError(f"{place[0]}, line {place[1]}: the law {self._kind.__name__} {what}")


class _Params(dict[str, float]):
    def __missing__(self, name: str) -> float:
        raise LookupError(f"controller.params.{name} is not set")


def default_params(kind: type[Law]) -> Mapping[str, float]:
    """Those that the class declares."""
    declared = getattr(kind, "params", None)
    return declared if isinstance(declared, Mapping) else {}


def described(error: BaseException) -> str:
    """An exception in one line."""
    return " ".join(f"{type(error).__name__}: {error}".split()).removesuffix(":")[:300]


def last_line_in(file: str, error: BaseException) -> int | None:
    """Where in `file` the error was raised, or what raised it was called."""
    frames = traceback.walk_tb(error.__traceback__)
    lines = [line for frame, line in frames if frame.f_code.co_filename == file]
    return lines[-1] if lines else None


def _entry(kind: type[Law]) -> tuple[str, int]:
    """The file and first line of the method that gives the command."""
    method = inspect.unwrap(kind.steer if issubclass(kind, FilteredLaw) else kind.command)
    code = getattr(method, "__code__", None)
    return (code.co_filename, code.co_firstlineno) if code else (kind.__module__, 1)
