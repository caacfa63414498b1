"""What a world has on a track: walls, cars that turn, and a camera that keeps them in view."""

import math
from xml.etree.ElementTree import Element

from cacc_ros.control.steering.lap import platoon_length
from cacc_ros.gazebo.world.car import add_camera
from cacc_ros.gazebo.world.scenery import add_floor, add_window
from cacc_ros.gazebo.world.sdf import DECORATION, SOLID, add, add_ground, add_visual
from cacc_ros.gazebo.world.turning_car import add_turning_car
from cacc_ros.gazebo.world.walls import faces_stl, tops_stl
from cacc_ros.settings.scenario import Scenario
from cacc_ros.sim.experiment import Experiment
from cacc_ros.sim.track.circuit import Circuit
from cacc_ros.sim.track.survey import starting_poses

TRIPOD = "tripod"  # which the plugin keeps in the middle of the cars
_TILT = 1.0  # rad, by which the camera looks down
_FACES, _TOPS = "wall_faces.stl", "wall_tops.stl"


def add_track(world: Element, experiment: Experiment, scenario: Scenario, watched: bool) -> None:
    """The walls are only seen: a car that touches one drives on, as on the built-in plant."""
    circuit = experiment.track
    assert circuit
    extent = 2 * float(abs(circuit.lap.points).max()) + 1000 * scenario.vehicle.length
    ground = add_ground(world, extent)
    if circuit.walls:
        add_visual(ground, {"mesh": {"uri": _FACES}}, "0.85 0.82 0.75", flags=SOLID)
    for index, start in enumerate(starting_poses(scenario, circuit, 0)):
        add_turning_car(world, scenario.car(index), index, start, _scan_height(scenario))
    if watched:
        if _has_tops(circuit):
            add_visual(ground, {"mesh": {"uri": _TOPS}}, "0.6 0.58 0.52", flags=DECORATION)
        add_floor(world, ground, scenario.vehicle.length, circuit.lap.points, extent)
        place = {"static": "true", "pose": (*circuit.pose_at(scenario.track.start)[:2], 0, 0, 0, 0)}
        tripod = add(world, "model", place, name=TRIPOD)
        add(tripod, "link", name=TRIPOD)
        add_camera(tripod, scenario, overview(experiment, 2.0))
        add_window(world, scenario, TRIPOD, overview(experiment))


def overview(experiment: Experiment, distance: float = 1.0) -> tuple[float, ...]:
    """A pose from the tripod's, so many lengths of the platoon away. The window's view is wide."""
    scenario = experiment.scenario
    distance *= platoon_length(scenario, experiment.top_speed) + 2 * scenario.vehicle.length
    return 0, -distance * math.cos(_TILT), distance * math.sin(_TILT), 0, _TILT, math.pi / 2


def meshes(experiment: Experiment, scenario: Scenario, watched: bool) -> dict[str, bytes]:
    """The files that must lie beside the world, by their names."""
    if not (experiment.track and (walls := experiment.track.walls)):
        return {}
    height = 2 * _scan_height(scenario)
    tops = {_TOPS: tops_stl(walls, height)} if watched and _has_tops(experiment.track) else {}
    return {_FACES: faces_stl(walls, height), **tops}


def _has_tops(circuit: Circuit) -> bool:
    return bool(circuit.walls and circuit.walls.blocked.any())


def _scan_height(scenario: Scenario) -> float:
    """Walls and targets are twice as high, since a rendered beam is not quite level."""
    return 2 * max(scenario.car(it).drive.wheel_radius for it in range(scenario.followers + 1))
