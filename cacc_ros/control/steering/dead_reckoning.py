"""Where the car is, from its odometry and gyro."""

import math
from typing import Final

from cacc_ros.control.estimation.pace import Pace
from cacc_ros.control.history import History
from cacc_ros.control.signals import Pose, Scan, finite
from cacc_ros.control.steering.calibration import Calibration, Viewpoint
from cacc_ros.control.steering.geometry import moved, placed
from cacc_ros.control.steering.motion import MEMORY, PERIOD, Motion
from cacc_ros.native import i64, vec
from cacc_ros.settings.scenario import Scenario

_STILL: Final = 0.05  # rad/s. A car at rest that turns faster is being turned
_MOST_BIAS: Final = 0.25  # rad/s, which the first sample may show on a car that cannot spin
_HOLDING: Final = 0.15  # s, for which a sample of the gyro says more than the steering does
_BIAS_MEMORY: Final = 10.0  # s at rest
# Between two scans that are compared: at least so many car lengths and m, and at most so many s.
_LENGTHS: Final = 1.5
_SHORTEST: Final = 0.4
_LONGEST: Final = 5.0


class DeadReckoning:
    """`pose` is in a frame of the car's own, which drifts. It may be set to another.

    The gyro's bias is learnt at rest, and the other errors from the scans while it drives.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.pose: Pose = 0.0, 0.0, 0.0
        self.speed = self.yaw_rate = self.distance = 0.0
        self.calibration = Calibration(scenario)
        self._unshifted = self.pose
        self._dt, self._given_slip = scenario.dt, scenario.steering.slip
        self._lidar_ahead = scenario.nose - scenario.sensing.offset
        self._baseline = max(_LENGTHS * scenario.vehicle.length, _SHORTEST)
        self._learns = scenario.steering.self_calibration
        self._earlier: tuple[Scan, Viewpoint, float] | None = None  # with the distance then
        self._resting = 3 * scenario.sensors.speed_noise + 1e-3  # m/s
        self._bias = self._rested = self._surplus = self._unmeasured = 0.0
        self._most_bias = _MOST_BIAS if scenario.steering.wheelbase else _STILL
        self._pace: Final = Pace(scenario)
        self._stride: i64 = max(scenario.steps(PERIOD), 1)
        self._instants: i64 = 0
        room = self._stride * math.ceil(MEMORY / (float(self._stride) * scenario.dt) - 1e-9) + 1
        self._distances: Final = History(room)
        self._courses: Final = History(room)
        self._offsets: Final = History(room)

    def advance(self, speed: float, yaw_rate: float, steered: float, offset: float) -> None:
        """Call once an instant, with NaN for no sample.

        The car should turn by the curvature `steered`, and is `offset` to the left of its aim.
        """
        corrections = self.calibration.corrections
        speed *= 1 + corrections.odometry
        self._pace.observe(speed)
        speed = speed if finite(speed) else self.speed
        if finite(yaw_rate):
            yaw_rate = self._unbiased(yaw_rate, speed) * (1 + corrections.gyro)
            self._surplus, self._unmeasured = yaw_rate - speed * steered, 0.0
        else:
            self._unmeasured += self._dt
            yaw_rate = speed * steered + (self._surplus if self._unmeasured < _HOLDING else 0.0)
        mean_speed, mean_rate = (self.speed + speed) / 2, (self.yaw_rate + yaw_rate) / 2
        step = self._way(mean_speed, mean_rate, self._dt)
        self.pose, self._unshifted = placed(self.pose, step), placed(self._unshifted, step)
        self.speed, self.yaw_rate = speed, yaw_rate
        self.distance += mean_speed * self._dt
        self._distances.push(self.distance)
        self._courses.push(self._unshifted[2] + self.slip_angle(speed, yaw_rate))
        self._offsets.push(offset)
        self._instants += 1

    def see(self, scan: Scan, after: float) -> Pose:
        """Learn from a scan that is stamped so long `after` the last instant. Returns its pose."""
        if self._learns and self._earlier is not None:
            earlier, then, distance = self._earlier
            if float(self._instants) * self._dt - then.time > _LONGEST:
                self._earlier = None
            elif abs(self.distance - distance) > self._baseline:
                self.calibration.compare(
                    earlier, then, scan, self._viewpoint(self._unshifted, after)
                )
                self._earlier = None
        if self._earlier is None:
            self._earlier = scan, self._viewpoint(self._unshifted, after), self.distance
        return self._viewpoint(self.pose, after).lidar

    def learn_from(self, earlier: "DeadReckoning") -> None:
        """Take what was found for the same sensors."""
        self._bias, self._rested = earlier._bias, earlier._rested
        if not earlier.calibration.misfit:
            self.calibration = earlier.calibration

    def slip_angle(self, speed: float, yaw_rate: float) -> float:
        """By how much a rear axle moves to the left of where it points."""
        return -(self._given_slip + self.calibration.corrections.slip) * speed * yaw_rate

    def course(self) -> Pose:
        """The pose, turned to where the rear axle moves."""
        return self.pose[0], self.pose[1], self.pose[2] + self.slip_angle(self.speed, self.yaw_rate)

    def after(self, seconds: float) -> Pose:
        """The pose a moment later, or earlier."""
        return placed(self.pose, self._way(self.speed, self.yaw_rate, seconds))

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

    def _way(self, speed: float, yaw_rate: float, seconds: float) -> Pose:
        slip = self.slip_angle(speed, yaw_rate)
        return moved((0.0, 0.0, 0.0), speed * seconds, yaw_rate * seconds, slip)

    def _viewpoint(self, pose: Pose, after: float) -> Viewpoint:
        corrections = self.calibration.corrections
        axle = placed(pose, self._way(self.speed, self.yaw_rate, after + corrections.scan_time))
        lidar = placed(axle, (self._lidar_ahead, 0.0, corrections.lidar_yaw))
        return Viewpoint(float(self._instants) * self._dt, axle, lidar, self.speed, self.yaw_rate)

    def _unbiased(self, yaw_rate: float, speed: float) -> float:
        turns = abs(yaw_rate - self._bias) > (_STILL if self._rested else self._most_bias)
        if turns or abs(self._pace.speed) + abs(speed) > self._resting:
            return yaw_rate - self._bias
        self._rested = min(self._rested + self._dt, _BIAS_MEMORY)
        self._bias += (yaw_rate - self._bias) * self._dt / self._rested
        return 0.0
