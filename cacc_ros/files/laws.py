"""Finds a user's own law, and loads it. Only loading runs its code."""

import ast
import hashlib
import importlib
import importlib.util
import inspect
import linecache
import sys
import traceback
import uuid
from contextlib import suppress
from functools import lru_cache
from numbers import Real
from pathlib import Path
from types import ModuleType
from typing import NamedTuple, TypeGuard

from cacc_ros.control.law import FilteredLaw, Law
from cacc_ros.control.laws.own import default_params, described, last_line_in
from cacc_ros.errors import LawError
from cacc_ros.settings.own_law import LawName


class LawFile(NamedTuple):
    """A `LawSource`."""

    name: LawName
    path: Path
    content: bytes | None  # None if Python has kept no text of the class

    @property
    def copy(self) -> tuple[str, bytes] | None:
        name = self.path.name if self.path.suffix == ".py" else "law.py"
        return None if self.content is None else (name, self.content)

    def load(self) -> type[Law]:
        return _load(self, self.name.given)

    def fingerprint(self) -> str:
        given = self.name.given
        # What a class has from a notebook's other cells, or from a function around it, is unknown.
        if self.content is None or (
            given and ("<" in given.__qualname__ or not self.path.exists())
        ):
            return uuid.uuid4().hex
        return f"{hashlib.sha256(self.content).hexdigest()}:{self.name.class_name}"


def read_law(name: LawName) -> LawFile:
    """Or `LawError`, if there is no such file or module."""
    if name.given:
        return _source_of(name, name.given)
    path = name.file or _module_file(name)
    try:
        return LawFile(name, path, path.read_bytes())
    except OSError as error:
        raise LawError(f"cannot read the law {path}: {error.strerror}") from None


def _module_file(name: LawName) -> Path:
    try:
        spec = importlib.util.find_spec(name.place)  # this runs the packages above it
    except (Exception, SystemExit) as error:
        if not (isinstance(error, ImportError) and f"{name.place}.".startswith(f"{error.name}.")):
            raise _unloadable(
                traceback.extract_tb(error.__traceback__)[-1].filename, error
            ) from error
        spec = None
    if spec and spec.has_location and spec.origin:
        return Path(spec.origin)
    raise LawError(
        f"cannot load the law {name}: there is no module {name.place}. Install it, or name its "
        f"file, as in {name.place.replace('.', '/')}.py:{name.class_name}"
    )


def _source_of(name: LawName, kind: type) -> LawFile:
    """A notebook's class has no file, but its methods know their cell."""
    codes = [it.__code__ for it in vars(kind).values() if inspect.isfunction(it)]
    places = [it.co_filename for it in codes]
    with suppress(TypeError, OSError):
        places.insert(0, inspect.getfile(kind))
    for place in places:
        if text := "".join(linecache.getlines(place)):
            return LawFile(name, Path(place), text.encode())
    return LawFile(name, Path(name.place), None)


@lru_cache(maxsize=64)
def _load(source: LawFile, given: type | None) -> type[Law]:
    name = source.name.class_name
    kind = given or getattr(module := _module(source), name, None)
    if kind is None:
        laws = [key for key, it in vars(module).items() if _is_law(it) and _has_command(it)]
        others = f", only {', '.join(laws)}" if laws else ""
        raise LawError(f"cannot load the law {name}: {source.path} has no such class{others}")
    if not _is_law(kind):
        raise LawError(f"{_place(source)}: {name} must be a class that derives from cacc_ros.Law")
    if not _has_command(kind):
        raise LawError(f"{_place(source)}: the law {name} must define command(self, now)")
    if not all(isinstance(it, Real) for it in default_params(kind).values()):
        raise LawError(f"{_place(source)}: the params of the law {name} must be numbers")
    return kind


def _is_law(kind: object) -> TypeGuard[type[Law]]:
    return isinstance(kind, type) and issubclass(kind, Law)


def _has_command(kind: type[Law]) -> bool:
    if issubclass(kind, FilteredLaw):
        return kind.steer is not FilteredLaw.steer
    return kind.command is not Law.command


def _module(source: LawFile) -> ModuleType:
    name, path, content = source
    search_path = sys.path.copy()
    try:
        if not name.file and path.exists():
            return importlib.import_module(name.place)
        # Under a name of its own, so that it takes no other module's place.
        module = ModuleType(f"cacc_law_{uuid.uuid4().hex}")
        module.__file__, sys.modules[module.__name__] = str(path), module
        sys.path.append(str(path.parent))  # for the modules beside it
        exec(compile(content or b"", path, "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        raise _unloadable(str(path), error) from error
    finally:
        sys.path[:] = search_path
    return module


def _unloadable(file: str, error: BaseException) -> LawError:
    line, cause = last_line_in(file, error), described(error)
    if isinstance(error, SyntaxError):
        file, line, cause = error.filename or file, error.lineno, f"SyntaxError: {error.msg}"
    return LawError(f"{file}, line {line or 1}: cannot load the law: {cause}")


def _place(source: LawFile) -> str:
    """The file, and the line on which the class is defined."""
    with suppress(SyntaxError, ValueError):
        for node in ast.walk(ast.parse(source.content or b"")):
            if getattr(node, "name", None) == source.name.class_name:
                return f"{source.path}, line {getattr(node, 'lineno', 1)}"
    return str(source.path)
