"""What is due in a step. It is the same for every car."""

from cacc_ros.native import i64
from cacc_ros.settings.scenario import Scenario
from cacc_ros.settings.timing import is_due


class Clock:
    """It starts at step 0."""

    def __init__(self, scenario: Scenario) -> None:
        self.step: i64 = 0
        self.time = 0.0
        self.radar_due = self.odometry_due = self.imu_due = self.beacon_due = True
        sensors, rate = scenario.sensors, scenario.controller.rate
        self._dt, self._beacons = scenario.dt, scenario.link.rate / rate
        self._radar, self._odometry = sensors.radar_rate / rate, sensors.odom_rate / rate
        self._imu = sensors.imu_rate / rate

    def tick(self) -> None:
        """Go on to the next step."""
        step = self.step = self.step + 1
        self.time = float(step) * self._dt
        self.radar_due, self.odometry_due = is_due(self._radar, step), is_due(self._odometry, step)
        self.imu_due, self.beacon_due = is_due(self._imu, step), is_due(self._beacons, step)
