"""Beacons between their sending and their arrival."""

from typing import Final

from cacc_ros.control.signals import NEVER, Beacon
from cacc_ros.native import i64


class InFlight:
    """The beacons on their way to one car. Those of one step arrive in the order of sending."""

    def __init__(self) -> None:
        self.next_arrival: i64 = NEVER
        self._next: Beacon | None = None
        self._later: Final[list[tuple[int, Beacon]]] = []  # the last to arrive is first

    def add(self, beacon: Beacon, arrival: i64) -> None:
        """It will arrive in that step."""
        if self._next is None or arrival < self.next_arrival:
            if self._next is not None:
                self._later.append((self.next_arrival, self._next))
            self.next_arrival, self._next = arrival, beacon
            return
        place = 0
        while place < len(self._later) and self._later[place][0] > arrival:
            place += 1
        self._later.insert(place, (arrival, beacon))

    def take(self) -> Beacon:
        """The next to arrive."""
        beacon = self._next
        assert beacon is not None
        if self._later:
            self.next_arrival, self._next = self._later.pop()
        else:
            self.next_arrival, self._next = NEVER, None
        return beacon
