"""From a commanded acceleration to what a small car takes."""

from cacc_ros.control.signals import clip
from cacc_ros.settings.hardware import Drive
from cacc_ros.settings.scenario import Scenario

WHEELS = 4
BRAKE_FADING = 0.1  # s
_LAST_BIT = 0.5  # s, the time constant of a speed that odometry cannot see
_SLACK = 0.2  # s, on top of the delays


class SpeedSetpoint:
    """Integrates the command. The car's own speed loop then makes the lag of the model."""

    def __init__(self, scenario: Scenario, speed: float) -> None:
        self.speed = speed
        self._max_speed, self._gain = scenario.drive.max_speed, scenario.drive.gain
        vehicle = scenario.vehicle
        behind = vehicle.lag + vehicle.delay + scenario.sensors.delay + _SLACK
        self._ahead = vehicle.max_accel * behind

    def step(self, command: float, measured: float | None, dt: float) -> float:
        """The speed to ask for. It is never far above the car's, or a blocked car would bolt."""
        speed = self.speed + command * dt
        if measured is not None:  # only from above: wrong odometry must not keep a car going
            speed = min(speed, measured + self._ahead)
        self.speed = clip(speed, 0.0, self._max_speed)
        return self.speed / self._gain


def normalised_throttle(speed: float, drive: Drive) -> float:
    """In 0..1, for a motor whose speed follows its throttle. A negative one could reverse it."""
    share = min(speed / drive.max_speed, 1)
    return drive.dead_band + (1 - drive.dead_band) * share if share > 0 else 0.0


def wheel_torque(command: float, measured: float | None, drive: Drive) -> float:
    """For each wheel. Braking fades with the speed, or it would drive the car backwards."""
    return _faded(command, measured or 0.0) / drive.gain * drive.mass * drive.wheel_radius / WHEELS


class Wheels:
    """The torque, by a `speed` that is reckoned on where odometry is gone or too coarse.

    Else the faded brakes would let a car roll on for ever, just too slowly to be seen.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.speed = 0.0
        self._drive, self._unseen = scenario.drive, scenario.sensors.min_speed
        self._reads_zero = True

    def measure(self, speed: float) -> None:
        """Take odometry. It reads 0 below `sensors.min_speed`."""
        if speed or not self._reads_zero:
            self.speed = speed or self._unseen
        self._reads_zero = not speed

    def torque(self, command: float, dt: float) -> float:
        """For each wheel, during the next `dt`."""
        if command >= 0:  # at speed, a push may just be holding it
            self.speed = max(self.speed, min(self.speed + command * dt, self._unseen))
            return wheel_torque(command, self.speed, self._drive)
        if self._reads_zero:  # so the controller takes the car to stand, and hardly brakes
            command = min(command, -self.speed / _LAST_BIT)
        torque = wheel_torque(command, self.speed, self._drive)
        self.speed += _faded(command, self.speed) * min(dt, BRAKE_FADING)
        return torque


def _faded(command: float, speed: float) -> float:
    return clip(-speed / BRAKE_FADING, command, -command) if command < 0 else command
