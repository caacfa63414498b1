"""What a follower is told: by its own sensors, and by the car ahead."""

from typing import NamedTuple

from cacc_ros.arrays import Array, Indices

# How much later than `sensors.delay` a sample may come and still be used, in s.
MAX_LATENESS = 0.5


class Measurement(NamedTuple):
    """The samples of one instant, one value per car. None where a sensor gave none."""

    gap: Array | None = None
    range_rate: Array | None = None
    speed: Array | None = None
    acceleration: Array | None = None


class Beacons(NamedTuple):
    """Beacons sent in one control step, for those cars that they reach."""

    to: Indices
    sequence: int
    commands: Array  # (len(to), any number), newest last

    def only(self, rows: Indices) -> "Beacons":
        """The beacons in these rows."""
        return self._replace(to=self.to[rows], commands=self.commands[rows])
