"""The radio: which beacons arrive, and when."""

import math
from typing import Final

from cacc_ros.control.driver import Driver
from cacc_ros.control.signals import Beacon
from cacc_ros.errors import InputError
from cacc_ros.native import i64, vec
from cacc_ros.settings import sections
from cacc_ros.settings.scenario import Scenario
from cacc_ros.settings.timing import Periods
from cacc_ros.sim.radio.reach import Reach
from cacc_ros.sim.radio.trace import RadioTrace
from cacc_ros.sim.streams import Purpose, uniform


def check_link(link: sections.Link) -> None:
    """Raise `InputError` if no channel has this loss and these bursts."""
    if link.burst and link.loss < 1 and not link.file:
        shortest = link.loss / (1 - link.loss)
        if link.burst < shortest - 1e-9:
            raise InputError(
                f"link.burst {link.burst:g} is too short for link.loss {link.loss:g}: with a "
                f"beacon arriving between bursts, they must average at least {shortest:.3g}"
            )


def falsified(it: Beacon, gain: float) -> Beacon:
    """What a car with this `faults.beacon_gain` sends."""
    commands, target = vec[float]([gain * command for command in it.commands]), gain * it.target
    return Beacon(it.sequence, it.stamp, commands, it.lag, it.delay, target, it.settling, it.sender)


def sent_by(driver: Driver, step: i64, count: i64, with_state: bool) -> Beacon:
    """Its beacon with the last `count` commands, as it goes on the air."""
    beacon, gain = driver.beacon(step, count), driver.scenario.faults.beacon_gain
    if gain != 1:
        beacon = falsified(beacon, gain)
    if with_state:
        beacon.state = state = driver.state(step)
        if gain != 1:
            state.beacon = falsified(state.beacon, gain)
    return beacon


class Link:
    """The link to the follower numbered `car`. `loss` may be changed while it runs."""

    def __init__(self, scenario: Scenario, trace: RadioTrace | None, run: int, car: int) -> None:
        link = scenario.link
        self.loss = link.loss
        self.sent: i64 = 0
        self.delivered: i64 = 0
        self._dt, self._delay, self._burst = scenario.dt, link.delay, link.burst or 0.0
        self._steps: i64 = scenario.link_steps
        self._jitter, self._duplicates = link.jitter, link.duplicates
        self._outages: Final = Periods(link.outages)
        self._coins: Final = uniform(scenario.seed, run, car, Purpose.LOSS)
        self._jitters: Final = uniform(scenario.seed, run, car, Purpose.JITTER)
        self._echoes: Final = uniform(scenario.seed, run, car, Purpose.DUPLICATE)
        self.reach: Final = Reach(scenario) if link.model != "none" else None
        self._luck: Final = uniform(scenario.seed, run, car, Purpose.REACH)
        self._started = self._lost = False
        self._trace, self._replays = trace, trace is not None
        # Each link replays a trace from a point of its own.
        self._trace_start = self._coins.next() * trace.duration if trace else 0.0

    def send(self, time: float, in_use: bool, distance: float = 0.0) -> tuple[i64, i64]:
        """The steps until a beacon arrives, and until it does again. Each is 0 if it does not."""
        measured = math.nan
        if not self._replays:
            self._toss()
        else:
            measured = self._replay(time)
        through = in_use and not self._lost and not self._outages.cover(time)
        if self.reach is not None and self._luck.next() >= self.reach.delivered(distance):
            through = False
        self.sent += i64(in_use)
        self.delivered += i64(through)

        # Numbers are drawn whatever becomes of the beacon, so that each has its own.
        first, again = self._transit(measured), i64(0)
        if self._duplicates:
            again = self._transit(measured) + 1
            if self._echoes.next() >= self._duplicates:
                again = 0
        if not through:
            first = again = 0
        return first, again

    def _toss(self) -> None:
        chance = self.loss
        if self._burst and self._started and 0 < chance < 1:
            # Gilbert-Elliott: a good state that loses nothing, and a bad one that loses all.
            recovery = 1 / self._burst
            chance = 1 - recovery if self._lost else recovery * chance / (1 - chance)
        self._started, self._lost = True, self._coins.next() < chance

    def _replay(self, time: float) -> float:
        """Returns the packet's measured delay, or NaN."""
        trace = self._trace
        assert trace
        packet = trace.times.searchsorted((self._trace_start + time) % trace.duration, "right") - 1
        self._lost = bool(trace.lost[packet])
        return math.nan if trace.delays is None else float(trace.delays[packet])

    def _transit(self, measured: float) -> i64:
        if math.isnan(measured) and not self._jitter:
            return self._steps
        delay = self._delay if math.isnan(measured) else measured
        if self._jitter:
            delay += self._jitter * self._jitters.next()
        return max(1, math.floor(delay / self._dt + 0.5))
