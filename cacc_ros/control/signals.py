"""What a follower is told: by its own sensors, and by the car ahead."""

from typing import NamedTuple

from cacc_ros.arrays import Array, Indices

# How much later than `sensors.delay` a sample may come and still be used, in s.
MAX_LATENESS = 0.25
# In place of the index of a car that does not say which it is.
UNNAMED = -1


class Measurement(NamedTuple):
    """The samples of one instant, one value per car. None where a sensor gave none.

    The gap is infinite where the radar sees no car.
    """

    gap: Array | None = None
    range_rate: Array | None = None
    speed: Array | None = None
    acceleration: Array | None = None


class Beacon(NamedTuple):
    """What each of some cars tells the car behind it. msg/Beacon.msg explains the fields."""

    commands: Array  # (cars, any number), newest last
    lag: Array
    delay: Array
    target: Array
    settling: Array
    sender: Indices

    def of(self, cars: Indices) -> "Beacon":
        """A copy of these cars' part."""
        return Beacon._make([self.commands.T.take(cars, 1).T, *[it.take(cars) for it in self[1:]]])


class Delivery(NamedTuple):
    """Beacons that were sent in one control step, and arrive now."""

    to: Indices
    sequence: int
    stamp: float  # in control steps, on the sender's clock
    beacon: Beacon


class News(NamedTuple):
    """Beacons that have passed the inbox."""

    to: Indices
    age: Array  # of their newest commands, in whole steps
    beacon: Beacon
