"""Where the car is, from its odometry and gyro."""

import math
from typing import Final

from cacc_ros.control.estimation.pace import Pace
from cacc_ros.control.history import History
from cacc_ros.control.signals import Pose, finite
from cacc_ros.control.steering.geometry import moved
from cacc_ros.control.steering.motion import MEMORY, PERIOD, Motion
from cacc_ros.native import i64, vec
from cacc_ros.settings.scenario import Scenario

_MOST_BIAS: Final = 0.05  # rad/s. A car at rest that turns faster is being turned
_BIAS_MEMORY: Final = 10.0  # s at rest


class DeadReckoning:
    """`pose` is in a frame of the car's own, which drifts. The gyro's bias is learnt at rest."""

    def __init__(self, scenario: Scenario) -> None:
        self.pose: Pose = 0.0, 0.0, 0.0
        self.speed = self.yaw_rate = self.distance = 0.0
        self._dt, self._slip = scenario.dt, scenario.steering.slip
        self._resting = 3 * scenario.sensors.speed_noise + 1e-3  # m/s
        self._bias = self._rested = self._turned = 0.0
        self._pace: Final = Pace(scenario)
        self._stride: i64 = max(scenario.steps(PERIOD), 1)
        self._instants: i64 = 0
        room = self._stride * math.ceil(MEMORY / (float(self._stride) * scenario.dt) - 1e-9) + 1
        self._distances: Final = History(room)
        self._courses: Final = History(room)
        self._offsets: Final = History(room)

    def advance(self, speed: float, yaw_rate: float, offset: float) -> None:
        """Call once an instant, with NaN for no sample. The car is `offset` left of its aim."""
        self._pace.observe(speed)
        speed = speed if finite(speed) else self.speed
        yaw_rate = self._unbiased(yaw_rate, speed) if finite(yaw_rate) else self.yaw_rate
        mean_speed, mean_rate = (self.speed + speed) / 2, (self.yaw_rate + yaw_rate) / 2
        slip = self.slip_angle(mean_speed, mean_rate)
        self.pose = moved(self.pose, mean_speed * self._dt, mean_rate * self._dt, slip)
        self.speed, self.yaw_rate = speed, yaw_rate
        self.distance += mean_speed * self._dt
        self._distances.push(self.distance)
        self._courses.push(self.course()[2] - self._turned)
        self._offsets.push(offset)
        self._instants += 1

    def learn_from(self, earlier: "DeadReckoning") -> None:
        """Take the bias that was found for the same gyro."""
        self._bias, self._rested = earlier._bias, earlier._rested

    def shift(self, pose: Pose) -> None:
        """Take another frame, in which the car is there. What it tells of its motion stays."""
        self._turned += pose[2] - self.pose[2]
        self.pose = pose

    def slip_angle(self, speed: float, yaw_rate: float) -> float:
        """By how much a rear axle moves to the left of where it points."""
        return -self._slip * speed * yaw_rate

    def course(self) -> Pose:
        """The pose, turned to where the rear axle moves."""
        return self.pose[0], self.pose[1], self.pose[2] + self.slip_angle(self.speed, self.yaw_rate)

    def after(self, seconds: float) -> Pose:
        """The pose a moment later, or earlier."""
        slip = self.slip_angle(self.speed, self.yaw_rate)
        return moved(self.pose, self.speed * seconds, self.yaw_rate * seconds, slip)

    def motion(self, age: float) -> Motion:
        """For the car behind. The last instant was `age` seconds ago."""
        oldest = min(max(self._instants - 1, self._stride), self._distances.length - 1)
        agos = list(range(oldest - oldest % self._stride, -1, -self._stride))
        return Motion(
            age,
            self.speed,
            self._pace.acceleration,
            self.yaw_rate,
            float(self._stride) * self._dt,
            vec[float]([self._distances.ago(it) for it in agos]),
            vec[float]([self._courses.ago(it) for it in agos]),
            vec[float]([self._offsets.ago(it) for it in agos]),
        )

    def _unbiased(self, yaw_rate: float, speed: float) -> float:
        if abs(self._pace.speed) + abs(speed) > self._resting or abs(yaw_rate) > _MOST_BIAS:
            return yaw_rate - self._bias
        self._rested = min(self._rested + self._dt, _BIAS_MEMORY)
        self._bias += (yaw_rate - self._bias) * self._dt / self._rested
        return 0.0
