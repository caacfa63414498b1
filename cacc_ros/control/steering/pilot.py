"""What a leader and a follower have in common in a plane."""

import math
from typing import Final

from cacc_ros.control.driver import Driver
from cacc_ros.control.safety.screening.watchdog import Watchdog
from cacc_ros.control.signals import Measurement, Pose, Scan, finite
from cacc_ros.control.steering.dead_reckoning import DeadReckoning
from cacc_ros.control.steering.helm import Helm
from cacc_ros.control.steering.motion import Motion
from cacc_ros.control.steering.trail import Trail
from cacc_ros.control.steering.way import Way
from cacc_ros.native import i64

BLOCKED: Final = "the way is blocked"
DISOBEYED: Final = "the car does not turn as it is steered"
ASTRAY: Final = "the car is off its trail"
MISFIT: Final = "the walls do not move as odometry and gyro say"
_MOST_MISFIT: Final = 0.4
_EAGER: Final = 1.15  # times the braking that would just do


class Pilot:
    """Stands around a `driver`: it is given that one's samples, and takes its steps.

    On its own it only reckons how the car moves, for a leader that is steered by someone else.
    """

    def __init__(self, driver: Driver, steers: bool = False) -> None:
        scenario = driver.scenario
        self.driver: Final = driver
        self.own: Final = DeadReckoning(scenario)
        self.helm: Final = Helm(scenario, self.own)
        self.way: Final = Way(scenario)
        self.steers = steers
        self.problem = ""  # why it stops the car
        self.trail: Trail | None = None
        self.progress = self.left = 0.0  # along the trail, and to the left of it
        self.time = 0.0  # of the last instant, in s
        self.dt, self.length, self.width = scenario.dt, scenario.vehicle.length, scenario.body.width
        self.most_braking = scenario.vehicle.max_decel
        self.response = scenario.vehicle.delay + scenario.vehicle.lag + scenario.sensors.delay
        self.standstill = scenario.controller.standstill
        self._gyro: Final = Watchdog(scenario)
        self._lidar: Final = Watchdog(scenario, 3 / scenario.sensors.radar_rate)
        self._instant: i64 = 0
        self._fingerprint = math.nan
        self._failure = ""  # which lasts for as long as the car is engaged

    def observe(self, samples: Measurement, age: i64) -> None:
        """As `Driver.observe`. It fills in the gap."""
        senses = self.driver.supervisor.senses
        self._instant = senses.step - age
        self.time = float(self._instant) * self.dt
        self._reckon(samples)
        self.helm.watch(age)
        self._find_own_place(samples)
        samples.gap = samples.range_rate = math.nan
        if (scan := samples.scan) is not None and self._is_fresh(scan):
            self._lidar.feed(self._instant)
            after = samples.scan_after + self.own.calibration.corrections.scan_time
            samples.gap = self._see(scan, self.own.see(scan, samples.scan_after), self.time + after)
        self.driver.observe(samples, age)

    def step(self) -> float:
        """As `Driver.step`. The curvature is then that of the `helm`."""
        supervisor = self.driver.supervisor
        if self.steers and self.trail is not None:
            age = supervisor.senses.step - self._instant
            self.helm.steer(self.trail, self.progress, self.way.aside, age)
        else:
            self.helm.hold()
        self.problem = self._own_problem() or self._problem()
        supervisor.astray, supervisor.ceiling = bool(self.problem), self._ceiling()
        if self.way.blocked_at < math.inf:
            room = self.way.blocked_at - self.progress - self.standstill / 2
            supervisor.ceiling = min(supervisor.ceiling, self.stop_within(room))
        if self.problem in (DISOBEYED, MISFIT, ASTRAY):  # it cannot be steered while it stops
            supervisor.ceiling = self.stop_within(0.0)
        return self.driver.step()

    def restart(self) -> None:
        """As `Driver.restart`."""
        self.driver.restart()

    def knows_its_motion(self) -> bool:
        """With no gyro, a car that steers itself still knows how it should be turning."""
        return self.steers or not self._gyro.is_stale(self.driver.supervisor.senses.step)

    def motion(self) -> Motion:
        """What to tell the car behind, after this step."""
        steps = self.driver.supervisor.senses.step - 1 - self._instant
        return self.own.motion(float(steps) * self.dt)

    def stop_within(self, room: float) -> float:
        """The ceiling on the command for that. There is none while a gentle stop would do."""
        speed = max(self.own.speed, 0.0)
        need = speed * speed / (2 * max(room - speed * self.response, 1e-6))
        if need < self.driver.supervisor.stopping_deceleration / _EAGER:
            return math.inf
        return -min(_EAGER * need, self.most_braking)

    def _leads(self) -> bool:
        return True

    def _find_own_place(self, samples: Measurement) -> None:
        """Set `progress` and `left`."""

    def _see(self, scan: Scan, lidar: Pose, time: float) -> float:
        """Take a scan from that pose. Returns the gap, or NaN."""
        return math.nan

    def _problem(self) -> str:
        return ""

    def _ceiling(self) -> float:
        return math.inf

    def _reckon(self, samples: Measurement) -> None:
        """A sensor that is set aside gives way to what the car was told to do."""
        supervisor, speed, yaw_rate = self.driver.supervisor, samples.speed, samples.yaw_rate
        odometry = supervisor.senses.own
        if supervisor.engaged and (odometry.watchdog.fault or not finite(speed)):
            speed = odometry.speed
        if finite(yaw_rate):
            self._gyro.feed(self._instant)
        steered = offset = 0.0
        if self.steers and supervisor.engaged:
            steered, offset = self.helm.expected(), self.left - self.way.aside
            if self._failure == DISOBEYED:  # more likely the gyro, and else nothing can be done
                yaw_rate = math.nan
        self.own.advance(speed, yaw_rate, steered, offset)

    def _is_fresh(self, scan: Scan) -> bool:
        fingerprint = 0.0
        for at in range(0, len(scan.ranges), 7):
            fingerprint += scan.ranges[at]
        rolling = self.own.speed > self.driver.supervisor.senses.own.rolling
        repeated, self._fingerprint = 0 < fingerprint == self._fingerprint, fingerprint
        if repeated and (rolling or self._lidar.fault):
            self._lidar.refuse("is frozen")
        return not (repeated and self._lidar.fault)

    def _own_problem(self) -> str:
        supervisor = self.driver.supervisor
        step, steering = supervisor.senses.step, self.steers and supervisor.engaged
        if not self.helm.is_obeyed():
            self._failure = self._failure or DISOBEYED
        if self.own.calibration.misfit > _MOST_MISFIT:
            self._failure = self._failure or MISFIT
        if steering and self._failure:
            return self._failure
        if steering and abs(self.left) > self.width + self.length / 2:
            return ASTRAY
        if self._gyro.is_stale(step):
            return "gyro is stale"
        if self._lidar.is_stale(step) and (self.steers or not self._leads()):
            return f"lidar {self._lidar.trouble(step)}"
        return BLOCKED if self.way.blocked_at < math.inf else ""
