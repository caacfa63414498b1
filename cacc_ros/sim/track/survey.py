"""Where the cars truly are along the leader's path, and how far from it."""

import math
from typing import Final

from cacc_ros.control.signals import Pose
from cacc_ros.control.steering.geometry import length, placed
from cacc_ros.control.steering.trail import Trail
from cacc_ros.settings.scenario import Scenario
from cacc_ros.sim.plant import Plant
from cacc_ros.sim.track.circuit import Circuit
from cacc_ros.sim.track.errors import drawn_errors


def starting_poses(scenario: Scenario, circuit: Circuit, run: int) -> list[Pose]:
    """The leader is on the line, and the followers are as near it as `errors` lets them be."""
    poses = [circuit.pose_at(scenario.track.start + it) for it in _starting_places(scenario)]
    for number in range(1, len(poses)):
        errors = drawn_errors(scenario.car(number), run, number)
        poses[number] = placed(poses[number], (0.0, errors.placement, errors.heading))
    return poses


def _starting_places(scenario: Scenario) -> list[float]:
    """Of the rear axles, from the leader's."""
    axles = [
        car.position - scenario.car(it).nose for it, car in enumerate(Plant(scenario, 0.0).cars)
    ]
    return [it - axles[0] for it in axles]


class Survey:
    """`positions` are those of the front bumpers, and `offsets` of the rear axles, to the left.

    The leader starts at 0. Behind its start, the line stands for its path.
    """

    def __init__(self, scenario: Scenario, circuit: Circuit) -> None:
        self._path: Final = Trail(scenario)
        places, spacing = _starting_places(scenario), self._path.spacing
        for at in range(math.floor((places[-1] - 2 * scenario.vehicle.length) / spacing), 1):
            x, y, _ = circuit.pose_at(scenario.track.start + at * spacing)
            self._path.add(x, y)
        self._noses = [scenario.car(it).nose for it in range(len(places))]
        self._axles = [self._path.end() + it for it in places]
        self._origin, self._length = self._axles[0] + self._noses[0], scenario.vehicle.length
        self._poses: list[Pose] = []
        self.positions, self.offsets = [0.0] * len(places), [0.0] * len(places)

    def take(self, poses: list[Pose]) -> None:
        """Call in every step, with the rear axles."""
        self._axles[0] = self._path.extend(poses[0], 0.0)
        for number in range(1, len(poses)):
            pose, before = poses[number], (self._poses or poses)[number]
            guess = self._axles[number] + length(pose[0] - before[0], pose[1] - before[1])
            self._axles[number], self.offsets[number], _ = self._path.locate(pose, guess)
        for number in range(len(poses)):
            self.positions[number] = self._axles[number] + self._noses[number] - self._origin
        self._poses = poses
        self._path.forget(min(self._axles) - 4 * self._length)
