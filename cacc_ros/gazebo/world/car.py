"""One car: a body on four driven wheels, and its sensors."""

import math
from typing import Any
from xml.etree.ElementTree import Element

from cacc_ros.adapters.actuation import WHEELS
from cacc_ros.gazebo.world.sdf import (
    DECORATION,
    SOLID,
    add,
    add_collision,
    add_system,
    add_visual,
    box,
)
from cacc_ros.settings.scenario import Scenario

RAYS, HALF_VIEW, NEAREST = 61, 0.3, 0.01  # the lidar; in rad and m
PICTURE = 854, 480  # the camera's pixels
JOINTS = [f"wheel_{number}_joint" for number in range(WHEELS)]
WHEEL_SHARE = 0.02  # of the mass
INERTIA = 1 + WHEELS * WHEEL_SHARE / 2  # what turning the wheels makes of the mass
_LEADER, _FOLLOWER, _GLASS = "0.9 0.15 0.05", "0.1 0.35 0.85", "0.08 0.11 0.15"


def add_car(world: Element, car: Scenario, index: int, bumper: float) -> Element:
    """One that goes straight. Returns its model, whose front is at `bumper`."""
    length, radius = car.vehicle.length, car.drive.wheel_radius
    width = 0.42 * length
    place = {"pose": (bumper - length / 2, 0, radius, 0, 0, 0)}
    model = add(world, "model", place, name=f"vehicle_{index}")
    add_chassis(model, car, index, width, WHEELS)
    for joint, (ahead, left) in zip(JOINTS, [(1, 1), (1, -1), (-1, 1), (-1, -1)], strict=True):
        hub = ahead * 0.29 * length, left * (width - radius / 2) / 2
        add_collision(add_wheel(model, car, joint, hub), _tyre(radius))
    return model


def add_chassis(
    model: Element,
    car: Scenario,
    index: int,
    width: float,
    wheels: float,
    middle: float = 0.0,
    solid: bool = True,
) -> Element:
    """It has the mass that so many `wheels` leave. Lidars see it if it is `solid`."""
    length = car.vehicle.length
    height = min(0.2 * length, 2 * car.drive.wheel_radius)
    chassis = add(model, "link", {"pose": (0, 0, height / 3, 0, 0, 0)}, name="chassis")
    squares = width**2 + height**2, length**2 + height**2, length**2 + width**2
    add_inertia(chassis, car.drive.mass * (1 - wheels * WHEEL_SHARE), [it / 12 for it in squares])
    shape, paint = box(length, width, height), _FOLLOWER if index else _LEADER
    add_collision(chassis, shape, (middle, 0, 0))
    add_visual(chassis, shape, paint, (middle, 0, 0), SOLID if solid else DECORATION)
    _add_trim(chassis, length, width, height, middle, paint)
    return chassis


def add_wheel(
    model: Element, car: Scenario, joint: str, hub: tuple[float, float], parent: str = "chassis"
) -> Element:
    """Returns its link, which has no collision yet."""
    radius, name = car.drive.wheel_radius, joint.removesuffix("_joint")
    wheel = add(model, "link", {"pose": (*hub, 0, -math.pi / 2, 0, 0)}, name=name)
    add_inertia(wheel, car.drive.mass * WHEEL_SHARE, [0.3 * radius**2] * 2 + [0.5 * radius**2])
    add_visual(wheel, _tyre(radius), "0.05 0.05 0.05")
    add_visual(wheel, box(1.2 * radius, 0.3 * radius, 0.84 * radius), "0.8 0.8 0.8")  # a spoke
    add_joint(model, joint, parent, name)
    return wheel


def add_joint(model: Element, name: str, parent: str, child: str) -> None:
    """A hinge round the child's z axis."""
    hinge = {"parent": parent, "child": child, "axis": {"xyz": "0 0 1"}}
    add(model, "joint", hinge, name=name, type="revolute")


def add_lidar(model: Element, car: Scenario, classic: bool = False) -> Element:
    """On the front bumper. It has no noise, and waits to be fired."""
    fan = beams(car, RAYS, HALF_VIEW)
    contents: dict[str, Any] = {"pose": (car.vehicle.length / 2, 0, 0, 0, 0, 0)}
    contents |= {"ray": fan} if classic else {"lidar": fan | {"visibility_mask": SOLID}}
    contents["topic"] = f"/model/{model.get('name')}/scan"
    return add_sensor(model, "lidar", "ray" if classic else "gpu_lidar", contents)


def beams(car: Scenario, count: int, half_view: float) -> dict[str, Any]:
    """Those of a lidar."""
    fan = {"samples": count, "min_angle": -half_view, "max_angle": half_view}
    return {"scan": {"horizontal": fan}, "range": {"min": NEAREST, "max": car.sensors.radar_range}}


def add_camera(model: Element, car: Scenario, pose: tuple[float, ...]) -> None:
    """For videos."""
    length = car.vehicle.length
    image = {"width": PICTURE[0], "height": PICTURE[1], "format": "R8G8B8"}
    clip = {"near": length / 10, "far": 2000 * length}
    camera = {"horizontal_fov": 0.9, "image": image, "clip": clip}
    add_sensor(model, "camera", "camera", {"pose": pose, "camera": camera})


def viewpoint(leader: Scenario) -> tuple[float, ...]:
    """A pose, from the leader's: ahead of it, to its left and above. It looks back."""
    length = leader.vehicle.length
    return 3.2 * length, 2.0 * length, 1.3 * length, 0, 0.2, math.pi + 0.36


def add_stock_systems(model: Element, car: Scenario, odometry_rate: float) -> None:
    """What drives and measures a car in current Gazebo, without this package's plugin."""
    for joint in JOINTS:
        add_system(model, "apply-joint-force", {"joint_name": joint})
    # Its noise would also land on the yaw rate, and bend the corridor in which a car is sought.
    add_system(model, "odometry-publisher", {"odom_publish_frequency": odometry_rate})
    imu = add_sensor(model, "imu", "imu", {"topic": f"/model/{model.get('name')}/imu"})
    forward = add(add(add(imu, "imu"), "linear_acceleration"), "x")
    add(forward, "noise", {"stddev": car.sensors.accel_noise}, type="gaussian")
    add(imu, "update_rate", car.sensors.imu_rate)


def add_sensor(model: Element, name: str, kind: str, contents: dict[str, Any]) -> Element:
    """On its first link."""
    return add(next(model.iter("link")), "sensor", contents, name=name, type=kind)


def add_inertia(link: Element, mass: float, per_mass: list[float]) -> None:
    """`per_mass` has the moments round x, y and z."""
    inertia = {name: mass * it for name, it in zip(("ixx", "iyy", "izz"), per_mass, strict=True)}
    add(link, "inertial", {"mass": mass, "inertia": inertia})


def _tyre(radius: float) -> dict[str, Any]:
    return {"cylinder": {"radius": radius, "length": 0.8 * radius}}


def _add_trim(
    chassis: Element, length: float, width: float, height: float, middle: float, paint: str
) -> None:
    cabin, back = 0.09 * length, middle - 0.07 * length
    windows = box(0.5 * length, 0.86 * width, cabin)
    add_visual(chassis, windows, _GLASS, (back, 0, (height + cabin) / 2))
    roof = box(0.52 * length, 0.9 * width, cabin / 5)
    add_visual(chassis, roof, paint, (back, 0, height / 2 + cabin))
    pillar = box(0.04 * length, 0.88 * width, cabin)
    add_visual(chassis, pillar, paint, (back, 0, (height + cabin) / 2))
    lamp = box(0.01 * length, 0.2 * width, 0.2 * height)
    for end, colour in (1, "1 1 0.8"), (-1, "0.6 0 0"):
        for side in 1, -1:
            place = middle + end * length / 2, side * width / 3, height / 4
            add_visual(chassis, lamp, colour, place)
