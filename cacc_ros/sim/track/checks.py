"""What a simulation on a track cannot do."""

from cacc_ros.control.profile import Profile
from cacc_ros.errors import InputError
from cacc_ros.settings.scenario import Scenario


def check_shape(scenario: Scenario) -> None:
    """Raise `InputError` if the parts of a car that tracks or steers do not fit together."""
    for number in sorted({0, 1, *(car for car, _, _ in scenario.cars)}):
        car, whose = scenario.car(number), f"cars.{number}: " * bool(scenario.cars)
        length, body = car.vehicle.length, car.body
        if car.steering.enabled and not car.on_trail:
            raise InputError(f"{whose}steering.enabled needs sensing.source trail")
        if not car.on_trail:
            continue
        for what, size in (
            ("body.overhang and steering.wheelbase", body.overhang + car.steering.wheelbase),
            ("body.target_inset and the target's length", body.target_inset + body.target_depth),
        ):
            if size > length + 1e-9 or car.nose <= 0:
                raise InputError(
                    f"{whose}{what} add up to {size:g} m, but vehicle.length is {length:g}"
                )


def check_on_track(scenario: Scenario, profile: Profile) -> None:
    """Raise `InputError` unless its cars can be simulated on a track."""
    if not scenario.on_trail:
        raise InputError("a track needs sensing.source trail; start from f1tenth_track")
    if profile.speed_at(0) > 0.01:
        raise InputError("on a track the leader starts at rest, but its profile does not")
    for number in range(scenario.followers + 1):
        car = scenario.car(number)
        unsupported = {
            "do without steering.enabled": not car.steering.enabled,
            "start at speed (plant.initial_speed)": car.plant.initial_speed,
            "change lane (plant.away)": car.plant.away,
            "do without a radio (plant.equipped); set link.loss to 1": not car.plant.equipped,
        }
        for what in (what for what, asked in unsupported.items() if asked):
            raise InputError(f"simulated cars on a track cannot {what}")
