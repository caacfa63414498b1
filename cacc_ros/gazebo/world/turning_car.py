"""A car for a track: one that steers its front wheels, or a differential drive.

The chassis has its origin over the rear axle. The plugin knows the joints by their names.
"""

from itertools import combinations, islice
from xml.etree.ElementTree import Element

from cacc_ros.adapters.actuation import WHEELS
from cacc_ros.adapters.imu import GRAVITY
from cacc_ros.control.signals import Pose
from cacc_ros.gazebo.world.car import (
    JOINTS,
    WHEEL_SHARE,
    add_chassis,
    add_inertia,
    add_joint,
    add_sensor,
    add_wheel,
    beams,
)
from cacc_ros.gazebo.world.sdf import SOLID, add, add_collision, add_system, add_visual, box
from cacc_ros.settings.scenario import Scenario
from cacc_ros.sim.track.lidar import fan

_SIDES = {"left": 1, "right": -1}
_TARGET = "0.95 0.85 0.2"
_SPARE_FLAGS = [1 << bit for bit in range(2, 18)]


def add_turning_car(
    world: Element, car: Scenario, index: int, start: Pose, scan_height: float
) -> None:
    """With its rear axle at `start`. All lidars scan at the same height."""
    radius = car.drive.wheel_radius
    place = {"pose": (*start[:2], radius, 0, 0, start[2])}
    model = add(world, "model", place, name=f"vehicle_{index}")
    (_add_ackermann if car.steering.wheelbase else _add_differential)(model, car, index)
    _add_slip(model, car)

    # No two cars have the same half of the flags. So a lidar that masks its own sees all others.
    own = sum(next(islice(combinations(_SPARE_FLAGS, len(_SPARE_FLAGS) // 2), index, None)))
    chassis, body = next(model.iter("link")), car.body
    above = scan_height - radius - float(chassis.findtext("pose", "").split()[2])
    target = box(body.target_length, body.target_width, 2 * scan_height)
    if body.target == "round":
        target = {"cylinder": {"radius": body.target_width / 2, "length": 2 * scan_height}}
    add_visual(chassis, target, _TARGET, (body.target_middle, 0, above), own)
    lidar = beams(car, car.sensors.beams, -fan(car.sensors)[0])
    lidar["visibility_mask"] = SOLID + sum(_SPARE_FLAGS) - own
    pose = car.nose - car.sensing.offset, 0, above, 0, 0, car.sensing.yaw + car.errors.lidar_yaw
    contents = {"pose": pose, "lidar": lidar, "topic": f"/model/vehicle_{index}/scan"}
    add_sensor(model, "lidar", "gpu_lidar", contents)


def half_track(car: Scenario) -> float:
    """From the centre line to where a wheel touches the ground, in m."""
    return max(car.body.width / 2 - 0.4 * car.drive.wheel_radius, car.body.width / 4)


def _add_ackermann(model: Element, car: Scenario, index: int) -> None:
    """Its four wheels are driven, and carry a quarter of the weight each."""
    wheelbase, mass = car.steering.wheelbase, car.drive.mass * WHEEL_SHARE / 10
    _add_chassis(model, car, index, WHEELS + 0.2, (wheelbase / 2, 0, 0))
    for (side, sign), front, rear in zip(_SIDES.items(), JOINTS[:2], JOINTS[2:], strict=True):
        left, hub = sign * half_track(car), f"hub_{side}"
        knuckle = add(model, "link", {"pose": (wheelbase, left, 0, 0, 0, 0)}, name=hub)
        add_inertia(knuckle, mass, [car.drive.wheel_radius**2] * 3)
        add_joint(model, f"steering_{side}", "chassis", hub)
        _add_tyre(model, car, front, (wheelbase, left), hub)
        _add_tyre(model, car, rear, (0, left), "chassis")


def _add_differential(model: Element, car: Scenario, index: int) -> None:
    """It leans on a caster with no friction, and its weight is so low that it does not rock."""
    radius, behind = car.drive.wheel_radius, car.body.overhang > car.nose
    caster = 0.9 * (-car.body.overhang if behind else car.nose)
    chassis = _add_chassis(model, car, index, len(_SIDES), (caster / 5, 0, -radius))
    ball = {"sphere": {"radius": radius / 2}}
    down = -radius / 2 - float(chassis.findtext("pose", "").split()[2])
    add_collision(chassis, ball, (caster, 0, down), friction=0)
    for side, sign in _SIDES.items():
        _add_tyre(model, car, f"spinning_{side}_joint", (0, sign * half_track(car)), "chassis")


def _add_chassis(
    model: Element, car: Scenario, index: int, wheels: float, weight: tuple[float, float, float]
) -> Element:
    middle = car.vehicle.length / 2 - car.body.overhang
    width = 2 * half_track(car)
    chassis = add_chassis(model, car, index, width, wheels, middle, solid=False)
    add(next(chassis.iter("inertial")), "pose", (*weight, 0, 0, 0))
    return chassis


def _add_tyre(
    model: Element, car: Scenario, joint: str, place: tuple[float, float], parent: str
) -> None:
    """A ball touches in one point, so it turns without scrubbing."""
    wheel = add_wheel(model, car, joint, place, parent)
    add_collision(wheel, {"sphere": {"radius": car.drive.wheel_radius}})
    add(next(wheel.iter("ode")), "fdir1", "0 0 1")  # its axle, along which it slips


def _add_slip(model: Element, car: Scenario) -> None:
    """Gazebo's own model of a tyre, as soft as the scenario's."""
    if slip := car.steering.slip * (1 + car.errors.slip):
        wheels = [it for it in model.iter("link") if it.find(".//fdir1") is not None]
        tyre = {"slip_compliance_lateral": slip * GRAVITY, "wheel_radius": car.drive.wheel_radius}
        tyre["wheel_normal_force"] = car.drive.mass * GRAVITY / len(wheels)
        system = add_system(model, "wheel-slip")
        for wheel in wheels:
            add(system, "wheel", tyre, link_name=wheel.get("name", ""))
