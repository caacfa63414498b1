"""What the supervisor knows of the car and the road. It shares no estimate with a law."""

import math
from typing import Final

from cacc_ros.control.history import History
from cacc_ros.control.safety.brakes import Brakes
from cacc_ros.control.safety.inbox import Inbox
from cacc_ros.control.safety.screening.own_motion import OwnMotion
from cacc_ros.control.safety.screening.radar import Radar
from cacc_ros.control.signals import Measurement
from cacc_ros.native import i64
from cacc_ros.settings.scenario import Scenario


class Senses:
    """Screens a car's samples. Unless the car `follows`, it has odometry alone."""

    def __init__(self, scenario: Scenario, applied: History, inbox: Inbox, follows: bool) -> None:
        self.samples: Final = Measurement()  # the last ones, each finite or NaN
        self.step: i64 = 0
        self.own: Final = OwnMotion(scenario)
        self.radar: Final = Radar(scenario, self.own, inbox)
        self.brakes: Final = Brakes(scenario)
        self._applied: Final = applied
        self._follows = follows
        self._has_imu = follows and scenario.sensing.imu_axis != "none"
        self._delay: i64 = scenario.steps(scenario.vehicle.delay)
        self._response: i64 = scenario.steps(scenario.vehicle.delay + scenario.vehicle.lag)

    def restart(self) -> None:
        """Forget the motion, after a break in time. A stale sensor stays stale."""
        self.own.restart()
        self.radar.restart()

    def screen(self, raw: Measurement, age: i64) -> None:
        """Set `samples` from what was measured `age` steps ago."""
        taken, own, radar, samples = self.step - age, self.own, self.radar, self.samples
        command = self._ago(age + self._response)
        if self._follows:
            samples.acceleration = own.imu.screen(raw.acceleration, own.speed, taken)
        samples.speed = own.screen(raw.speed, command, taken)
        if self._follows:
            self.brakes.watch(self._ago(age + self._delay), own)
            radar.screen(raw.gap if own.ready else math.nan, raw.range_rate, taken, self.step)
            samples.gap, samples.range_rate = radar.gap, radar.rate

    def are_lost(self) -> bool:
        """Whether the car lacks a sensor that it cannot drive without."""
        return self.own.watchdog.is_stale(self.step) or (
            self._follows and self.radar.watchdog.is_stale(self.step)
        )

    def troubles(self) -> list[str]:
        """A sentence for each sensor that is stale or set aside."""
        sensors = {"odometry": self.own.watchdog}
        if self._follows:
            sensors["radar"] = self.radar.watchdog
        if self.radar.range_rate.watchdog.fault and not self.radar.watchdog.is_stale(self.step):
            sensors["range rate"] = self.radar.range_rate.watchdog
        if self._has_imu:
            sensors["imu"] = self.own.imu.watchdog
        found = {name: it.trouble(self.step) for name, it in sensors.items()}
        return [f"{name} {trouble}" for name, trouble in found.items() if trouble]

    def _ago(self, steps: i64) -> float:
        return self._applied.ago(min(steps, self._applied.length - 1))
