"""What stands between every control law and the throttle."""

import math
from typing import Final

from cacc_ros.control.history import History
from cacc_ros.control.safety.comfort import Comfort, stopping_deceleration
from cacc_ros.control.safety.cruise import Cruise
from cacc_ros.control.safety.guard import Guard
from cacc_ros.control.safety.inbox import Inbox
from cacc_ros.control.safety.modes import Mode, next_mode
from cacc_ros.control.safety.senses import Senses
from cacc_ros.control.safety.standstill import Standstill
from cacc_ros.control.signals import NEVER, finite
from cacc_ros.native import i64
from cacc_ros.settings.scenario import Scenario

_RECOVERY: Final = 1.0  # s without a reason to stop, before driving on


def cruise_speed(scenario: Scenario) -> float:
    """Infinite if it is unset."""
    speed = scenario.controller.cruise_speed
    return math.inf if speed is None else speed


class Supervisor:
    """Turns a law's demand into the command. Unless the car `follows`, it serves a leader.

    `engaged`, `told_to_stop`, `law_failed` and `cruise_speed` may be changed between steps. So may
    `astray` and `ceiling`, by which a pilot stops the car and slows it for what lies ahead.
    """

    def __init__(self, scenario: Scenario, applied: History, inbox: Inbox, follows: bool) -> None:
        vehicle = scenario.vehicle
        self.engaged, self.told_to_stop, self.law_failed = True, False, False
        self.cruise_speed = cruise_speed(scenario)
        self.astray, self.ceiling = False, math.inf
        self.leader_lost = False  # for a law that needs its beacons
        self.mode = Mode.CRUISING
        self.senses: Final = Senses(scenario, applied, inbox, follows)
        self.guard: Final = Guard(scenario, applied, self.senses, inbox)
        self.standstill: Final = Standstill(scenario, self.senses)
        self.stopping_deceleration = stopping_deceleration(scenario)
        self._inbox: Final = inbox
        self._comfort: Final = Comfort(scenario, applied)
        self._cruise: Final = Cruise(scenario, self.senses.own.model, inbox)
        self._follows = follows
        self._max_accel, self._max_decel = vehicle.max_accel, vehicle.max_decel
        self._recovery: i64 = math.floor(_RECOVERY * scenario.controller.rate)  # steps
        self._last_alarm: i64 = NEVER
        # A leader's profile is the experiment, so comfort binds it only once that is broken off.
        self._gentle = follows

    def command(self, demand: float) -> float:
        """This step's command: finite and within the limits, whatever `demand` is."""
        mode = self.mode = self._next_mode()
        wish = demand if finite(demand) else -self.stopping_deceleration
        if self._follows:
            wish = self._follow(wish, mode is Mode.CRUISING)
        if mode is Mode.STOPPING:
            wish, self._gentle = min(wish, -self.stopping_deceleration), True
        elif mode is Mode.DISENGAGED:
            wish, self._gentle = 0.0, True
        if self._gentle:
            wish = self._comfort.limit(
                wish, max(self.guard.need, self._cruise.need), self.guard.seen
            )
        if self.engaged:
            wish = min(self.guard.overrule(wish, mode is Mode.STOPPING), self.ceiling)
        self.senses.step += 1
        return max(min(self._max_accel, wish), -self._max_decel)

    def _next_mode(self) -> Mode:
        step = self.senses.step
        must_stop = self.told_to_stop or self.law_failed or self.astray or self.senses.are_lost()
        if must_stop:
            self._last_alarm = step
        recovered = step - self._last_alarm > self._recovery
        sees_car = self._follows and self.senses.radar.tracker.sees_car
        linked = self._inbox.linked() and not self.leader_lost
        return next_mode(self.mode, self.engaged, must_stop, recovered, sees_car, linked)

    def _follow(self, demand: float, cruising: bool) -> float:
        self.guard.look()
        if cruising:
            wish = self._cruise.alone(self.cruise_speed)
        else:
            most = min(self.guard.closing_limit, self._cruise.behind(self.cruise_speed))
            wish = min(demand, most)
        return self.standstill.apply(wish, self._inbox.nu, self._cruise.limit)
