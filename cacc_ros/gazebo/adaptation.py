"""Fits a scenario to Gazebo's cars, which have a lidar and take a torque."""

from typing import Any

from cacc_ros.errors import InputError
from cacc_ros.settings.declaration import values
from cacc_ros.settings.hardware import Drive, Sensing
from cacc_ros.settings.scenario import Scenario
from cacc_ros.sim.experiment import Experiment

TORQUE_TOPIC = "car/wheel_torque"
_ROAD_CAR = 4.5, 0.32, 1500.0  # its length, wheel radius and mass
_KEPT_ON_A_TRACK = "source", "offset", "yaw", "stamp_delay", "min_returns"  # of `sensing`


def adapted(experiment: Experiment) -> Scenario:
    """The scenario with adapters that fit these cars, or `InputError` if they cannot drive it."""
    scenario = experiment.scenario
    changes: dict[str, Any] = {}
    for index in range(scenario.followers + 1):
        car = scenario.car(index)
        unsupported = {
            "start at speed": car.plant.initial_speed or experiment.profile.speed_at(0) > 0.01,
            "change lane (plant.away)": car.plant.away,
            "have plant.slope": car.plant.slope,
            "lose a sensor or spoil one (faults)": car.faults.hit_sensors,
        }
        for what, asked in unsupported.items():
            if asked:
                raise InputError(f"cars in Gazebo cannot {what}")
        own = _wheels(car)
        if experiment.track and car.sensing.imu_axis == "none":
            own["sensing.imu_axis"] = "none"
        changes |= {f"cars.{index}.{key}": value for key, value in own.items()}

    source = "poses" if scenario.sensing.source == "poses" else "scan"
    sensing = values(Sensing(source=source, corridor=scenario.vehicle.length * 0.8))
    kept = _KEPT_ON_A_TRACK if experiment.track else ()
    shared = {f"sensing.{key}": value for key, value in sensing.items() if key not in kept}
    if not experiment.track:
        shared["steering.enabled"] = False
    shared |= {"drive.output": "torque", "drive.topic": TORQUE_TOPIC, "sensors.range_rate": False}
    if source == "poses":  # a gap takes two cars' odometry of the same instant
        shared |= {key: scenario.flat()[key] for key in ("sensors.odom_rate", "sensors.delay")}
    unset = {f"cars.{car}.{key}": None for car, key, _ in scenario.cars if key in shared}
    return scenario.changed(unset | changes | shared)


def refuse_a_track(scenario: Scenario, what: str) -> None:
    """Raise `InputError` if it has one, for `what` can only go straight."""
    if scenario.track.is_set:
        raise InputError(
            f"{what} has no cars that steer. A track needs Gazebo Harmonic or later with this "
            "package's own plugin, as in: cacc run f1tenth_track --plant gazebo"
        )


def _wheels(car: Scenario) -> dict[str, Any]:
    """The defaults are those of a scale car. Where they do not fit, a road car's are scaled."""
    if 20 >= car.vehicle.length / car.drive.wheel_radius >= 4.5:
        return {}
    if car.drive.wheel_radius != Drive.wheel_radius:
        raise InputError(
            f"drive.wheel_radius {car.drive.wheel_radius:g} m does not fit vehicle.length "
            f"{car.vehicle.length:g} m: in Gazebo it must be about a tenth of it"
        )
    length, radius, mass = _ROAD_CAR
    scale = car.vehicle.length / length
    mass = min(max(mass * scale**3, 0.01), 100_000)
    weighed = {"drive.mass": mass} if car.drive.mass == Drive.mass else {}
    return {"drive.wheel_radius": min(radius * scale, 2.0), **weighed}
