"""The steering law: which curvature to ask for, to stay on a trail."""

import math
from typing import Final

from cacc_ros.control.history import History
from cacc_ros.control.signals import MAX_LATENESS, clip
from cacc_ros.control.steering.dead_reckoning import DeadReckoning
from cacc_ros.control.steering.geometry import moved
from cacc_ros.control.steering.trail import Trail
from cacc_ros.native import i64
from cacc_ros.settings.scenario import Scenario

_QUICKNESS: Final = 0.6  # the loop's frequency in rad/s, times the steering's delay and lag
_DAMPING: Final = 0.9
_SHORTEST: Final = 0.7  # car lengths, in which it never tries to take out an error
# Car lengths, over which the steering's own errors are learnt. For the gain, that is in a bend.
_LEARNING: Final = 3.0
_BEND: Final = 0.25  # of the tightest curvature
_MOST_GAIN: Final = 0.25
_MOST_SLIP_TIME: Final = 0.5  # s
_DISOBEYED: Final = 0.4  # of the tightest curvature


class Helm:
    """The trail's curvature, and feedback, both for where the car will be when they take effect.

    `turning` is the curvature that the commands should have given by the last instant.
    """

    def __init__(self, scenario: Scenario, own: DeadReckoning) -> None:
        steering, self._dt = scenario.steering, scenario.dt
        self.curvature = self.turning = 0.0
        self._own: Final = own
        self._length, self._slip = scenario.vehicle.length, steering.slip
        self._tightest = steering.tightest(scenario.body)
        self._response = steering.delay + steering.lag + scenario.dt / 2
        self._delay: i64 = scenario.steps(steering.delay)
        self._lag_share = -math.expm1(-scenario.dt / steering.lag)
        self._most_change = math.inf  # in a step
        if steering.wheelbase:
            self._most_change = steering.max_rate * scenario.dt / steering.wheelbase
        past = self._response + _MOST_SLIP_TIME + scenario.sensors.delay + MAX_LATENESS
        self._asked: Final = History(scenario.steps(past) + 3)
        self._angle = self._bias = self._gain = self._disobedience = 0.0

    def reach(self) -> float:
        """The distance in which an error falls to about a third, in m."""
        lateness = self._response + self._slip_time()
        return max(self._own.speed * lateness / _QUICKNESS, _SHORTEST * self._length)

    def is_obeyed(self) -> bool:
        """Whether the gyro shows about the turn that was asked for."""
        return abs(self._disobedience) < _DISOBEYED * self._tightest

    def expected(self) -> float:
        """The curvature that the car has by all that is known of its steering."""
        return self.turning * (1 + self._gain) + self._bias

    def watch(self, age: i64) -> None:
        """Call once an instant, which was `age` steps ago."""
        own = self._own
        self._angle += (self._ago(age + self._delay) - self._angle) * self._lag_share
        self.turning += (self._angle - self.turning) / (1 + self._slip * abs(own.speed) / self._dt)
        distance = abs(own.speed) * self._dt
        surplus = own.yaw_rate * self._dt - own.speed * self._dt * self.turning
        if own.speed > 0:
            most, bend = _DISOBEYED * self._tightest, _BEND * self._tightest
            unforeseen = own.yaw_rate * self._dt - self.expected() * distance
            learnt = unforeseen / (_LEARNING * self._length) / (bend * bend + self.turning**2)
            self._bias = clip(self._bias + learnt * bend * bend, -most, most)
            self._gain = clip(self._gain + learnt * self.turning, -_MOST_GAIN, _MOST_GAIN)
            self._disobedience += (surplus - self._disobedience * distance) / self._length

    def steer(self, trail: Trail, progress: float, aside: float, age: i64) -> None:
        """Call this or `hold` once a step. The car aims `aside` to the left of the trail."""
        speed, pose = max(self._own.speed, 0.0), self._own.course()
        steps = float(age) + (self._response + self._slip_time()) / self._dt
        whole: i64 = math.floor(steps)
        for ago in range(whole, -1, -1):
            distance = speed * self._dt * min(steps - float(ago), 1.0)
            pose = moved(
                pose, distance, distance * (self._ago(ago) * (1 + self._gain) + self._bias)
            )
        distance, left, turned = trail.locate(pose, progress + speed * steps * self._dt)
        reach = self.reach()
        approach = clip((aside - left) / (2 * _DAMPING * reach), -0.5, 0.5)  # rad
        wish = trail.curvature(distance) + 2 * _DAMPING * (approach - turned) / reach
        wish = (wish - self._bias) / (1 + self._gain)
        wish = clip(wish, self.curvature - self._most_change, self.curvature + self._most_change)
        self.curvature = clip(wish, -self._tightest, self._tightest)
        self.hold()

    def hold(self) -> None:
        """Keep the wheels as they are."""
        self._asked.push(self.curvature)

    def _slip_time(self) -> float:
        """Tyres that slip delay both the yaw and, again, the rear axle's course."""
        return min(1.5 * self._slip * abs(self._own.speed), _MOST_SLIP_TIME)

    def _ago(self, steps: i64) -> float:
        return self._asked.ago(min(steps, self._asked.length - 1))
