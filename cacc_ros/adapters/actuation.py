"""From a commanded acceleration to what a small car takes."""

from cacc_ros.control.signals import clip
from cacc_ros.settings.hardware import Drive
from cacc_ros.settings.scenario import Scenario

WHEELS = 4
BRAKE_FADING = 0.1  # s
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


def speed_after_braking(command: float, speed: float, dt: float) -> float:
    """What `wheel_torque` leaves of a speed. By this a car also stops without odometry."""
    if command >= 0:  # a push may just be holding the speed
        return speed
    return speed + _faded(command, speed) * min(dt, BRAKE_FADING)


def _faded(command: float, speed: float) -> float:
    return clip(-speed / BRAKE_FADING, command, -command) if command < 0 else command
