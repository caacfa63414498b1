"""From a commanded acceleration to what a small car takes."""

import numpy as np

from cacc_ros.arrays import Array
from cacc_ros.hardware import Drive
from cacc_ros.scenario import Scenario

WHEELS = 4
_SLACK = 0.2  # s, on top of the delays
_BRAKE_FADING = 0.1  # s


class SpeedSetpoint:
    """Integrates the command. The car's own speed loop then makes the lag of the model."""

    def __init__(self, scenario: Scenario, speed: Array) -> None:
        self.speed = speed
        self._drive, vehicle = scenario.drive, scenario.vehicle
        behind = vehicle.lag + vehicle.delay + scenario.sensors.delay + _SLACK
        self._ahead = vehicle.max_accel * behind

    def step(self, command: Array, measured: Array | None, dt: float) -> Array:
        """The speed to ask for. It is never far above the car's, or a blocked car would bolt."""
        speed = self.speed + command * dt
        if measured is not None:  # only from above: wrong odometry must not keep a car going
            speed = np.minimum(speed, measured + self._ahead)
        self.speed = np.minimum(np.maximum(speed, 0), self._drive.max_speed)
        asked: Array = self.speed / self._drive.gain
        return asked


def normalised_throttle(speed: float, drive: Drive) -> float:
    """In 0..1, for a motor whose speed follows its throttle. A negative one could reverse it."""
    share = min(speed / drive.max_speed, 1)
    return drive.dead_band + (1 - drive.dead_band) * share if share > 0 else 0.0


def wheel_torque(command: float, measured: float | None, drive: Drive) -> float:
    """For each wheel. Braking fades with the speed, or it would drive the car backwards."""
    if command < 0:
        fading = -(measured or 0) / _BRAKE_FADING
        command = min(max(command, fading), -command)
    return command / drive.gain * drive.mass * drive.wheel_radius / WHEELS
