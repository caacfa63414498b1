"""What cars tell each other of their state, so that a law can go by the leader."""

import math
from typing import Any, Final

from cacc_ros.control.safety.inbox import Inbox
from cacc_ros.control.signals import State, beacon_of, known
from cacc_ros.native import i64
from cacc_ros.settings.scenario import Scenario

_FASTEST: Final = 150.0  # m/s
_FURTHEST: Final = 1e6  # m


def state_of(message: Any, stamp: float) -> State:
    """From anything with its fields."""
    it, beacon = message, beacon_of(message.beacon, stamp)
    return State(beacon, it.speed, it.acceleration, it.distance, it.spare, it.headway, it.intact)


class News:
    """The newest sound state of one car."""

    def __init__(self, scenario: Scenario) -> None:
        self.inbox: Final = Inbox(scenario)
        self.acceleration = self.headway = self._speed = 0.0
        self.distance = self.spare = math.nan
        self.intact, self.of_leader = True, False
        self._timeout = scenario.controller.link_timeout

    def take(self, it: State) -> bool:
        """Whether it passes."""
        sound = abs(it.speed) < _FASTEST and abs(it.acceleration) <= self.inbox.limit
        placed = abs(it.distance) + abs(it.spare) + abs(it.headway) < _FURTHEST
        if not (sound and (placed or not known(it.distance)) and self.inbox.accept(it.beacon)):
            return False
        self._speed, self.acceleration, self.intact = it.speed, it.acceleration, it.intact
        self.distance, self.spare = (it.distance, it.spare) if placed else (math.nan, math.nan)
        self.headway, self.of_leader = it.headway if placed else 0.0, it.beacon.sender == 0
        return True

    def age(self) -> float:
        """For how long it is carried forward, in s."""
        return min(self.inbox.age(), self._timeout)

    def speed(self) -> float:
        """By now, if the car has kept its acceleration."""
        return max(self._speed + self.acceleration * self.age(), 0.0)


class Convoy:
    """The distance to the leader is a sum of gaps, passed on from car to car. It needs no map."""

    def __init__(self, scenario: Scenario, hears_leader: bool) -> None:
        self.ahead: Final = News(scenario)
        self.leader: Final = News(scenario)
        self.leader.inbox.listen_to(0)
        self.quiet = False  # a link has timed out, here or further ahead
        self._hears_leader = hears_leader

    def listen_to(self, predecessor: i64) -> None:
        """As `Inbox.listen_to`."""
        self.ahead.inbox.listen_to(predecessor)

    def receive(self, state: State, from_leader: bool) -> None:
        """By the leader's own link, or else by that of the car ahead, which may be the leader."""
        if from_leader or (self.ahead.take(state) and self.ahead.of_leader):
            self.leader.take(state)

    def advance(self) -> None:
        """Call once a step, after its beacons."""
        self.ahead.inbox.advance()
        self.leader.inbox.advance()
        lost = self._hears_leader and self.leader.inbox.quiet
        self.quiet = lost or self.ahead.inbox.quiet or not self.ahead.intact

    def linked(self) -> bool:
        """Whether both links can be counted on."""
        return not self.quiet and self.leader.inbox.linked() and self.ahead.inbox.linked()

    def parted(self) -> float:
        """How far the leader has drawn away from the car ahead since that last told, in m."""
        both = self.leader.inbox.linked() and not self.ahead.of_leader
        return (self.leader.speed() - self.ahead.speed()) * self.ahead.age() if both else 0.0
