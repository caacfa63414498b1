"""The leader: a car that drives a speed profile."""

import math
from typing import Final

from cacc_ros.control.driver import COMMANDS_PER_BEACON, Driver
from cacc_ros.control.estimation.pace import Pace
from cacc_ros.control.history import Feed, History
from cacc_ros.control.profile import Profile, speeds_by_step
from cacc_ros.control.safety.modes import Mode
from cacc_ros.control.signals import Beacon, Measurement, State, clip, known
from cacc_ros.native import i64
from cacc_ros.settings.scenario import Scenario
from cacc_ros.settings.sections import MIN_LAG

_TOLERANCE: Final = 0.1  # m/s
_STOPPED: Final = 1e-6  # m/s
_NEAR: Final = 5.0  # m/s
_SMOOTHING: Final = 0.3  # s


class Leader(Driver):
    """Commands the profile's slope, and makes up later for what its limits hold back.

    Speed feedback joins in only once the car has strayed from the speed that its model predicts.
    So a car that is its model drives the profile exactly, free of sensor noise. On a track,
    `limit` holds it below the profile.
    """

    def __init__(self, scenario: Scenario, profile: Profile) -> None:
        super().__init__(scenario)
        vehicle, self._lag = scenario.vehicle, scenario.vehicle.lag
        self._lowest, self._highest = -vehicle.max_decel, vehicle.max_accel
        self._creep = scenario.controller.creep_speed
        self._speeds: Final = Feed(speeds_by_step(profile, scenario.dt))
        self._first_speed = self.commanded_speed = self._speeds.next()
        self._has_moved, self.limit = False, math.inf
        # A person's commands are unknown, so the car's acceleration is told in their place.
        self._manual, self._pace = scenario.leader.manual, Pace(scenario)
        self._deeds: Final = History(COMMANDS_PER_BEACON)

        self._delay_steps: i64 = scenario.steps(vehicle.delay)
        self._model_share = -math.expm1(-scenario.dt / vehicle.lag)
        self._model_acceleration = 0.0
        self._model_gain_in_speed: Final = History(self.applied.length)

        self._gain = 1 / (3 * (vehicle.lag + vehicle.delay + scenario.sensors.delay + _SMOOTHING))
        self._strayed = False
        self._error = self._smooth_error = self._integral = 0.0

    def observe(self, samples: Measurement, age: i64) -> None:
        super().observe(samples, age)
        if self._manual:
            self._pace.observe(samples.speed)
        speed = self.supervisor.senses.samples.speed
        if self.supervisor.senses.own.misread:
            self._strayed, self._smooth_error, self._integral = False, 0.0, 0.0
        if known(speed):
            expected = self._first_speed + self._model_gain_in_speed.ago(age + self._delay_steps)
            self._error = expected - speed

    def beacon(self, step: i64, count: i64 = COMMANDS_PER_BEACON) -> Beacon:
        if not self._manual:
            return super().beacon(step, count)
        deeds = self._deeds.last(min(count, COMMANDS_PER_BEACON))
        return Beacon(step, float(step), deeds, MIN_LAG, 0.0, 0.0, 0.0, self.index)

    def state(self, step: i64) -> State:
        state = super().state(step)
        if self._manual and known(state.speed):
            state.speed, state.acceleration = self.supervisor.senses.own.speed, self._deeds.ago(0)
        return state

    def step(self) -> float:
        if self._manual:
            self._deeds.push(clip(self._pace.acceleration, self._lowest, self._highest))
        demand = self._feedforward() + self._feedback()
        if self.commanded_speed >= _STOPPED:
            self._has_moved = True
        elif self._creep and self._has_moved:
            slow = self.supervisor.senses.own.model.speed < self._creep
            demand = min(demand, -self.supervisor.standstill.brake() if slow else 0.0)
        return self._apply(demand)

    def _feedforward(self) -> float:
        slope = (min(self._speeds.next(), self.limit) - self.commanded_speed) / self._dt
        slope = clip(slope, self._lowest, self._highest)
        self.commanded_speed += slope * self._dt
        self._model_acceleration += self._model_share * (slope - self._model_acceleration)
        model_speed = self.commanded_speed - self._lag * self._model_acceleration
        self._model_gain_in_speed.push(model_speed - self._first_speed)
        return slope

    def _feedback(self) -> float:
        dt = self._dt
        self._smooth_error += (self._error - self._smooth_error) * (dt / (_SMOOTHING + dt))
        error = self._smooth_error
        self._strayed = self._strayed or abs(error) > _TOLERANCE
        if not self._strayed:
            return 0.0
        # Only near the profile's speed, so that a late start or a stop does not wind it up.
        if abs(error) < _NEAR and self.supervisor.mode is Mode.CRUISING:
            self._integral += clip(error, -1.0, 1.0) * (dt * self._gain / 4)
        if self.commanded_speed < _STOPPED:  # or what it learnt while braking would move it on
            self._integral, error = min(self._integral, 0.0), min(error, 0.0)
        return self._gain * (error + self._integral)
