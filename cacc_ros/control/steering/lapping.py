"""A leader that drives laps of a line, by its pose on the map."""

import math
from typing import Final

import numpy as np

from cacc_ros.control.leader import Leader
from cacc_ros.control.safety.modes import Mode
from cacc_ros.control.signals import Measurement, Pose, Scan, clip
from cacc_ros.control.steering.geometry import placed, seen_from, wrapped
from cacc_ros.control.steering.lap import Lap
from cacc_ros.control.steering.pilot import Pilot
from cacc_ros.control.steering.trail import Trail
from cacc_ros.native import floats, i64

OFF_LINE: Final = "the car is not on its line, or points the wrong way"
_SMOOTHING: Final = 0.25  # s, of the speed
_BLENDING: Final = 1.0  # car lengths, over which a jump of the pose is taken in
_UNPLACED: Final = 5.0  # car lengths that it may drive with no pose
_SEARCH: Final = 1.0  # s, before having no pose is a problem


class Lapping(Pilot):
    """Dead reckoning carries it from one pose to the next, so those may be few or noisy."""

    def __init__(self, leader: Leader, lap: Lap) -> None:
        super().__init__(leader, leader.scenario.steering.enabled)
        scenario = leader.scenario
        self._leader: Final = leader
        self._points, self._speeds = lap.points, floats(lap.speeds)
        self._line: Final = Trail(scenario, closed=True)
        for point in [*lap.points.tolist(), lap.points[0].item()]:
            self._line.add(point.real, point.imag)
        self._spacing = lap.length / len(lap.points)
        self._accel, self._distance = scenario.leader.accel, scenario.track.laps * lap.length
        self._finish, self._finishing = math.inf, False
        self._placed_at = self._fastest = 0.0  # how far it had driven at the last pose
        self._turned = 0.0

    def step(self) -> float:
        leader, speed = self._leader, self._leader.commanded_speed
        self._fastest = max(self._fastest, speed)
        ahead = self.progress + speed * (self.response + _SMOOTHING)
        at: i64 = math.floor(ahead / self._spacing)
        slope = (self._speeds[at % len(self._speeds)] - speed) / _SMOOTHING
        slope = clip(slope, -self._accel, self._accel)
        self._finishing = self._finishing or speed * speed > 2 * self._accel * (
            self._finish - self.progress - speed * self.response
        )
        if leader.supervisor.mode is not Mode.CRUISING or self.trail is None:
            slope = -leader.supervisor.stopping_deceleration
        elif self._finishing:
            slope = -self._accel
        leader.limit = max(speed + slope * self.dt, 0.0)
        return super().step()

    def _find_own_place(self, samples: Measurement) -> None:
        if samples.pose is not None:
            self._take(samples.pose, samples.pose_after)
        if self.trail is not None:
            guess = self.progress + self.own.speed * self.dt
            self.progress, self.left, self._turned = self._line.locate(self.own.pose, guess)

    def _take(self, pose: Pose, after: float) -> None:
        """Move the dead reckoning onto the map."""
        own = self.own
        now = placed(pose, seen_from(own.after(after), own.pose))
        share = min(abs(own.distance - self._placed_at) / (_BLENDING * self.length), 1.0)
        if self.trail is None or not self.driver.supervisor.engaged or not self._fastest:
            share, self.trail = 1.0, self._line
            nearest = int(np.argmin(abs(self._points - complex(now[0], now[1]))))
            self.progress = self._line.locate(now, nearest * self._spacing)[0]
            self._finish = self.progress + self._distance
        x, y, heading = seen_from(own.pose, now)
        own.pose = placed(own.pose, (share * x, share * y, share * wrapped(heading)))
        self._placed_at = own.distance

    def _see(self, scan: Scan, lidar: Pose, time: float) -> float:
        if self.trail is not None and self.steers:
            # As far as at its fastest, or it would lose sight of what it is stopping for.
            speed, braking = self._fastest, self.driver.supervisor.stopping_deceleration
            sight = speed * (self.response + speed / (2 * braking)) + self.standstill
            own: Pose = self.progress, self.left, 0.0
            self.way.look(scan, lidar, self._line, own, self.helm.reach(), self.progress + sight)
        return math.nan

    def _problem(self) -> str:
        if self.trail is None:
            return "waiting for pose" if self.time > _SEARCH else ""
        if abs(self.own.distance - self._placed_at) > _UNPLACED * self.length:
            return "pose is stale"
        return OFF_LINE if abs(self._turned) > 1 else ""
