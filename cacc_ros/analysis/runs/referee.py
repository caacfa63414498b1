"""Judges a run on a track by the cars' true poses."""

import numpy as np

from cacc_ros.arrays import Array, Mask, Points
from cacc_ros.settings.scenario import Scenario
from cacc_ros.sim.track.circuit import Circuit, corners, outline, posed
from cacc_ros.sim.track.survey import Survey
from cacc_ros.sim.trajectories import TrackTrajectories


class Referee:
    """Of each car so far: its largest distance from the leader's path, and what it has touched."""

    def __init__(self, scenario: Scenario, circuit: Circuit) -> None:
        cars = [scenario.car(it) for it in range(scenario.followers + 1)]
        self.lateral_errors = np.zeros(len(cars))
        self.hit_a_wall, self.hit_a_car = np.zeros((2, len(cars)), bool)
        self._survey, self._walls = Survey(scenario, circuit), circuit.walls
        self._corners = np.array([corners(it) for it in cars])
        spacing = self._walls.resolution / 2 if self._walls else 1.0
        self._outlines = [outline(it, spacing) for it in cars]

    def add(self, stretch: TrackTrajectories) -> None:
        """Take the next steps."""
        offsets = []
        for poses in np.stack([stretch.x, stretch.y, stretch.heading], -1).tolist():
            self._survey.take(list(map(tuple, poses)))
            offsets.append(self._survey.offsets.copy())
        self.lateral_errors = np.maximum(self.lateral_errors, np.abs(offsets).max(axis=0))
        places = stretch.x + 1j * stretch.y
        for car, shape in enumerate(self._outlines if self._walls else []):
            assert self._walls
            points = posed(shape, places[:, car], stretch.heading[:, car])
            self.hit_a_wall[car] |= self._walls.cover(points).any()
        self._look_for_crashes(places, stretch.heading)

    def _look_for_crashes(self, places: Points, headings: Array) -> None:
        """A crash counts against the later of the two cars."""
        bodies, reach = posed(self._corners, places, headings), 2 * abs(self._corners).max()
        for car in range(1, places.shape[1]):
            steps, others = np.nonzero(abs(places[:, :car] - places[:, car, None]) < reach)
            own, theirs = bodies[steps, car], bodies[steps, others]
            self.hit_a_car[car] |= not (_are_apart(own, theirs) | _are_apart(theirs, own)).all()


def _are_apart(first: Points, second: Points) -> Mask:
    """Whether all corners of the second lie outside one side of the first, which runs clockwise."""
    sides = np.roll(first, -1, axis=1) - first
    outside = ((second[:, None] - first[..., None]) * sides[..., None].conj()).imag > 0
    return np.asarray(np.any(outside.all(axis=2), axis=1))
