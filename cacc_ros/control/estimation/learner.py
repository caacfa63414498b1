"""What a car learns of its own gain, lag and delay, by laying odometry over its model's speed."""

import math
from typing import Final

from cacc_ros.control.estimation.car_step import CarStep, Motion
from cacc_ros.control.estimation.speed_fit import SpeedFit, detrended, swing
from cacc_ros.control.history import History
from cacc_ros.control.signals import clip, known
from cacc_ros.native import i64
from cacc_ros.settings.scenario import Scenario
from cacc_ros.settings.sections import MAX_DELAY, MAX_LAG, MIN_LAG
from cacc_ros.settings.timing import nearest_step

# The gain, and lag and delay together, stay within this factor of the model's.
MOST_OFF: Final = 2.0

_BLOCK: Final = 0.1  # s over which samples are averaged
# In blocks: the most and the fewest in a window, and from one window to the next.
_WINDOW: Final = 40
_SHORTEST: Final = 20
_STRIDE: Final = 5
_KEEP: Final = 1 - 1 / 120  # of the evidence, for each window that adds to it: a minute's memory
_BUMP: Final = 0.01  # s of full throttle: less of a swing in speed may be the road's doing
_MISFIT: Final = 0.3  # of a window's swing, beyond which something else has moved the car
# An error counts once it passes so many standard deviations, and these shares of the model.
_SURE: Final = 4.0
GAIN_MATTERS: Final = 0.01
_TIME_MATTERS: Final = 0.04


class Learner:
    """`gain`, `lag` and `delay` (in steps) are the model's until the car has clearly shown others.

    Only a change of the command tells of them. A steady speed, a slope or a standstill adds
    nothing and takes nothing away. `version` goes up with each change.
    """

    def __init__(self, scenario: Scenario, applied: History) -> None:
        vehicle, self._dt = scenario.vehicle, scenario.dt
        self.gain, self.lag = 1.0, vehicle.lag
        self.delay: i64 = scenario.steps(vehicle.delay)
        self.version: i64 = 0
        self._applied: Final = applied
        self._model_lag, self._model_delay = self.lag, self.delay
        self._response = self.lag + float(self.delay) * self._dt
        self._step: Final = CarStep(self.lag, self._dt)
        self._model: Motion = 0.0, 0.0, 0.0

        # Noise that the car feeds back would show a gain of 0, so a swing must stand out from it.
        self._least_swing = max(scenario.sensors.speed_noise, _BUMP * vehicle.max_accel)
        self._block: i64 = max(1, scenario.steps(_BLOCK))
        samples = max(min(scenario.sensors.odom_rate * self._dt, 1.0) * float(self._block), 1.0)
        self._noise = max(scenario.sensors.speed_noise / math.sqrt(samples), self._least_swing / 20)
        self._settling: i64 = scenario.steps(3 * self.lag)
        self._evidence: Final = SpeedFit(self._response)

        self._times, self._speeds = History(_WINDOW), History(_WINDOW)
        self._model_speeds, self._model_accelerations = History(_WINDOW), History(_WINDOW)
        self._blocks: i64 = 0  # since the last break, as are the steps
        self._steps: i64 = 0
        self._block_end: i64 = self._block
        self._sums = 0.0, 0.0, 0.0, 0.0, 0.0  # of a block: the samples, and those four

    def pause(self) -> None:
        """The car is at rest, or does not obey. What it has learnt stays."""
        self._blocks, self._steps, self._block_end = 0, -self._settling, self._block
        self._sums = 0.0, 0.0, 0.0, 0.0, 0.0

    def observe(self, speed: float, age: i64) -> None:
        """Take the sample of `age` steps ago, or NaN. Call once an instant."""
        command = self._applied.ago(min(age + self._model_delay, self._applied.length - 1))
        model = self._model = self._step.after((0.0, self._model[1], self._model[2]), command)
        self._steps += 1
        if self._steps > 0 and known(speed):
            n, t, v, x, a = self._sums
            self._sums = n + 1, t + float(self._steps), v + speed, x + model[1], a + model[2]
            if self._steps >= self._block_end:
                self._end_block()

    def _end_block(self) -> None:
        count, time, speed, model_speed, model_acceleration = self._sums
        self._times.push(time / count)
        self._speeds.push(speed / count)
        self._model_speeds.push(model_speed / count)
        self._model_accelerations.push(model_acceleration / count)
        self._sums, self._block_end = (0.0, 0.0, 0.0, 0.0, 0.0), self._steps + self._block
        self._blocks += 1
        if self._blocks >= _SHORTEST and self._blocks % _STRIDE == 0:
            self._weigh_window(min(self._blocks, _WINDOW))

    def _weigh_window(self, count: i64) -> None:
        # The speed at its start and the pull of the road make a straight line, which is taken out.
        times = self._times.last(count)
        model = detrended(self._model_speeds.last(count), times)
        if swing(model) < self._least_swing:
            return
        window, noise = SpeedFit(self._response), self._noise
        speeds = detrended(self._speeds.last(count), times)
        pushes = detrended(self._model_accelerations.last(count), times)
        misfit = window.take(speeds, model, pushes, noise * noise)
        plausible = 0.5 / MOST_OFF < window.scale < 2 * MOST_OFF
        if plausible and misfit < math.hypot(_MISFIT * swing(speeds), 1.5 * noise):
            trust = noise / max(misfit, noise)
            self._evidence.add(window, trust * trust * _STRIDE / _WINDOW, _KEEP)
            self._conclude(self._evidence)

    def _conclude(self, fit: SpeedFit) -> None:
        """Odometry cannot tell lag from delay, so both are taken to be off by the same share."""
        frequency = fit.frequency()
        late = math.atan2(-fit.lead * frequency, fit.scale) / frequency
        matters = max(_TIME_MATTERS * self._response, 0.75 * self._dt)
        late = _beyond(late, max(_SURE * fit.lead_spread / max(fit.scale, 1 / MOST_OFF), matters))
        stretch = clip(1 + late / self._response, 1 / MOST_OFF, MOST_OFF)
        delay = nearest_step(min(stretch * float(self._model_delay), MAX_DELAY / self._dt - 0.5))
        lag = stretch * self._response - float(delay) * self._dt if late else self._model_lag
        lag = clip(lag, max(self._model_lag / MOST_OFF, MIN_LAG), MAX_LAG)

        # A longer lag also takes something off the swing.
        damped = math.hypot(1, lag * frequency) / math.hypot(1, self._model_lag * frequency)
        gain = math.hypot(fit.scale, fit.lead * frequency) * damped
        gain = 1 + _beyond(gain - 1, max(_SURE * fit.scale_spread, GAIN_MATTERS))
        gain = clip(gain, 1 / MOST_OFF, MOST_OFF)
        delay = delay if late else self._model_delay
        if gain != self.gain or lag != self.lag or delay != self.delay:
            self.gain, self.lag, self.delay = gain, lag, delay
            self.version += 1


def _beyond(error: float, doubt: float) -> float:
    """None of an error that is within `doubt`, and all of one that is well past it."""
    return error * clip(2 * (abs(error) / doubt - 1), 0.0, 1.0)
