"""The step loop: one run of a platoon, without middleware.

No car depends on those behind it. So each takes many steps in a row, after the cars ahead have,
and stays in the processor's cache meanwhile.
"""

from collections import deque
from collections.abc import Iterator
from typing import Any, Final

from cacc_ros.control.driver import Driver
from cacc_ros.control.follower import Follower
from cacc_ros.control.leader import Leader
from cacc_ros.control.signals import Beacon
from cacc_ros.native import COMPILED, i64, vec
from cacc_ros.settings.scenario import Scenario
from cacc_ros.settings.timing import is_due
from cacc_ros.sim.cars.car import Car
from cacc_ros.sim.cars.sensors import Sensors
from cacc_ros.sim.clock import Tick
from cacc_ros.sim.experiment import Experiment
from cacc_ros.sim.plant import Plant
from cacc_ros.sim.radio.in_flight import InFlight
from cacc_ros.sim.radio.link import Link, sent_by
from cacc_ros.sim.radio.network import Links, counted
from cacc_ros.sim.recording import Recording, Watcher
from cacc_ros.sim.trajectories import Trajectories

# Steps of all cars in one stretch, between which progress is shown and Ctrl-C is heard.
_STRETCH: Final = 16_000 if COMPILED else 2000
_SHORTEST: Final = 128 if COMPILED else 8


class _Member:
    """A car, with its sensors and its driver, and the antennas that listen to it."""

    def __init__(self, car: Car, driver: Driver, run: int, sign: float, platoon: Scenario) -> None:
        link = platoon.car(driver.index + 1).link  # it sends as the car behind it expects
        self.car: Final = car
        self.driver: Final = driver
        self.listeners = vec[_Antenna]()
        self.tells_state = False
        self._sensors: Final = Sensors(driver.scenario, run, driver.index, sign)
        self._is_honest = driver.scenario.faults.beacon_gain == 1
        self._history: i64 = link.history
        self._own_rate = (
            link.rate / platoon.controller.rate if link.rate != platoon.link.rate else 0.0
        )

    def drive(self, ticks: vec[Tick], ahead: Car, watchers: vec[Watcher]) -> None:
        for tick in ticks:
            self._command(tick)
            if is_due(self._own_rate, tick.step) if self._own_rate else tick.beacon_due:
                for listener in self.listeners:
                    listener.listen(self, tick)
            for watcher in watchers:
                watcher.watch(self.driver.index, self.car)
            self.car.advance(ahead)

    def beacon(self, step: i64, with_past: bool) -> Beacon:
        """Commands that would not be read are left out, which saves a tenth of the time."""
        count = self._history
        if self._is_honest:  # or else any of them may be the one that gives the beacon away
            unseen = self._sensors.delay + self.driver.learner.delay + 3  # by the radar behind
            count = min(count, unseen if with_past else i64(1))
        return sent_by(self.driver, step, count, self.tells_state)

    def _command(self, tick: Tick) -> None:
        if self._sensors.sample(self.car, tick):
            self.driver.observe(self._sensors.samples, self._sensors.delay)
        self.car.command = self.driver.step()


class _Antenna:
    """The far end of a link."""

    def __init__(self, link: Link, with_past: bool) -> None:
        self.hears = False
        self.in_flight: Final = InFlight()
        self._link: Final = link
        self._with_past = with_past
        # The sender is simulated first, so a fate that depends on the distance has to wait.
        self._waiting: Final = deque[tuple[Tick, float, Beacon]]()
        self.waits = link.reach is not None

    def listen(self, sender: _Member, tick: Tick) -> None:
        if self.waits:
            self._waiting.append(
                (tick, sender.car.position, sender.beacon(tick.step, self._with_past))
            )
            return
        delay, again = self._link.send(tick.time, self.hears)
        if delay:
            self._add(sender.beacon(tick.step, self._with_past), tick.step, delay, again)

    def settle(self, tick: Tick, position: float) -> None:
        """Draw the fate of what was sent in this step, now that this car has got there."""
        if self._waiting and self._waiting[0][0] is tick:
            _, sent_at, beacon = self._waiting.popleft()
            delay, again = self._link.send(tick.time, self.hears, sent_at - position)
            if delay:
                self._add(beacon, tick.step, delay, again)

    def _add(self, beacon: Beacon, step: i64, delay: i64, again: i64) -> None:
        self.in_flight.add(beacon, step + delay)
        if again:
            self.in_flight.add(beacon, step + again)


class _Following(_Member):
    """One that follows, with its links."""

    def __init__(
        self, car: Car, follower: Follower, run: int, sign: float, experiment: Experiment
    ) -> None:
        platoon, traces = experiment.scenario, experiment.radio_traces
        super().__init__(car, follower, run, sign, platoon)
        self.follower: Final = follower
        self.links: Final = Links(platoon, traces, run, follower.index, follower.hears_leader)
        self.ahead: Final = _Antenna(self.links.ahead, follower.reads_past_commands)
        self.leader: Final = _Antenna(self.links.leader, False) if self.links.leader else None

    def drive(self, ticks: vec[Tick], ahead: Car, watchers: vec[Watcher]) -> None:
        super().drive(ticks, ahead, watchers)
        self.ahead.in_flight.tidy()
        if self.leader is not None:
            self.leader.in_flight.tidy()
        if self.follower.failure is not None:
            raise self.follower.failure

    def _command(self, tick: Tick) -> None:
        while self.ahead.in_flight.next_arrival == tick.step:
            self.follower.receive(self.ahead.in_flight.take())
        if self.ahead.waits:
            self.ahead.settle(tick, self.car.position)
        if self.leader is not None:
            self._hear_leader(self.leader, tick)
        super()._command(tick)
        self.car.headway = self.follower.spacing.headway

    def _hear_leader(self, antenna: _Antenna, tick: Tick) -> None:
        while antenna.in_flight.next_arrival == tick.step:
            state = antenna.in_flight.take().state
            if state is not None:
                self.follower.receive_state(state, True)
        antenna.settle(tick, self.car.position)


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
            follower.index, car = number, self._plant.cars[number]
            self._following.append(_Following(car, follower, run, sign, experiment))
        self._members = [
            _Member(self._plant.cars[0], leader, run, sign, scenario),
            *self._following,
        ]
        if any(it.hears_leader for it in self.followers):
            for member in self._members:
                member.tells_state = True
                member.driver.tell_states()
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

    def beacons(self) -> Any:
        """So far, as `counted`."""
        return counted([it.links for it in self._following])

    def _pair_up(self) -> None:
        order = self._plant.order
        listeners: list[list[_Antenna]] = [[] for _ in self._members]
        for number, member in enumerate(self._following, 1):
            listeners[order.sender[number]].append(member.ahead)
            member.ahead.hears = order.hears[number]
            member.follower.listen_to(order.sender[number])
            if member.leader is not None:
                listeners[0].append(member.leader)
                member.leader.hears = order.hears_leader(number)
        for sender, its in zip(self._members, listeners, strict=True):
            sender.listeners = vec[_Antenna](its)
