"""Runs on a track, with what each car said and measured. The benchmarks use this too."""

import math

import numpy as np
from scipy.spatial import cKDTree

from cacc_ros.analysis.runs.summary import summarise
from cacc_ros.analysis.runs.tally import tally_for
from cacc_ros.files.experiments import prepare
from cacc_ros.files.scenarios import load_scenario
from cacc_ros.sim.track.platoon import TrackPlatoon
from cacc_ros.sim.track.walls import Walls
from cacc_ros.sim.trajectories import joined

COMBINED = (
    "errors.slip=0.1 errors.lidar_yaw=0.0087 errors.scan_stamp=0.005 "
    "body.target_width=0.12 body.target_length=0.12"
)
SILENCES = "link.outages=" + str([[it, it + 1] for it in range(6, 300, 7)]).replace(" ", "")


def on_track(changes="", name="f1tenth_track"):
    return prepare(load_scenario(name, changes.split()))


def on_map(data, name, changes=""):
    """On one of the public maps, with its line."""
    folder, turtles = data / "maps" / name, name == "tb3_world"
    files = f"track.map={folder}/{'map' if turtles else name}.yaml track.line={folder}/line.csv"
    return on_track(f"{files} {changes}", "turtlebot_track" if turtles else "f1tenth_track")


def with_more_walls(experiment, where):
    """`where` says of points whether they are blocked too. Neither line nor cars know of it."""
    walls = experiment.track.walls
    rows, columns = np.indices(walls.blocked.shape) + 0.5
    corner, cell = walls.on_map(np.array([0, 1]))
    blocked = walls.blocked | where(walls.on_map(columns + 1j * rows))
    more = Walls(blocked, walls.resolution, (corner.real, corner.imag, np.angle(cell - corner)))
    return experiment._replace(track=experiment.track._replace(walls=more))


def narrowed(experiment, width):
    line = experiment.track.lap.points
    return with_more_walls(experiment, lambda points: distance_to(line, points) > width / 2)


def distance_to(path, points):
    tree = cKDTree(np.column_stack([path.real, path.imag]))
    return tree.query(np.stack([points.real, points.imag], axis=-1))[0]


class Drive(TrackPlatoon):
    """One whole run. `meddle` is given it and the time before each step."""

    def __init__(self, experiment, run=0, meddle=lambda drive, time: None):
        super().__init__(experiment, run)
        self.problems = [{} for _ in self.pilots]  # each with the time at which it was first said
        self.gap_error, self._gaps, self._meddle = 0.0, [], meddle
        tally = tally_for(experiment)
        self.run = joined(list(self))
        tally.add(self.run)
        self.summary = summarise(tally.totals(self.beacons()))
        self.lateral_error = max(self.summary.max_lateral_errors)
        self.touched = bool(self.summary.collisions or self.summary.wall_contacts)
        self.driven = self.run.position[-1] - self.run.position[0]

    def _command(self, tick):
        self._meddle(self, tick.time)
        self._gaps.append([car.gap for car in self.plant.straight.cars])
        super()._command(tick)
        for car, (pilot, sensors) in enumerate(zip(self.pilots, self.plant.sensors, strict=True)):
            for problem in filter(
                None, [pilot.problem, *pilot.driver.supervisor.senses.troubles()]
            ):
                self.problems[car].setdefault(problem, tick.time)
            if math.isfinite(sensors.samples.gap):
                error = abs(sensors.samples.gap - self._gaps[-1 - sensors.delay][car])
                self.gap_error = max(self.gap_error, error)
