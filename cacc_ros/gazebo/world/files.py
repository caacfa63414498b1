"""A world of wheeled cars from a scenario, as SDF, and the topics that its cars have."""

import math
from typing import Any, Literal
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
import yaml

from cacc_ros.control.profile import Profile
from cacc_ros.gazebo.adaptation import TORQUE_TOPIC
from cacc_ros.gazebo.world.car import (
    JOINTS,
    add_camera,
    add_car,
    add_lidar,
    add_stock_systems,
    viewpoint,
)
from cacc_ros.gazebo.world.scenery import add_scenery, add_window
from cacc_ros.gazebo.world.sdf import add, add_ground, add_system
from cacc_ros.gazebo.world.track import TRIPOD, add_track, overview
from cacc_ros.settings.hardware import Sensing
from cacc_ros.settings.scenario import Scenario
from cacc_ros.sim.experiment import Experiment
from cacc_ros.sim.plant import Plant

# What works the cars: this package's plugin for either Gazebo, or current Gazebo's stock systems.
# Those feed the adapters directly, or are `relayed` by the node that adds noise, lag and delay.
Kind = Literal["classic", "current", "stock", "relayed"]
_PHYSICS_STEP = 0.005  # s, at most


def world_sdf(experiment: Experiment, scenario: Scenario, kind: Kind, watched: bool = True) -> str:
    """`scenario` is the experiment's, `adapted`. Only a `watched` world has scenery."""
    sdf = Element("sdf", version="1.7" if kind == "classic" else "1.9")
    world = add(sdf, "world", name="platoon")
    _add_engine(world, experiment, scenario, kind, watched)
    if experiment.track:
        add_track(world, experiment, scenario, watched)
    else:
        _add_road(world, experiment, scenario, kind, watched)
    ElementTree.indent(sdf)
    return ElementTree.tostring(sdf, "unicode", xml_declaration=True) + "\n"


def bridge_config(scenario: Scenario, kind: Kind = "stock") -> str:
    """The `config_file` of ros_gz_bridge."""
    topics = [("/clock", "/clock", "rosgraph_msgs/msg/Clock", "Clock")] * (kind == "stock")
    for car in range(scenario.followers + 1):
        ros, gz = f"/vehicle_{car}/", f"/model/vehicle_{car}/"
        topics += [(ros + Sensing.odom_topic, gz + "odometry", "nav_msgs/msg/Odometry", "Odometry")]
        if kind == "stock":
            topics += [(ros + Sensing.imu_topic, gz + "imu", "sensor_msgs/msg/Imu", "IMU")]
        if car and scenario.sensing.source == "scan":
            topics += [(ros + Sensing.topic, gz + "scan", "sensor_msgs/msg/LaserScan", "LaserScan")]
        topics += [
            (ros + TORQUE_TOPIC, f"{gz}joint/{joint}/cmd_force", "std_msgs/msg/Float64", "Double")
            for joint in JOINTS
        ]
    entries = [
        {
            "ros_topic_name": ros if kind == "stock" else relayed(ros),
            "gz_topic_name": gz,
            "ros_type_name": ros_type,
            "gz_type_name": f"gz.msgs.{gz_type}",
            "direction": "ROS_TO_GZ" if gz_type == "Double" else "GZ_TO_ROS",
        }
        for ros, gz, ros_type, gz_type in topics
    ]
    return yaml.safe_dump(entries, sort_keys=False)


def relayed(topic: str) -> str:
    """What ros_gz_bridge calls a car's topic, if a node stands between it and the adapters."""
    return topic.replace("car/", "gz/")


def _add_road(
    world: Element, experiment: Experiment, scenario: Scenario, kind: Kind, watched: bool
) -> None:
    cars = Plant(scenario, 0.0).cars
    ends = cars[-1].position, _distance(experiment.profile, experiment.steps * scenario.dt)
    ground = add_ground(world, 2 * (ends[1] - ends[0]) + 1000 * scenario.vehicle.length)

    for index, start in enumerate(cars):
        car = scenario.car(index)
        model = add_car(world, car, index, start.position)
        if index and scenario.sensing.source == "scan":
            lidar = add_lidar(model, car, kind == "classic")
            if kind in ("stock", "relayed"):
                add(lidar, "update_rate", car.sensors.radar_rate)
            if kind == "stock":
                noise = {"type": "gaussian", "stddev": car.sensors.range_noise}
                add(next(lidar.iter("lidar")), "noise", noise)
        if kind in ("stock", "relayed"):
            rate = car.sensors.odom_rate if kind == "stock" else car.controller.rate
            add_stock_systems(model, car, rate)
        elif watched and not index:
            add_camera(model, car, viewpoint(car))
    if watched:
        add_scenery(world, ground, scenario.vehicle.length, ends)
        add_window(world, scenario.car(0), "vehicle_0", viewpoint(scenario.car(0)))


def _add_engine(
    world: Element, experiment: Experiment, scenario: Scenario, kind: Kind, watched: bool
) -> None:
    steps = math.ceil(round(scenario.dt / _PHYSICS_STEP, 6))
    timing = {"max_step_size": scenario.dt / steps}
    plugin: dict[str, Any] = {"cars": scenario.followers + 1, "steps": steps}
    if kind == "classic":
        add(world, "physics", timing | {"real_time_update_rate": 0}, type="ode")
        add(world, "plugin", plugin, name="cacc", filename="libcacc_bridge.so")
        return
    pace = 0 if kind == "current" else 1
    add(world, "physics", timing | {"real_time_factor": pace}, name="default", type="dart")
    add_system(world, "physics")
    if watched:
        add_system(world, "scene-broadcaster")
    if kind == "current":
        view = overview(experiment) if experiment.track else viewpoint(scenario.car(0))
        plugin |= {"followed": TRIPOD if experiment.track else "vehicle_0", "viewpoint": view[:3]}
        add(world, "plugin", plugin, name="cacc::Platoon", filename="libcacc_bridge.so")
        return
    add_system(world, "user-commands")
    add_system(world, "imu")
    if scenario.sensing.source == "scan":
        add_system(world, "sensors", {"render_engine": "ogre2"})


def _distance(profile: Profile, duration: float) -> float:
    return duration * float(np.mean(profile.speed_at(np.linspace(0, duration, 1000))))
