"""What is due in a step. It is the same for every car."""

from cacc_ros.native import i64
from cacc_ros.settings.scenario import Scenario
from cacc_ros.settings.timing import is_due


class Clock:
    """How many times a step each thing happens."""

    def __init__(self, scenario: Scenario) -> None:
        sensors, rate = scenario.sensors, scenario.controller.rate
        self.dt, self.beacons = scenario.dt, scenario.link.rate / rate
        self.radar, self.odometry = sensors.radar_rate / rate, sensors.odom_rate / rate
        self.imu = sensors.imu_rate / rate


class Tick:
    """One step of a `Clock`."""

    def __init__(self, clock: Clock, step: i64) -> None:
        self.step, self.time = step, float(step) * clock.dt
        self.radar_due, self.odometry_due = is_due(clock.radar, step), is_due(clock.odometry, step)
        self.imu_due, self.beacon_due = is_due(clock.imu, step), is_due(clock.beacons, step)
