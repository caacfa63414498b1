"""What the scenario's `faults` do to one car's samples."""

import math
from typing import Final

from cacc_ros.control.signals import known
from cacc_ros.errors import InputError
from cacc_ros.settings.scenario import Scenario
from cacc_ros.settings.timing import Periods
from cacc_ros.sim.streams import Purpose, uniform

# The gap, the range rate, the speed and the acceleration, each NaN where there is no sample.
Samples = tuple[float, float, float, float]

_WITH_VALUE: Final = ("offset", "scale", "value")
_WILDEST_RATE: Final = 0.2  # of an outlier, in radar ranges a second


def check_faults(scenario: Scenario) -> None:
    """Raise `InputError` for a sensor's fault that is incomplete, or could do nothing."""
    own = sorted({car for car, key, _ in scenario.cars if key.startswith(("faults.", "sensing."))})
    for car in own:
        leads = car == 0 and any(it[:2] == (0, "faults.sensor") for it in scenario.cars)
        _check(scenario.car(car), f"cars.{car}: ", leads)
    # What all cars share may be just the part of a fault that some of them complete.
    completed = any(scenario.car(car).faults.sensor for car in own)
    if len(own) <= scenario.followers and (scenario.faults.sensor or not completed):
        _check(scenario, "", False)


def _check(scenario: Scenario, whose: str, leads: bool) -> None:
    faults, problem = scenario.faults, ""
    if not faults.sensor:
        if faults.kind or faults.times or faults.value is not None:
            problem = "faults.sensor must say which sensor fails: range, range_rate, speed or accel"
    elif not faults.kind:
        problem = "faults.kind must say how it fails: offset, scale, value, frozen or blind"
    elif faults.kind in _WITH_VALUE and faults.value is None:
        problem = f"faults.kind {faults.kind} needs faults.value"
    elif leads and faults.sensor != "speed":
        problem = f"the leader goes by its speed alone, so a fault of {faults.sensor} does nothing"
    elif faults.sensor == "range_rate" and not scenario.sensors.range_rate:
        problem = "faults.sensor is range_rate, but sensors.range_rate is false"
    elif faults.sensor == "accel" and scenario.sensing.imu_axis == "none":
        problem = "faults.sensor is accel, but sensing.imu_axis is none"
    if problem:
        raise InputError(whose + problem)


class _Channel:
    """One quantity, which is wrong in this way, or in none if `kind` is empty."""

    def __init__(self, kind: str, value: float, nothing: float = math.nan) -> None:
        self._kind, self._value, self._nothing = kind, value, nothing
        self._last = math.nan

    def read(self, sample: float, wrong: bool) -> float:
        kind = self._kind
        if not (kind and known(sample)):
            return sample
        if not (wrong and known(self._last)):
            self._last = sample
        if not wrong:
            return sample
        if kind == "frozen":
            return self._last
        if kind == "blind":
            return self._nothing
        if kind == "value":
            return self._value
        if sample == math.inf:  # no car is at no distance, whatever the error
            return sample
        return sample + self._value if kind == "offset" else sample * self._value


class SensorFaults:
    """Those of the car numbered `car`, whose own `scenario` this is."""

    def __init__(self, scenario: Scenario, run: int, car: int) -> None:
        faults = scenario.faults
        kinds, value = {faults.sensor: faults.kind or ""}, faults.value or 0.0
        if faults.sensor == "range" and faults.kind not in _WITH_VALUE:
            kinds["range_rate"] = kinds["range"]
        self._gap: Final = _Channel(kinds.get("range", ""), value, math.inf)
        self._rate: Final = _Channel(kinds.get("range_rate", ""), value)
        self._speed: Final = _Channel(kinds.get("speed", ""), value)
        self._felt: Final = _Channel(kinds.get("accel", ""), value)
        self._times: Final = Periods(((0.0, math.inf),) if faults.times is None else faults.times)
        self._no_radar: Final = Periods(faults.radar)
        self._no_odometry: Final = Periods(faults.odometry)
        self._no_imu: Final = Periods(faults.imu)
        self._outliers, self._dropouts = faults.radar_outliers, faults.radar_dropouts
        self._range = scenario.sensors.radar_range
        self._draws: Final = uniform(scenario.seed, run, car, Purpose.RADAR_GLITCH)

    def spoil(self, gap: float, rate: float, speed: float, felt: float, time: float) -> Samples:
        """What becomes of the samples that are taken at `time`."""
        if known(gap) and (self._outliers or self._dropouts):
            gap, rate = self._glitch(gap, rate)
        wrong = self._times.cover(time)
        gap, rate = self._gap.read(gap, wrong), self._rate.read(rate, wrong)
        speed, felt = self._speed.read(speed, wrong), self._felt.read(felt, wrong)
        return (
            math.nan if self._no_radar.cover(time) else gap,
            rate,
            math.nan if self._no_odometry.cover(time) else speed,
            math.nan if self._no_imu.cover(time) else felt,
        )

    def _glitch(self, gap: float, rate: float) -> tuple[float, float]:
        # Always four draws, so that a higher share keeps the glitches of a lower one.
        dropped, wild = self._draws.next() < self._dropouts, self._draws.next() < self._outliers
        wild_gap = self._range * self._draws.next()
        wild_rate = self._range * _WILDEST_RATE * (2 * self._draws.next() - 1)
        if wild:
            return wild_gap, wild_rate if known(rate) else rate
        return math.inf if dropped else gap, rate
