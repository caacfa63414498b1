"""What one table or bag holds, before the order of its cars is known."""

from typing import NamedTuple

from cacc_ros.arrays import Array
from cacc_ros.errors import Fact, Remark
from cacc_ros.files.tables.headings import owner
from cacc_ros.files.tables.positions import Path
from cacc_ros.files.tables.series import SPEED

Samples = tuple[Array, Array]  # times and values


class Car(NamedTuple):
    """What is known of one car, on the platoon's clock."""

    name: str
    speed: Samples
    gap: Samples | None = None  # to the car ahead; NaN where it was not measured
    command: Samples | None = None
    path: Path | None = None

    @property
    def label(self) -> tuple[str, ...]:
        """The words of its name that tell it from the others."""
        return label_of(self.name)


class Gap(NamedTuple):
    """A signal that may be the gap ahead of a car."""

    fact: Fact
    samples: Samples
    sure: bool  # or else only the data can show that it is one
    car: str | None = None  # whose it is, if the log's layout says so


class Found(NamedTuple):
    """Times count from `origin`, in ns. If `ordered`, the user has listed the cars."""

    name: str
    origin: int
    cars: list[Car]
    gaps: list[Gap]
    facts: list[Fact]
    remarks: list[Remark]
    ordered: bool = False
    beacons: dict[str, tuple[int | None, int | None]] | None = None  # each car's, out and in


def label_of(name: str) -> tuple[str, ...]:
    """The words that say whose speed it is."""
    spelt = name[1:] if name.lower().startswith(("vlead", "vfoll", "vego")) else name
    return owner(spelt, f"{SPEED}|v|odom|veh|vehicle|car")
