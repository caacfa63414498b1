"""From samples with stamps of their own to one measurement per control step."""

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any

from cacc_ros.control.signals import MAX_LATENESS, Measurement
from cacc_ros.settings.scenario import Scenario

# Each quantity's rate of change, by which a sample is carried to the nearest step.
_RATES = {"gap": "range_rate", "speed": "acceleration"}


class _Sensor:
    def __init__(self, capacity: int) -> None:
        self.waiting: deque[tuple[float, dict[str, Any]]] = deque(maxlen=capacity)
        self.recent: deque[int] = deque(maxlen=5)  # the steps of its latest samples
        self.period = 1
        self.useful: int | None = None  # the step of its latest sample that held a value


class Aligner:
    """Sorts one car's samples by their time of measurement, which is given in control steps."""

    def __init__(self, scenario: Scenario, sensors: Iterable[str]) -> None:
        self._dt = scenario.dt
        self._patience = scenario.steps(scenario.sensors.delay + MAX_LATENESS)
        self._sensors = {name: _Sensor(self._patience + 1000) for name in sensors}
        self._unawaited = _Sensor(1000)
        self._latest: dict[str, Any] = {}
        self._next = 0

    def add(self, name: str, time: float, values: dict[str, Any]) -> None:
        """Take a sample with fields of `Measurement`. One that is out of order is dropped."""
        sensor, step = self._sensors[name], round(time)
        if sensor.recent and step < sensor.recent[-1]:
            return
        if not sensor.recent or step > sensor.recent[-1]:
            steady = sensor.recent and step - sensor.recent[-1] == sensor.period == 1
            sensor.recent.append(step)
            if not steady:
                # The shortest, so that a lost sample is not taken for a slower rate.
                sensor.period = min((b - a for a, b in pairwise(sensor.recent)), default=1)
        if values:
            sensor.useful = step
            sensor.waiting.append((time, values))

    def slip_in(self, time: float, values: dict[str, Any]) -> None:
        """Take a sample that comes when it likes, and so is never waited for."""
        self._unawaited.waiting.append((time, values))

    def silent(self, now: int) -> list[str]:
        """The sensors that have no value recent enough to drive by."""
        longest_period = 1 / self._dt
        return [
            name
            for name, sensor in self._sensors.items()
            if sensor.useful is None
            or now - sensor.useful > self._patience + min(sensor.period, longest_period)
        ]

    def restart(self, now: int) -> None:
        """Go on from the newest instant that every sensor has reached, but for silent ones."""
        silent = self.silent(now)
        reached = (it.useful or 0 for name, it in self._sensors.items() if name not in silent)
        self._next = min(reached, default=0)

    def take(self, now: int, until: int | None = None) -> Iterator[tuple[Measurement, int]]:
        """The instants not given yet, each with its age: up to `until`, if that is known.

        Otherwise it stops short of the first instant for which a sample is still expected. A
        sensor that is long overdue is not waited for.
        """
        oldest = now - self._patience
        if until is None:
            due = (it.recent[-1] + it.period for it in self._sensors.values() if it.recent)
            until = min(min((step - 1 for step in due if step > oldest), default=oldest), now)
        for step in range(max(self._next, oldest), until + 1):
            self._next = step + 1
            yield self._measurement(step), now - step

    def _measurement(self, step: int) -> Measurement:
        found: dict[str, Any] = {}
        for sensor in (*self._sensors.values(), self._unawaited):
            while sensor.waiting and round(sensor.waiting[0][0]) <= step:
                time, values = sensor.waiting.popleft()
                self._latest |= values
                found |= values
                if time != step:
                    for name in values.keys() & _RATES.keys():
                        found[name] += self._latest.get(_RATES[name], 0) * (step - time) * self._dt
                    for name in values.keys() & {"scan", "pose"}:
                        found[f"{name}_after"] = (time - step) * self._dt
        return Measurement(**found)
