"""What `cacc doctor` makes of scans and a gyro together, for `sensing.source` trail."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cacc_ros.adapters.fitting import Estimate
from cacc_ros.adapters.outside_view import STAMP_MATTERS, YAW_MATTERS, Matcher, TimedScan, Timing
from cacc_ros.adapters.travel import Travel, yaw_rate_reader
from cacc_ros.nodes.car.findings import Finding, Heard, of_age, of_scans
from cacc_ros.settings.declaration import declarations
from cacc_ros.settings.hardware import Sensing
from cacc_ros.settings.scenario import Scenario

_ROLLED = 0.3  # m
_SCALE_MATTERS = 0.06
_MOST_BIAS = 0.05  # rad/s, up to which the car learns it
_LATE = 0.03  # s on top of sensors.delay
_TURN = "turn the car to and fro by about 30 degrees, once a second, a few metres from walls"
_FORWARD = "roll the car straight forward on its wheels, by 2 m, towards a corner of the room"


def of_lidar(scans: Heard, odometry: Heard, imu: Heard, scenario: Scenario) -> Iterator[Finding]:
    """Whether the scans have the time and the direction that the car takes them to have."""
    *gap, roughly = of_scans(scans, odometry, scenario)
    yield from gap
    if roughly.remedy:  # which must be mended first
        yield roughly
    elif unstamped := [it for it in (scans, imu) if not it.stamps().all()]:
        for heard in unstamped:
            yield Finding(heard.topic, "has no stamps", "have its driver stamp each message")
    elif not -0.5 < scans.age() < 1:  # a matter of clocks, and not of when in a sweep it is stamped
        yield from of_age(scans, scenario)
    elif travel := _travel(odometry, imu, scenario.sensing):
        yield from _compared(scans, imu.topic, travel, scenario)
    else:
        remedy = "have odometry and the gyro publish finite numbers"
        yield Finding(scans.topic, "cannot be checked for its timing and its yaw", remedy)


def _travel(odometry: Heard, imu: Heard, sensing: Sensing) -> Travel | None:
    """On the clock of the stamps."""
    speeds = np.array([it.twist.twist.linear.x for it in odometry.messages])
    yaw_rates = np.array([*map(yaw_rate_reader(sensing), imu.messages)])
    rolls, turns = np.isfinite(speeds), np.isfinite(yaw_rates)
    if min(rolls.sum(), turns.sum()) < 2:
        return None
    times = odometry.stamps() if odometry.stamps().all() else odometry.times() - imu.age()
    rolled = speeds[rolls].mean() * np.ptp(times)
    # It was rolled forward, whatever the odometry's sign.
    sign = -1 if (rolled < 0 if abs(rolled) > _ROLLED else sensing.odom_reversed) else 1
    return Travel.of((times[rolls], sign * speeds[rolls]), (imu.stamps()[turns], yaw_rates[turns]))


def _compared(heard: Heard, imu: str, travel: Travel, scenario: Scenario) -> Iterator[Finding]:
    sensing, ahead = scenario.sensing, scenario.nose - scenario.sensing.offset
    scans = [TimedScan.of(*it, sensing) for it in zip(heard.messages, heard.stamps(), strict=True)]
    matcher = Matcher(scans, travel, ahead)
    yield _gyro(imu, matcher.timing, sensing)
    if not matcher.timing.is_plausible:
        return
    (delay, spread), yaw = matcher.timing.delay, matcher.yaw(scenario.steering.slip)
    if _is_off(yaw, YAW_MATTERS):  # once that is set, other beams are ahead and give the time
        mended = replace(sensing, yaw=sensing.yaw + yaw.value)
        later = TimedScan.of(heard.messages[0], heard.stamps()[0], mended).time - scans[0].time
        delay += (1 - matcher.sense) * later
    yield _yaw(heard.topic, yaw, sensing)
    yield _stamp(heard.topic, Estimate(delay, spread), sensing)

    age = float(np.median(np.subtract(heard.arrivals, [it.time for it in scans])))
    age += matcher.timing.delay.value * _tells(matcher.timing.delay, STAMP_MATTERS)
    late = scenario.sensors.delay + _LATE < age
    observed = f"is {1000 * age:.0f} ms old when it arrives"
    yield Finding(heard.topic, observed, f"set sensors.delay={age:.2f}" * late)


def _gyro(topic: str, timing: Timing, sensing: Sensing) -> Finding:
    scale, spread = timing.scale
    other, degrees = (
        ("rad", math.pi / 180) if sensing.gyro_unit == "deg" else ("deg", 180 / math.pi)
    )
    observed = f"reads {scale:.3f} times the turn that the scans show"
    if abs(scale) + 3 * spread < 0.005:
        remedy = "check its driver, and that the IMU lies with one axis upright"
        return Finding(topic, "does not feel the turns that the scans show", remedy)
    if not spread < _SCALE_MATTERS / 3 * abs(scale):
        return Finding(topic, "shows too few turns that the scans show too", _TURN)
    if 0.7 < abs(scale) / degrees < 1.4:
        return Finding(topic, observed, f"set sensing.gyro_unit={other}")
    if scale < 0:
        flip = f"sensing.upside_down={str(not sensing.upside_down).lower()}"
        remedy = (
            f"set {flip} if the lidar is mounted so, or else mend the gyro's sign in its driver"
        )
        return Finding(topic, "turns the other way than the scans", remedy)
    if abs(scale - 1) > _SCALE_MATTERS:
        return Finding(topic, observed, "calibrate its scale, or check its range in its driver")
    if abs(timing.bias.value) > _MOST_BIAS + 2 * timing.bias.spread:
        observed = f"reads {timing.bias.value:.2g} rad/s at rest"
        return Finding(topic, observed, "calibrate its bias, with the car standing still")
    return Finding(topic, observed)


def _stamp(topic: str, delay: Estimate, sensing: Sensing) -> Finding:
    if not _tells(delay, STAMP_MATTERS):
        return Finding(topic, "does not show whether it is stamped in time", _TURN)
    error = f"{1000 * abs(delay.value):.1f} ± {1000 * delay.spread:.1f} ms"
    if not _is_off(delay, STAMP_MATTERS):
        return Finding(topic, f"is in time with the gyro, to {error}")
    total = sensing.stamp_delay + delay.value
    least, most = declarations(Sensing)["stamp_delay"].within
    remedy = f"set sensing.stamp_delay={total:.4f}"
    if not least <= total <= most:
        remedy = "mend the stamps in its driver: they are too far off for sensing.stamp_delay"
    return Finding(
        topic, f"is stamped {error} too {'late' if delay.value > 0 else 'early'}", remedy
    )


def _yaw(topic: str, yaw: Estimate, sensing: Sensing) -> Finding:
    if not _tells(yaw, YAW_MATTERS):
        return Finding(topic, "does not show exactly which way it looks", _FORWARD)
    error = f"{math.degrees(abs(yaw.value)):.2f} ± {math.degrees(yaw.spread):.2f} degrees"
    if not _is_off(yaw, YAW_MATTERS):
        return Finding(topic, f"looks the way that the car rolled, to {error}")
    remedy = f"set sensing.yaw={math.remainder(sensing.yaw + yaw.value, math.tau):.4f}"
    return Finding(topic, f"looks {error} too far {'left' if yaw.value > 0 else 'right'}", remedy)


def _is_off(error: Estimate, matters: float) -> bool:
    return _tells(error, matters) and abs(error.value) > matters / 2


def _tells(error: Estimate, matters: float) -> bool:
    """Whether an error that matters would show, or one is plain."""
    return error.spread < max(matters / 4, min(abs(error.value) / 10, matters))
