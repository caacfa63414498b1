"""A follower in a plane: it measures the gap along the trail of the car ahead, and steers on it."""

import math
from typing import Final

from cacc_ros.control.follower import Follower
from cacc_ros.control.signals import UNNAMED, Beacon, Measurement, Pose, Scan
from cacc_ros.control.steering.geometry import length, moved, placed, seen_from
from cacc_ros.control.steering.lookout import Lookout
from cacc_ros.control.steering.motion import Motion
from cacc_ros.control.steering.pilot import Pilot
from cacc_ros.control.steering.pursuit import Pursuit
from cacc_ros.control.steering.trail import Trail
from cacc_ros.settings.tracks import Body

UNSEEN: Final = "sees no car ahead"
_ALLOWANCE: Final = 1.5  # times the leader's cornering
_SETTLING: Final = 0.3  # s, in which the speed for a bend is taken
_SEARCH: Final = 0.5  # s, before not having found a car is a problem
_AHEAD: Final = 1.0  # rad to either side, within which a car is sought
_GLIMPSES: Final = 3  # scans in a row, which must agree on it
_FARTHEST: Final = 4.0  # times the gap that it should have, and a car's length


class Trailing(Pilot):
    """`ahead` is the body of the car that it follows."""

    def __init__(self, follower: Follower, ahead: Body) -> None:
        super().__init__(follower, follower.scenario.steering.enabled)
        scenario = follower.scenario
        self.follower: Final = follower
        self.pursuit: Pursuit | None = None
        self._lookout: Final = Lookout(scenario, ahead)
        self._bumpers = scenario.nose + ahead.overhang
        self._cornering = _ALLOWANCE * scenario.steering.cornering
        self._tightest = scenario.steering.tightest(scenario.body)
        self._search = _SEARCH + 2 * _GLIMPSES / scenario.sensors.radar_rate
        self._fastest = math.inf  # for the bends ahead
        self._glimpse: Pose = 0.0, 0.0, 0.0  # of the likeliest target, until it is taken
        self._glimpses, self._glimpsed_at, self._top_speed = 0, 0.0, scenario.drive.max_speed

    def receive(self, beacon: Beacon, motion: Motion) -> None:
        """The beacon tells this car when the motion was, so no clock need agree."""
        follower, accepted = self.follower, self.follower.inbox.accepted
        follower.receive(beacon)
        if follower.inbox.accepted > accepted:
            self.hear(beacon, motion)

    def hear(self, beacon: Beacon, motion: Motion) -> None:
        """Take the motion that came with the beacon that was last accepted."""
        follower = self.follower
        next_to = (
            min(beacon.sender, follower.index) == UNNAMED or beacon.sender + 1 == follower.index
        )
        if self.pursuit is not None and next_to and motion.is_sound():
            sent = follower.supervisor.senses.step - follower.inbox.age_on_arrival()
            self.pursuit.hear(motion, float(sent) * self.dt - motion.age)

    def restart(self) -> None:
        super().restart()
        if self.pursuit is not None and self.own.speed > self.driver.supervisor.senses.own.rolling:
            self.pursuit.give_up()  # it has missed how it moved

    def _leads(self) -> bool:
        return False

    def _find_own_place(self, samples: Measurement) -> None:
        if self.trail is not None:
            guess = self.progress + self.own.speed * self.dt
            self.progress, self.left, _ = self.trail.locate(self.own.pose, guess)
            self.trail.forget(self.progress - 4 * self.length)

    def _see(self, scan: Scan, lidar: Pose, time: float) -> float:
        pursuit = self.pursuit or self._acquire(scan, lidar, time)
        if pursuit is None:
            return math.nan
        pursuit.see(scan, lidar, time)
        trail = pursuit.trail
        if self.steers:
            until = min(pursuit.tip, pursuit.sure + self.length) - self._bumpers - self.length / 2
            own: Pose = self.progress, self.left, 0.0
            self.way.look(scan, lidar, trail, own, self.helm.reach(), until)
            self._fastest = self._speed_for_bends(trail)
        return pursuit.tip_at(self.time) - self.progress - self._bumpers

    def _acquire(self, scan: Scan, lidar: Pose, time: float) -> Pursuit | None:
        """The car ahead is the nearest target that this car could drive up to in one arc."""
        speed = max(self.own.speed, 0.0)
        farthest = _FARTHEST * (
            self.standstill + self.follower.wanted_headway * speed + self.length
        )
        best, lowest = lidar, math.inf
        for blob in self._lookout.blobs(scan, -_AHEAD, _AHEAD):
            heading = 0.0
            for _ in range(3):  # where its axle is and which way it points depend on each other
                middle = placed(lidar, self._lookout.middle_of(blob, heading))
                found = moved(middle, -self._lookout.middle, 0.0)
                x, y, _ = seen_from(self.own.pose, found)
                heading = 2 * math.atan2(y, x)
            chord = length(x, y)
            cost = chord + abs(y)
            if chord < farthest and 2 * abs(y) < self._tightest * chord * chord and cost < lowest:
                best, lowest = found, cost
        near = self.width / 2 + self._top_speed * (time - self._glimpsed_at)
        again = length(best[0] - self._glimpse[0], best[1] - self._glimpse[1]) < near
        self._glimpses = 0 if lowest == math.inf else self._glimpses + 1 if again else 1
        self._glimpse, self._glimpsed_at = best, time
        if self._glimpses >= _GLIMPSES:
            self.pursuit = Pursuit(self.driver.scenario, self.own, self._lookout, best, time)
            self.trail, self.progress = self.pursuit.trail, self.pursuit.start
        return self.pursuit

    def _speed_for_bends(self, trail: Trail) -> float:
        """It matters to a car that is catching up."""
        braking, least = self.driver.supervisor.stopping_deceleration, math.inf
        ahead, start = 0.0, self.progress + self.own.speed * (self.response + _SETTLING)
        while start + ahead < trail.end() and 2 * braking * ahead < least:
            # Over a car's length, so that a slight kink does not count.
            bend = trail.curvature(start + ahead) + trail.curvature(start + ahead - self.length / 2)
            least = min(least, 2 * self._cornering / max(abs(bend), 1e-9) + 2 * braking * ahead)
            ahead += self.length / 2
        return math.sqrt(least)

    def _problem(self) -> str:
        if self.pursuit is None:
            return UNSEEN if self.time > self._search else ""
        return self.pursuit.problem

    def _ceiling(self) -> float:
        pursuit, supervisor = self.pursuit, self.driver.supervisor
        if pursuit is None:
            return 0.0
        ceiling = (self._fastest - self.own.speed) / _SETTLING
        ceiling = max(ceiling, -supervisor.stopping_deceleration)
        if self.problem or pursuit.unaware() > _SETTLING / 2:  # the known trail ends there
            room = pursuit.sure - self.progress - (self._bumpers if self.problem else 0.0)
            ceiling = min(ceiling, self.stop_within(room))
        return ceiling
