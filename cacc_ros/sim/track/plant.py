"""The true state of a platoon on a track, and what its sensors make of it."""

from cacc_ros.settings.scenario import Scenario
from cacc_ros.sim.clock import Tick
from cacc_ros.sim.plant import Plant
from cacc_ros.sim.track.chassis import Chassis
from cacc_ros.sim.track.circuit import Circuit
from cacc_ros.sim.track.errors import drawn_errors
from cacc_ros.sim.track.lidar import Scenery
from cacc_ros.sim.track.sensors import TrackSensors
from cacc_ros.sim.track.survey import Survey, starting_poses


class TrackPlant:
    """The `straight` plant gives the cars' forward motion. They start at rest."""

    def __init__(self, scenario: Scenario, circuit: Circuit, run: int) -> None:
        own = [scenario.car(it) for it in range(scenario.followers + 1)]
        self.straight, self.curvatures = Plant(scenario, 0.0), [0.0] * len(own)
        self.sensors = [TrackSensors(car, run, number) for number, car in enumerate(own)]
        self._cars = list(self.straight.cars)
        self.poses = starting_poses(scenario, circuit, run)
        self._chassis = [
            Chassis(car, drawn_errors(car, run, number), self.poses[number])
            for number, car in enumerate(own)
        ]
        self._scenery, self._survey = Scenery(scenario, circuit.walls), Survey(scenario, circuit)
        self._take_the_survey()

    def sense(self, tick: Tick) -> bool:
        """Call once a step. Returns whether the `sensors` hold samples."""
        if tick.radar_due:
            self._scenery.place(self.poses)
        sampled = False
        for number, (car, chassis) in enumerate(zip(self._cars, self._chassis, strict=True)):
            seen = self._scenery.ranges(number, chassis.pose) if tick.radar_due else None
            sampled = self.sensors[number].sample(car, tick, chassis.pose, chassis.yaw_rate, seen)
        return sampled

    def advance(self) -> None:
        """Move on one step, once each car has its `command` and its entry in `curvatures`."""
        before = [it.position for it in self._cars]
        self.straight.advance()
        for number, (car, chassis) in enumerate(zip(self._cars, self._chassis, strict=True)):
            chassis.advance(
                self.curvatures[number], car.position - before[number], car.acceleration
            )
        self.poses = [it.pose for it in self._chassis]
        self._take_the_survey()

    def _take_the_survey(self) -> None:
        self._survey.take(self.poses)
        for number, car in enumerate(self._cars):
            car.position = self._survey.positions[number]
            if number:
                ahead = self._cars[number - 1]
                car.gap = ahead.position - ahead.length - car.position
