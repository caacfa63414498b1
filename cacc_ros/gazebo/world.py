"""A world of wheeled cars from a scenario, as SDF, and the topics that its cars have."""

from typing import Any
from xml.etree import ElementTree

import yaml

from cacc_ros.adapters.actuation import WHEELS
from cacc_ros.errors import InputError
from cacc_ros.settings.declaration import values
from cacc_ros.settings.hardware import Sensing
from cacc_ros.settings.scenario import Scenario
from cacc_ros.sim.experiment import Experiment
from cacc_ros.sim.plant import Plant

RAYS, HALF_VIEW, NEAREST = 61, 0.3, 0.01  # the lidar; in rad and m
TORQUE_TOPIC = "car/wheel_torque"
JOINTS = [f"wheel_{number}_joint" for number in range(WHEELS)]
_WHEEL_SHARE = 0.02  # of the mass


def adapted(experiment: Experiment) -> Scenario:
    """The scenario with adapters that fit these cars, or `InputError` if they cannot drive it."""
    scenario = experiment.scenario
    for car in map(scenario.car, range(scenario.followers + 1)):
        unsupported = {
            "start at speed": car.plant.initial_speed or experiment.profile.speed_at(0) > 0.01,
            "change lane (plant.away)": car.plant.away,
            "have plant.slope": car.plant.slope,
            "lose a sensor or spoil one (faults)": car.faults.hit_sensors,
        }
        for what, asked in unsupported.items():
            if asked:
                raise InputError(f"cars in Gazebo cannot {what}")
        if not 20 >= car.vehicle.length / car.drive.wheel_radius >= 4.5:
            raise InputError(
                f"drive.wheel_radius {car.drive.wheel_radius:g} m does not fit vehicle.length "
                f"{car.vehicle.length:g} m: in Gazebo it must be about a tenth of it"
            )
    source = "poses" if scenario.sensing.source == "poses" else "scan"
    sensing = values(Sensing(source=source, corridor=scenario.vehicle.length * 0.8))
    changes = {f"sensing.{key}": value for key, value in sensing.items()}
    changes |= {"drive.output": "torque", "drive.topic": TORQUE_TOPIC}
    unset = {f"cars.{car}.{key}": None for car, key, _ in scenario.cars if key in changes}
    return scenario.changed(changes | unset)


def physics_steps(scenario: Scenario) -> int:
    """Per control step: they last about a millisecond."""
    return max(1, round(scenario.dt / 0.001))


def world_sdf(scenario: Scenario, classic: bool) -> str:
    """For Gazebo Classic 11 with this package's plugin, or else for Harmonic and later."""
    sdf = ElementTree.Element("sdf", version="1.7" if classic else "1.9")
    world = _add(sdf, "world", name="platoon")
    timing = {"max_step_size": scenario.dt / physics_steps(scenario)}
    if classic:
        _add(world, "physics", timing | {"real_time_update_rate": 0}, type="ode")
        contents = {"cars": scenario.followers + 1, "steps": physics_steps(scenario)}
        _add(world, "plugin", contents, name="cacc", filename="libcacc_bridge.so")
    else:
        _add(world, "physics", timing | {"real_time_factor": 1}, name="default", type="dart")
        for system in ("physics", "user-commands", "scene-broadcaster", "imu"):
            _system(world, system)
        if scenario.sensing.source == "scan":
            _system(world, "sensors", {"render_engine": "ogre2"})
    light = {"cast_shadows": "true", "pose": "0 0 10 0 0 0", "direction": "-0.4 0.3 -0.9"}
    _add(world, "light", light | {"diffuse": "0.9 0.9 0.9 1"}, name="sun", type="directional")
    ground = _add(_add(world, "model", {"static": "true"}, name="ground"), "link", name="ground")
    _shape(ground, {"plane": {"normal": "0 0 1", "size": "20000 200"}}, "0.6 0.6 0.6 1")

    for index, car in enumerate(Plant(scenario, 0.0).cars):
        _car(world, scenario.car(index), index, car.position, classic)
    ElementTree.indent(sdf)
    return ElementTree.tostring(sdf, "unicode", xml_declaration=True) + "\n"


def bridge_config(scenario: Scenario) -> str:
    """The `config_file` of ros_gz_bridge. The bridge for Gazebo Classic has the same topics."""
    topics = [("/clock", "/clock", "rosgraph_msgs/msg/Clock", "Clock")]
    for car in range(scenario.followers + 1):
        ros, gz = f"/vehicle_{car}/", f"/model/vehicle_{car}/"
        topics += [
            (ros + Sensing.odom_topic, gz + "odometry", "nav_msgs/msg/Odometry", "Odometry"),
            (ros + Sensing.imu_topic, gz + "imu", "sensor_msgs/msg/Imu", "IMU"),
        ]
        if car and scenario.sensing.source == "scan":
            topics.append(
                (ros + Sensing.topic, gz + "scan", "sensor_msgs/msg/LaserScan", "LaserScan")
            )
        topics += [
            (ros + TORQUE_TOPIC, f"{gz}joint/{joint}/cmd_force", "std_msgs/msg/Float64", "Double")
            for joint in JOINTS
        ]
    entries = [
        {
            "ros_topic_name": ros,
            "gz_topic_name": gz,
            "ros_type_name": ros_type,
            "gz_type_name": f"gz.msgs.{gz_type}",
            "direction": "ROS_TO_GZ" if gz_type == "Double" else "GZ_TO_ROS",
        }
        for ros, gz, ros_type, gz_type in topics
    ]
    return yaml.safe_dump(entries, sort_keys=False)


def _car(
    world: ElementTree.Element, car: Scenario, index: int, bumper: float, classic: bool
) -> None:
    length, radius, mass = car.vehicle.length, car.drive.wheel_radius, car.drive.mass
    width, height, name = 0.45 * length, 0.2 * length, f"vehicle_{index}"
    model = _add(world, "model", {"pose": f"{bumper - length / 2} 0 {radius} 0 0 0"}, name=name)
    chassis = _add(model, "link", {"pose": f"0 0 {height / 4} 0 0 0"}, name="chassis")
    squares = width**2 + height**2, length**2 + height**2, length**2 + width**2
    _inertial(chassis, mass * (1 - WHEELS * _WHEEL_SHARE), [it / 12 for it in squares])
    colour = "0.1 0.35 0.8 1" if index else "0.85 0.2 0.1 1"
    _shape(chassis, {"box": {"size": f"{length} {width} {min(height, 2 * radius)}"}}, colour)

    for joint, (ahead, left) in zip(JOINTS, [(1, 1), (1, -1), (-1, 1), (-1, -1)], strict=True):
        place = f"{ahead * 0.27 * length} {left * (width + radius) / 2} 0 -1.5707963267948966 0 0"
        wheel = _add(model, "link", {"pose": place}, name=joint.removesuffix("_joint"))
        _inertial(wheel, mass * _WHEEL_SHARE, [0.3 * radius**2] * 2 + [0.5 * radius**2])
        _shape(wheel, {"cylinder": {"radius": radius, "length": 0.8 * radius}}, "0.1 0.1 0.1 1")
        hinge = {"parent": "chassis", "child": wheel.get("name"), "axis": {"xyz": "0 0 1"}}
        _add(model, "joint", hinge, name=joint, type="revolute")
        if not classic:
            _system(model, "apply-joint-force", {"joint_name": joint})
    if index and car.sensing.source == "scan":
        _lidar(chassis, car, f"/model/{name}/scan", classic)
    if not classic:  # in Classic the plugin reads both off the chassis: its IMU sensor lags
        sensors = car.sensors
        noise: dict[str, Any] = {"linear_acceleration": {"x": {}}}
        imu = {"topic": f"/model/{name}/imu", "update_rate": sensors.imu_rate, "imu": noise}
        sensor = _add(chassis, "sensor", imu | {"always_on": 1}, name="imu", type="imu")
        _add(next(sensor.iter("x")), "noise", {"stddev": sensors.accel_noise}, type="gaussian")
        odometry = {
            "odom_publish_frequency": sensors.odom_rate,
            "gaussian_noise": sensors.speed_noise,
        }
        _system(model, "odometry-publisher", odometry)


def _lidar(chassis: ElementTree.Element, car: Scenario, topic: str, classic: bool) -> None:
    beams = {
        "scan": {"horizontal": {"samples": RAYS, "min_angle": -HALF_VIEW, "max_angle": HALF_VIEW}},
        "range": {"min": NEAREST, "max": car.sensors.radar_range},
        "noise": {"type": "gaussian", "stddev": car.sensors.range_noise},
    }
    contents: dict[str, Any] = {"pose": f"{car.vehicle.length / 2} 0 0 0 0 0"}
    if classic:  # the plugin fires it
        contents |= {"always_on": 0, "ray": beams}
    else:
        contents |= {"always_on": 1, "topic": topic, "update_rate": car.sensors.radar_rate}
        contents["lidar"] = beams
    _add(chassis, "sensor", contents, name="lidar", type="ray" if classic else "gpu_lidar")


def _shape(link: ElementTree.Element, geometry: dict[str, Any], colour: str) -> None:
    friction = {"friction": {"ode": {"mu": 1.0, "mu2": 1.0}}}
    _add(link, "collision", {"geometry": geometry, "surface": friction}, name="collision")
    material = {"ambient": colour, "diffuse": colour}
    _add(link, "visual", {"geometry": geometry, "material": material}, name="visual")


def _inertial(link: ElementTree.Element, mass: float, per_mass: list[float]) -> None:
    inertia = {name: mass * it for name, it in zip(("ixx", "iyy", "izz"), per_mass, strict=True)}
    _add(link, "inertial", {"mass": mass, "inertia": inertia})


def _system(parent: ElementTree.Element, name: str, contents: dict[str, Any] | None = None) -> None:
    kind = "gz::sim::systems::" + name.title().replace("-", "")
    _add(parent, "plugin", contents, filename=f"gz-sim-{name}-system", name=kind)


def _add(
    parent: ElementTree.Element, tag: str, contents: Any = None, **attributes: str
) -> ElementTree.Element:
    """A child that holds a text, or the elements of a mapping."""
    element = ElementTree.SubElement(parent, tag, attributes)
    if isinstance(contents, dict):
        for inner, value in contents.items():
            _add(element, inner, value)
    elif contents is not None:
        element.text = str(contents)
    return element
