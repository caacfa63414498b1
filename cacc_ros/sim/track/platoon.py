"""The step loop on a track. A lidar may see any car, so all take each step together."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from cacc_ros.adapters.lidar import ScanReader
from cacc_ros.control.leader import Leader
from cacc_ros.control.signals import Beacon
from cacc_ros.control.steering.lapping import Lapping
from cacc_ros.control.steering.pilot import Pilot
from cacc_ros.control.steering.trailing import Trailing
from cacc_ros.native import COMPILED
from cacc_ros.sim.clock import Tick
from cacc_ros.sim.experiment import Experiment
from cacc_ros.sim.radio.link import Link, sent_by
from cacc_ros.sim.radio.network import Links, counted
from cacc_ros.sim.recording import Recording
from cacc_ros.sim.track.lidar import fan
from cacc_ros.sim.track.plant import TrackPlant
from cacc_ros.sim.track.sensors import NEAREST
from cacc_ros.sim.trajectories import Trajectories, with_poses

_STRETCH = 1000 if COMPILED else 250  # steps of all cars, between which Ctrl-C is heard


class TrackPlatoon:
    """The run numbered `run`. Iterating gives its trajectories, a stretch at a time."""

    def __init__(self, experiment: Experiment, run: int = 0) -> None:
        scenario, circuit = experiment.scenario, experiment.track
        assert circuit
        numbers = range(1, scenario.followers + 1)
        self.plant, self._steps = TrackPlant(scenario, circuit, run), experiment.steps
        self.followers = [
            Trailing(experiment.follower(it), scenario.car(it - 1).body) for it in numbers
        ]
        leader = Lapping(Leader(scenario.car(0), experiment.profile), circuit.lap)
        self.pilots: list[Pilot] = [leader, *self.followers]
        for number, pilot in enumerate(self.pilots):
            pilot.driver.index = number
        self._tells_states = any(it.follower.hears_leader for it in self.followers)
        for pilot in self.pilots if self._tells_states else ():
            pilot.driver.tell_states()
        for number, trailing in enumerate(self.followers):
            trailing.follower.listen_to(number)
        self._readers = [ScanReader(it.driver.scenario.sensing) for it in self.pilots]
        self._lidar = (*fan(scenario.sensors), NEAREST, scenario.sensors.radar_range)
        self._scenario = scenario
        self._links = [
            Links(scenario, experiment.radio_traces, run, number, it.follower.hears_leader)
            for number, it in enumerate(self.followers, 1)
        ]
        self._in_flight: dict[int, list[Callable[[], None]]] = {}  # by arrival

    def __iter__(self) -> Iterator[Trajectories]:
        return map(self.record, self.stretches())

    def stretches(self) -> Iterator[int]:
        """How many steps to take next, until the run is over."""
        while (left := self._steps - self.plant.straight.step) > 0:
            yield min(_STRETCH // len(self.pilots) + 1, left)

    def record(self, steps: int) -> Trajectories:
        """Take so many steps, and return them."""
        plant, poses = self.plant.straight, []
        recording = Recording(len(self.pilots), plant.step, steps)
        for _ in range(steps):
            self._command(Tick(plant.clock, plant.step))
            for number, car in enumerate(plant.cars):
                recording.watch(number, car)
            poses.append(self.plant.poses)
            self.plant.advance()
        for trailing in self.followers:
            if trailing.follower.failure:
                raise trailing.follower.failure
        return with_poses(recording.trajectories(plant.clock.dt), poses)

    def beacons(self) -> Any:
        """So far, as `counted`."""
        return counted(self._links)

    def _command(self, tick: Tick) -> None:
        for arrive in self._in_flight.pop(tick.step, ()):
            arrive()
        sampled, cars = self.plant.sense(tick), self.plant.straight.cars
        for number, pilot in enumerate(self.pilots):
            if sampled:
                self._observe(number, pilot)
            cars[number].command = pilot.step()
            self.plant.curvatures[number] = pilot.helm.curvature
        for number, trailing in enumerate(self.followers, 1):
            cars[number].headway = trailing.follower.spacing.headway
            links, sender = self._links[number - 1], self.pilots[number - 1]
            for arrivals, beacon in self._sent(number - 1, number, links.ahead, tick):
                arrivals.append(partial(trailing.receive, beacon, sender.motion()))
            for arrivals, beacon in self._sent(0, number, links.leader, tick):
                if beacon.state:
                    arrivals.append(partial(trailing.follower.receive_state, beacon.state, True))

    def _observe(self, number: int, pilot: Pilot) -> None:
        sensors, scenario = self.plant.sensors[number], pilot.driver.scenario
        samples, ranges = sensors.samples, sensors.ranges
        samples.scan = None if ranges is None else self._readers[number].read(ranges, *self._lidar)
        samples.scan_after = scenario.errors.scan_stamp - scenario.sensing.stamp_delay
        pilot.observe(samples, sensors.delay)

    def _sent(
        self, sender: int, receiver: int, link: Link | None, tick: Tick
    ) -> Iterator[tuple[list[Callable[[], None]], Beacon]]:
        """Each copy that gets through, after the list of what arrives in the same step."""
        sending, cars = self._scenario.car(sender + 1).link, self.plant.straight.cars
        if link and self._scenario.due(sending.rate, tick.step):
            distance, driver = (
                cars[sender].position - cars[receiver].position,
                self.pilots[sender].driver,
            )
            for delay in filter(None, link.send(tick.time, True, distance)):
                beacon = sent_by(driver, tick.step, sending.history, self._tells_states)
                yield self._in_flight.setdefault(tick.step + delay, []), beacon
