"""The values of the settings that name a user's own law, and give its numbers."""

from collections.abc import Iterator, Mapping
from pathlib import Path


class LawName(str):
    """`file.py:Class` or `package.module:Class`. Nothing is read or run by naming it."""

    given: type | None = None  # the class itself, if that is what was set

    @classmethod
    def of(cls, value: object) -> "LawName":
        """From such a text or from a class. Raises `ValueError` for anything else."""
        if isinstance(value, cls):
            return value
        if isinstance(value, type):
            name = cls(f"{value.__module__}:{value.__name__}")
            name.given = value
            return name
        name = cls(value.strip() if isinstance(value, str) else "")
        is_module = all(part.isidentifier() for part in name.place.split("."))
        if not (name.class_name.isidentifier() and (name.file or is_module)):
            raise ValueError
        return name

    @property
    def place(self) -> str:
        """The file or the module."""
        return self.rpartition(":")[0]

    @property
    def class_name(self) -> str:
        """Within that."""
        return self.rpartition(":")[2]

    @property
    def file(self) -> Path | None:
        """None for a module."""
        return Path(self.place) if self.place.endswith(".py") and not self.given else None

    def in_file(self, file: Path) -> "LawName":
        """The class of the same name there."""
        return LawName(f"{file}:{self.class_name}")


def short_name(law: str) -> str:
    """A `controller.type` without the folders that lead to its file."""
    return Path(law).name


class Params(Mapping[str, float]):
    """Numbers by their names. Like the rest of a scenario, it cannot be changed."""

    def __init__(self, numbers: Mapping[str, float] | None = None) -> None:
        self._numbers = dict(sorted((numbers or {}).items()))

    def changed(self, name: str, value: float | None) -> "Params":
        """A copy with this number set, or unset."""
        others = {key: it for key, it in self.items() if key != name}
        return Params(others if value is None else others | {name: value})

    def __getitem__(self, name: str) -> float:
        return self._numbers[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._numbers)

    def __len__(self) -> int:
        return len(self._numbers)

    def __hash__(self) -> int:
        return hash(tuple(self._numbers.items()))

    def __repr__(self) -> str:
        return repr(self._numbers)
