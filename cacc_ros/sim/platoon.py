"""The step loop: one run of a platoon, without middleware.

No car depends on those behind it. So each takes many steps in a row, after the cars ahead have,
and stays in the processor's cache meanwhile.
"""

from collections.abc import Iterator
from typing import Final

from cacc_ros.control.driver import Driver
from cacc_ros.control.follower import Follower
from cacc_ros.control.leader import Leader
from cacc_ros.control.signals import Beacon
from cacc_ros.native import COMPILED, i64, vec
from cacc_ros.sim.cars.car import Car
from cacc_ros.sim.cars.sensors import Sensors
from cacc_ros.sim.clock import Tick
from cacc_ros.sim.experiment import Experiment
from cacc_ros.sim.plant import Plant
from cacc_ros.sim.radio.in_flight import InFlight
from cacc_ros.sim.radio.link import Link, falsified
from cacc_ros.sim.recording import Recording, Watcher
from cacc_ros.sim.trajectories import Trajectories

# Steps of all cars in one stretch, between which progress is shown and Ctrl-C is heard.
_STRETCH: Final = 16_000 if COMPILED else 2000
_SHORTEST: Final = 128 if COMPILED else 8


class _Member:
    """A car, with its sensors and its driver, and the followers that listen to it."""

    def __init__(self, car: Car, driver: Driver, run: int, sign: float) -> None:
        scenario = driver.scenario
        self.car: Final = car
        self.driver: Final = driver
        self.listeners = vec[_Following]()
        self._sensors: Final = Sensors(scenario, run, driver.index, sign)
        self._beacon_gain = scenario.faults.beacon_gain

    def drive(self, ticks: vec[Tick], ahead: Car, watchers: vec[Watcher]) -> None:
        for tick in ticks:
            self._command(tick)
            if tick.beacon_due:
                for listener in self.listeners:
                    listener.listen(self, tick)
            for watcher in watchers:
                watcher.watch(self.driver.index, self.car)
            self.car.advance(ahead)

    def beacon(self, step: i64, with_past: bool) -> Beacon:
        """Commands that would not be read are left out, which saves a tenth of the time."""
        if self._beacon_gain != 1:  # any of them may be the one that gives the beacon away
            return falsified(self.driver.beacon(step), self._beacon_gain)
        unseen = self._sensors.delay + self.driver.learner.delay + 3  # by the radar behind, so far
        return self.driver.beacon(step, unseen if with_past else i64(1))

    def _command(self, tick: Tick) -> None:
        if self._sensors.sample(self.car, tick):
            self.driver.observe(self._sensors.samples, self._sensors.delay)
        self.car.command = self.driver.step()


class _Following(_Member):
    """One that follows, with its link."""

    def __init__(self, car: Car, follower: Follower, run: int, sign: float, link: Link) -> None:
        super().__init__(car, follower, run, sign)
        self.follower: Final = follower
        self.link: Final = link
        self.hears = False
        self._in_flight: Final = InFlight()

    def drive(self, ticks: vec[Tick], ahead: Car, watchers: vec[Watcher]) -> None:
        super().drive(ticks, ahead, watchers)
        self._in_flight.tidy()
        if self.follower.failure is not None:
            raise self.follower.failure

    def listen(self, sender: _Member, tick: Tick) -> None:
        delay, again = self.link.send(tick.time, self.hears)
        if delay:
            beacon = sender.beacon(tick.step, self.follower.reads_past_commands)
            self._in_flight.add(beacon, tick.step + delay)
            if again:
                self._in_flight.add(beacon, tick.step + again)

    def _command(self, tick: Tick) -> None:
        while self._in_flight.next_arrival == tick.step:
            self.follower.receive(self._in_flight.take())
        super()._command(tick)
        self.car.headway = self.follower.spacing.headway


class Platoon:
    """The run numbered `run`. Iterating gives its trajectories, a stretch at a time.

    A `leader` replaces that of the scenario. `sign` is that of the sensors' noise.
    """

    def __init__(
        self,
        experiment: Experiment,
        run: int = 0,
        leader: Driver | None = None,
        sign: float = 1.0,
    ) -> None:
        scenario = experiment.scenario
        numbers = range(1, scenario.followers + 1)
        self.followers: Final = [experiment.follower(it) for it in numbers]
        self._plant: Final = Plant(scenario, float(experiment.profile.speed_at(0)))
        self._steps: i64 = experiment.steps

        leader = leader or Leader(scenario.car(0), experiment.profile)
        leader.index = 0
        self._following: list[_Following] = []
        for number, follower in zip(numbers, self.followers, strict=True):
            follower.index, link = number, Link(scenario, experiment.radio_trace, run, number)
            self._following.append(_Following(self._plant.cars[number], follower, run, sign, link))
        self._members = [_Member(self._plant.cars[0], leader, run, sign), *self._following]
        self._pair_up()

    def __iter__(self) -> Iterator[Trajectories]:
        return map(self.record, self.stretches())

    def stretches(self) -> Iterator[int]:
        """How many steps to take next, until the run is over."""
        stretch = max(_STRETCH // len(self._plant.cars), _SHORTEST)
        while self._plant.step < self._steps:
            yield min(stretch, self._steps - self._plant.step)

    def record(self, steps: i64, *watchers: Watcher) -> Trajectories:
        """Like `advance`, and returns those steps."""
        recording = Recording(len(self._plant.cars), self._plant.step, steps)
        self.advance(steps, recording, *watchers)
        return recording.trajectories(self._plant.clock.dt)

    def advance(self, steps: i64, *watchers: Watcher) -> None:
        """Take so many steps."""
        plant, end, watching = self._plant, self._plant.step + steps, vec[Watcher](watchers)
        while plant.step < end:
            ticks, order = plant.next_ticks(end - plant.step), plant.order
            for number, member in enumerate(self._members):
                member.drive(ticks, plant.ahead_of(number), watching)
            plant.catch_up()
            if plant.order is not order:
                self._pair_up()

    def beacons(self) -> tuple[int, int]:
        """How many have been sent so far, and how many of those got through."""
        links = [member.link for member in self._following]
        return sum(it.sent for it in links), sum(it.delivered for it in links)

    def _pair_up(self) -> None:
        order = self._plant.order
        listeners: list[list[_Following]] = [[] for _ in self._members]
        for number, member in enumerate(self._following, 1):
            listeners[order.sender[number]].append(member)
            member.hears = order.hears[number]
            member.follower.listen_to(order.sender[number])
        for sender, its in zip(self._members, listeners, strict=True):
            sender.listeners = vec[_Following](its)
