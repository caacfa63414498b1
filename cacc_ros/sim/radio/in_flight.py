"""Beacons between their sending and their arrival."""

from typing import Final

from cacc_ros.control.signals import NEVER, Beacon
from cacc_ros.native import i64


class _Packet:
    def __init__(self, beacon: Beacon, arrival: i64) -> None:
        self.beacon: Final = beacon
        self.arrival = arrival


class InFlight:
    """The beacons on their way to one car. Those of one step arrive in the order of sending."""

    def __init__(self) -> None:
        self.next_arrival: i64 = NEVER
        self._packets: list[_Packet] = []  # by arrival
        self._taken: i64 = 0

    def add(self, beacon: Beacon, arrival: i64) -> None:
        """It will arrive in that step."""
        place: i64 = len(self._packets)
        while place > self._taken and self._packets[place - 1].arrival > arrival:
            place -= 1
        self._packets.insert(place, _Packet(beacon, arrival))
        if place == self._taken:
            self.next_arrival = arrival

    def take(self) -> Beacon:
        """The next to arrive."""
        beacon = self._packets[self._taken].beacon
        self._taken, self.next_arrival = self._taken + 1, NEVER
        if self._taken < len(self._packets):
            self.next_arrival = self._packets[self._taken].arrival
        return beacon

    def tidy(self) -> None:
        """Let go of those that have arrived."""
        self._packets, self._taken = self._packets[self._taken :], 0
