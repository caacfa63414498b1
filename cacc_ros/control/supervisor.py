"""What stands between every control law and the throttle."""

import math

import numpy as np

from cacc_ros.arrays import Array, Flags, History, Indices, all_finite, some
from cacc_ros.control.guard import Guard
from cacc_ros.control.inbox import Inbox
from cacc_ros.control.modes import Conditions, Mode, next_mode
from cacc_ros.control.senses import Senses
from cacc_ros.control.standstill import Standstill
from cacc_ros.scenario import Scenario

_RECOVERY = 1.0  # s without a reason to stop, before driving on
_CRUISE_GAIN = 0.4  # 1/s


def stopping_deceleration(scenario: Scenario) -> float:
    """How hard a controlled stop brakes, in m/s²."""
    most = scenario.vehicle.max_decel
    return min(scenario.controller.comfort_decel or most / 2, most)


class Supervisor:
    """Turns a law's demand into the command. Without an `inbox` it serves a leader.

    `engaged`, `told_to_stop` and `cruise_speed` may be changed between steps.
    """

    def __init__(
        self, scenario: Scenario, cars: int, applied: History, inbox: Inbox | None
    ) -> None:
        self.engaged, self.told_to_stop = True, False
        self.cruise_speed = scenario.controller.cruise_speed
        self.mode: Indices = np.full(cars, Mode.CRUISING)
        self.senses = Senses(scenario, cars, applied)
        self.guard = Guard(scenario, cars, applied, self.senses)
        self.standstill = Standstill(scenario, cars, self.senses)
        self._scenario, self._applied, self._inbox = scenario, applied, inbox
        self._last_alarm: Array | float = -math.inf
        self._held_speed: Array = np.full(cars, np.inf)
        self._seen: list[object] = []
        # A leader's profile is the experiment, so comfort binds it only once that is broken off.
        self._gentle = inbox is not None

    def command(self, demand: Array) -> Array:
        """This step's command: finite and within the limits, whatever `demand` is."""
        self._update_mode()
        if not all_finite(demand):
            demand = np.where(np.isfinite(demand), demand, -stopping_deceleration(self._scenario))
        wish = self._follow(demand, self._inbox.nu) if self._inbox else demand
        if self._stopping is not False:
            stop = np.minimum(wish, -stopping_deceleration(self._scenario))
            wish = np.where(self._stopping, stop, wish)
        if not self.engaged:
            wish = 0 * wish
        if self._gentle:
            wish = self._comfortable(wish)

        vehicle = self._scenario.vehicle
        ceiling = self.guard.ceiling if self.engaged else vehicle.max_accel
        self.senses.step += 1
        return np.maximum(np.fmin(wish, ceiling), -vehicle.max_decel)

    def _update_mode(self) -> None:
        senses, inbox = self.senses, self._inbox
        must_stop = (
            self.told_to_stop | senses.stale("odometry") | (bool(inbox) & senses.stale("radar"))
        )
        if must_stop is not False:
            self._last_alarm = np.where(must_stop, senses.step, self._last_alarm)
        recovered = self._last_alarm < senses.step - _RECOVERY / self._scenario.dt
        sees_car, linked = (senses.tracker.sees_car, inbox.linked) if inbox else (False, False)
        now = Conditions(self.engaged, must_stop, recovered, sees_car, linked)

        # Conditions seldom change, and comparing them is far cheaper than the state machine.
        seen: list[object] = [it.tobytes() if isinstance(it, np.ndarray) else it for it in now]
        if seen != self._seen:
            self._seen, self.mode = seen, next_mode(self.mode, now)
            self._stopping: Flags = _where_any(self.mode == Mode.STOPPING)
            self._cruising: Flags = _where_any(self.mode == Mode.CRUISING)
            self._held_speed = np.where(self._cruising, self._held_speed, np.inf)
            self._gentle |= self._stopping is not False or not self.engaged

    def _follow(self, demand: Array, nu: Array) -> Array:
        senses = self.senses
        self.guard.look(nu)
        wish = np.minimum(demand, self.guard.closing_limit)
        limit: Array | float = math.inf if self.cruise_speed is None else self.cruise_speed
        if self._cruising is not False:
            entering = self._cruising & np.isinf(self._held_speed)
            self._held_speed = np.where(entering, senses.smooth_speed, self._held_speed)
            limit = self._held_speed if self.cruise_speed is None else limit
        if self._cruising is not False or self.cruise_speed is not None:
            cruise = _CRUISE_GAIN * (limit - senses.smooth_speed) + senses.resistance
            wish = np.where(self._cruising, cruise, np.minimum(wish, cruise))
        return self.standstill.apply(wish, nu, limit)

    def _comfortable(self, wish: Array) -> Array:
        # Laws work from the commands that were applied, so these limits wind nothing up.
        controller = self._scenario.controller
        if controller.comfort_accel:
            wish = np.minimum(wish, controller.comfort_accel)
        if controller.comfort_decel:
            wish = np.maximum(wish, -controller.comfort_decel)
        if controller.comfort_jerk:
            last, change = self._applied.ago(0), controller.comfort_jerk * self._scenario.dt
            wish = np.minimum(np.maximum(wish, last - change), last + change)
        return wish


def _where_any(mask: Flags) -> Flags:
    return mask if some(mask) else False
