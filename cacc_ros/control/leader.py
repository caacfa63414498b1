"""The leader: a car that drives a speed profile."""

import math

import numpy as np

from cacc_ros.arrays import Array, History, some
from cacc_ros.control.driver import Driver
from cacc_ros.control.modes import Mode
from cacc_ros.control.profile import Profile
from cacc_ros.control.signals import Measurement
from cacc_ros.scenario import Scenario

_TOLERANCE = 0.1  # m/s
_STOPPED, _NEAR = 1e-6, 5.0  # m/s
_SMOOTHING = 0.3  # s


class Leader(Driver):
    """Commands the profile's slope, and makes up later for what its limits hold back.

    Speed feedback joins in only once the car has strayed from the speed that its model predicts.
    So a car that is its model drives the profile exactly, free of sensor noise.
    """

    def __init__(self, scenario: Scenario, profile: Profile, cars: int = 1) -> None:
        super().__init__(scenario, cars)
        self._profile = profile
        self._steps, self._has_moved = 0, False
        self._first_speed = self._commanded_speed = profile.speed_at(0)
        self._model_acceleration = 0.0
        self._model_gain_in_speed = History(self.applied.length, 1)

        vehicle = scenario.vehicle
        self._gain = 1 / (3 * (vehicle.lag + vehicle.delay + scenario.sensors.delay + _SMOOTHING))
        self._strayed = np.zeros(cars, bool)
        self._error: Array = np.zeros(cars)
        self._smooth_error: Array = np.zeros(cars)
        self._integral: Array = np.zeros(cars)

    def observe(self, measurement: Measurement, age: int) -> None:
        speed = self.supervisor.senses.screen(measurement, age)[0].speed
        if speed is not None:
            acted = age + self.scenario.steps(self.scenario.vehicle.delay)
            expected = self._first_speed + self._model_gain_in_speed.ago(acted)
            self._error = expected - speed

    def _demand(self) -> Array:
        demand, creep = self._feedforward() + self._feedback(), self.scenario.controller.creep_speed
        stopped = self._commanded_speed < _STOPPED
        self._has_moved |= not stopped
        if creep and stopped and self._has_moved:
            slow = self.supervisor.senses.smooth_speed < creep
            demand = np.minimum(demand, slow * -self.supervisor.standstill.brake())
        return demand

    def _feedforward(self) -> float:
        dt, vehicle = self.scenario.dt, self.scenario.vehicle
        self._steps += 1
        slope = (self._profile.speed_at(self._steps * dt) - self._commanded_speed) / dt
        slope = min(max(slope, -vehicle.max_decel), vehicle.max_accel)
        self._commanded_speed += slope * dt
        self._model_acceleration -= math.expm1(-dt / vehicle.lag) * (
            slope - self._model_acceleration
        )
        model_speed = self._commanded_speed - vehicle.lag * self._model_acceleration
        self._model_gain_in_speed.push(model_speed - self._first_speed)
        return slope

    def _feedback(self) -> Array:
        dt = self.scenario.dt
        self._smooth_error += (self._error - self._smooth_error) * (dt / (_SMOOTHING + dt))
        self._strayed |= abs(self._smooth_error) > _TOLERANCE
        if not some(self._strayed):
            return self._zeros
        error = self._smooth_error * self._strayed
        # Only near the profile's speed, so that a late start or a stop does not wind it up.
        near = (abs(error) < _NEAR) & (self.supervisor.mode == Mode.CRUISING)
        self._integral += near * np.clip(error, -1, 1) * (dt * self._gain / 4)
        if self._commanded_speed < _STOPPED:  # or what it learnt while braking would move it on
            self._integral, error = np.minimum(self._integral, 0), np.minimum(error, 0)
        return self._gain * (error + self._integral)
