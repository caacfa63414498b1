"""What stands between every control law and the throttle."""

import math
from typing import Final

from cacc_ros.control.history import History
from cacc_ros.control.safety.guard import Guard
from cacc_ros.control.safety.modes import Mode, next_mode
from cacc_ros.control.safety.senses import Senses
from cacc_ros.control.safety.standstill import Standstill
from cacc_ros.control.signals import NEVER, clip, finite, known
from cacc_ros.native import i64
from cacc_ros.settings.scenario import Scenario

_RECOVERY: Final = 1.0  # s without a reason to stop, before driving on
_CRUISE_GAIN: Final = 0.4  # 1/s


def stopping_deceleration(scenario: Scenario) -> float:
    """How hard a controlled stop brakes, in m/s²."""
    most = scenario.vehicle.max_decel
    return min(scenario.controller.comfort_decel or most / 2, most)


def cruise_speed(scenario: Scenario) -> float:
    """Infinite if it is unset."""
    speed = scenario.controller.cruise_speed
    return math.inf if speed is None else speed


class Supervisor:
    """Turns a law's demand into the command. Unless the car `follows`, it serves a leader.

    `engaged`, `told_to_stop`, `law_failed` and `cruise_speed` may be changed between steps.
    """

    def __init__(self, scenario: Scenario, applied: History, follows: bool) -> None:
        controller, vehicle = scenario.controller, scenario.vehicle
        self.engaged, self.told_to_stop, self.law_failed = True, False, False
        self.cruise_speed = cruise_speed(scenario)
        self.mode = Mode.CRUISING
        self.senses: Final = Senses(scenario, applied)
        self.guard: Final = Guard(scenario, applied, self.senses)
        self.standstill: Final = Standstill(scenario, self.senses)
        self.stopping_deceleration = stopping_deceleration(scenario)
        self._applied: Final = applied
        self._follows = follows
        self._max_accel, self._max_decel = vehicle.max_accel, vehicle.max_decel
        self._comfort_accel = controller.comfort_accel or math.inf
        self._comfort_decel = controller.comfort_decel or math.inf
        self._comfort_change = (controller.comfort_jerk or math.inf) * scenario.dt
        self._recovery: i64 = math.floor(_RECOVERY * controller.rate)  # steps
        self._last_alarm: i64 = NEVER
        self._held_speed = math.nan  # at which the car ahead was lost
        # A leader's profile is the experiment, so comfort binds it only once that is broken off.
        self._gentle = follows

    def command(self, demand: float, nu: float, linked: bool) -> float:
        """This step's command: finite and within the limits, whatever `demand` is.

        `nu` is the predecessor's newest command, and `linked` whether more can be counted on.
        """
        mode = self.mode = self._next_mode(linked)
        wish = demand if finite(demand) else -self.stopping_deceleration
        if self._follows:
            wish = self._follow(wish, nu, mode is Mode.CRUISING)
        if mode is Mode.STOPPING:
            wish, self._gentle = min(wish, -self.stopping_deceleration), True
        elif mode is Mode.DISENGAGED:
            wish, self._gentle = 0.0, True
        if self._gentle:
            wish = self._comfortable(wish)
        self.senses.step += 1
        ceiling = self.guard.ceiling if self.engaged else self._max_accel
        return max(min(ceiling, wish), -self._max_decel)

    def _next_mode(self, linked: bool) -> Mode:
        step = self.senses.step
        blind = self.senses.odometry.is_stale(step) or (
            self._follows and self.senses.radar.is_stale(step)
        )
        must_stop = self.told_to_stop or self.law_failed or blind
        if must_stop:
            self._last_alarm = step
        recovered = step - self._last_alarm > self._recovery
        sees_car = self._follows and self.senses.tracker.sees_car
        return next_mode(self.mode, self.engaged, must_stop, recovered, sees_car, linked)

    def _follow(self, demand: float, nu: float, cruising: bool) -> float:
        self.guard.look(nu)
        wish, limit = min(demand, self.guard.closing_limit), self.cruise_speed
        if cruising:
            if not known(self._held_speed):
                self._held_speed = self.senses.smooth_speed
            limit = limit if finite(limit) else self._held_speed
            wish = self._cruise(limit)
        else:
            self._held_speed = math.nan
            wish = min(wish, self._cruise(limit))
        return self.standstill.apply(wish, nu, limit)

    def _cruise(self, speed: float) -> float:
        return _CRUISE_GAIN * (speed - self.senses.smooth_speed) + self.senses.resistance

    def _comfortable(self, wish: float) -> float:
        # Laws work from the commands that were applied, so these limits wind nothing up.
        last, wish = self._applied.ago(0), clip(wish, -self._comfort_decel, self._comfort_accel)
        return clip(wish, last - self._comfort_change, last + self._comfort_change)
