"""The step loop: one run of a platoon, without middleware."""

from collections.abc import Iterator
from typing import Final

from cacc_ros.control.driver import Driver
from cacc_ros.control.follower import Follower
from cacc_ros.control.leader import Leader
from cacc_ros.control.signals import Beacon
from cacc_ros.native import COMPILED, i64, vec
from cacc_ros.sim.cars.car import Car
from cacc_ros.sim.cars.sensors import Sensors
from cacc_ros.sim.clock import Clock
from cacc_ros.sim.experiment import Experiment
from cacc_ros.sim.plant import Plant
from cacc_ros.sim.radio.in_flight import InFlight
from cacc_ros.sim.radio.link import Link, falsified
from cacc_ros.sim.recording import Recording, Watcher
from cacc_ros.sim.trajectories import Trajectories

# Steps of all cars in one stretch, between which progress is shown and Ctrl-C is heard.
_STRETCH: Final = 16_000 if COMPILED else 2000


class _Member:
    """A car, with its sensors and its driver."""

    def __init__(self, car: Car, driver: Driver, run: int) -> None:
        self.car: Final = car
        self.driver: Final = driver
        self._sensors: Final = Sensors(driver.scenario, run, driver.index)
        self._beacon_gain = driver.scenario.faults.beacon_gain
        # Its commands whose effect the radar behind has not shown yet.
        self._unseen: i64 = (
            self._sensors.delay + driver.scenario.steps(driver.scenario.vehicle.delay) + 3
        )

    def drive(self, clock: Clock) -> None:
        if self._sensors.sample(self.car, clock):
            self.driver.observe(self._sensors.samples, self._sensors.delay)
        self.car.command = self.driver.step()

    def beacon(self, step: i64, with_past: bool) -> Beacon:
        """Commands that would not be read are left out, which saves a tenth of the time."""
        if self._beacon_gain != 1:  # any of them may be the one that gives the beacon away
            return falsified(self.driver.beacon(step), self._beacon_gain)
        return self.driver.beacon(step, self._unseen if with_past else i64(1))


class _Following(_Member):
    """One that follows, with its link."""

    def __init__(self, car: Car, follower: Follower, run: int, link: Link, ahead: _Member) -> None:
        super().__init__(car, follower, run)
        self.follower: Final = follower
        self.link: Final = link
        self.sender, self.hears = ahead, False
        self._in_flight: Final = InFlight()

    def follow(self, clock: Clock) -> None:
        """Take a step, after the cars ahead have."""
        while self._in_flight.next_arrival == clock.step:
            self.follower.receive(self._in_flight.take())
        self.drive(clock)
        self.car.headway = self.follower.spacing.headway
        if self.follower.supervisor.law_failed and self.follower.failure:
            raise self.follower.failure
        if clock.beacon_due:
            delay, again = self.link.send(clock.time, self.hears)
            if delay:
                beacon = self.sender.beacon(clock.step, self.follower.reads_past_commands)
                self._in_flight.add(beacon, clock.step + delay)
                if again:
                    self._in_flight.add(beacon, clock.step + again)


class Platoon:
    """The run numbered `run`. Iterating gives its trajectories, a stretch at a time.

    A `leader` and `followers` replace those of the scenario.
    """

    def __init__(
        self,
        experiment: Experiment,
        run: int = 0,
        leader: Driver | None = None,
        followers: list[Follower] | None = None,
    ) -> None:
        scenario = experiment.scenario
        numbers = range(1, scenario.followers + 1)
        self.followers: Final = followers or [experiment.follower(it) for it in numbers]
        self._plant: Final = Plant(scenario, float(experiment.profile.speed_at(0)))
        self._dt = scenario.dt
        self._steps: i64 = experiment.steps

        leader = leader or Leader(scenario.car(0), experiment.profile)
        leader.index = 0
        self._leader: Final = _Member(self._plant.cars[0], leader, run)
        following = []
        for number, follower in zip(numbers, self.followers, strict=True):
            follower.index, link = number, Link(scenario, experiment.radio_trace, run, number)
            following.append(
                _Following(self._plant.cars[number], follower, run, link, self._leader)
            )
        self._following: Final = vec[_Following](following)
        self._pair_up()

    def __iter__(self) -> Iterator[Trajectories]:
        return map(self.record, self.stretches())

    def stretches(self) -> Iterator[int]:
        """How many steps to take next, until the run is over."""
        stretch = max(_STRETCH // len(self._plant.cars), 16)
        while self._plant.clock.step < self._steps:
            yield min(stretch, self._steps - self._plant.clock.step)

    def record(self, steps: i64, *watchers: Watcher) -> Trajectories:
        """Like `advance`, and returns those steps."""
        recording = Recording(len(self._plant.cars), self._plant.clock.step, steps)
        self.advance(steps, recording, *watchers)
        return recording.trajectories(self._dt)

    def advance(self, steps: i64, *watchers: Watcher) -> None:
        """Take so many steps."""
        plant, clock = self._plant, self._plant.clock
        for _ in range(steps):
            self._leader.drive(clock)
            for member in self._following:
                member.follow(clock)
            for watcher in watchers:
                watcher.watch(plant.cars)
            order = plant.order
            plant.advance()
            if plant.order is not order:
                self._pair_up()

    def beacons(self) -> tuple[int, int]:
        """How many have been sent so far, and how many of those got through."""
        links = [member.link for member in self._following]
        return sum(it.sent for it in links), sum(it.delivered for it in links)

    def _pair_up(self) -> None:
        order = self._plant.order
        for member in self._following:
            sender = order.sender[member.driver.index]
            member.sender = self._following[sender - 1] if sender else self._leader
            member.hears = order.hears[member.driver.index]
            member.follower.inbox.listen_to(sender)
