"""How well `cacc identify --steering` and `cacc doctor` find what is true of a simulated car.

python benchmarks/calibration.py [CARS]
"""

import sys
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from cacc_ros.adapters.lidar import time_ahead
from cacc_ros.adapters.outside_view import Matcher, Poses, TimedScan
from cacc_ros.adapters.travel import Travel
from cacc_ros.analysis.steering.identification import identify_steering
from cacc_ros.errors import InputError
from cacc_ros.files.logs.steering_log import SteeringLog

sys.path.append(str(Path(__file__).parents[1] / "test"))
from drives import HOKUYO, LDS, by_hand, car, driven, joystick
from room import ranges_in

CARS = {
    "lag": (0.04, 0.2),
    "delay": (0, 0.1),
    "gain": (0.8, 1.2),
    "offset": (-0.04, 0.04),
    "slip": (0.008, 0.03),
}


def among_posts(walls, posts, places, directions):
    """A room's ranges, with posts of 0.3 m in it."""
    seen = (posts[:, None] - places) * np.exp(-1j * directions)
    depth = np.sqrt(np.maximum(0.15**2 - seen.imag**2, 0))
    hits = np.where((depth > 0) & (seen.real > 0), seen.real - depth, np.inf)
    return np.fmin(ranges_in(walls, places, directions), hits.min(axis=0, initial=np.inf))


def scanned(rng, truth, scenario, lidar, yaw, late):
    x, y = truth.places.real, truth.places.imag
    walls = x.min() - 1, x.max() + 1.5, y.min() - 1.2, y.max() + 1.5
    posts = rng.uniform(*walls[:2], 12) + 1j * rng.uniform(*walls[2:], 12)
    room = partial(among_posts, walls, posts[abs(posts[:, None] - truth.places).min(axis=1) > 0.7])
    ahead, every = scenario.nose - scenario.sensing.offset, 1 + lidar.rate // 20
    scans = truth.scans(rng, lidar, ahead, yaw, late, room, every)
    return [
        TimedScan.of(SimpleNamespace(**it), stamp + rng.normal(0, 0.001), scenario.sensing)
        for stamp, it in scans
    ]


def steering(seed, view):
    """Each figure's error."""
    rng, name = np.random.default_rng(seed), "f1tenth_track" if view else "turtlebot_track"
    true = {key: rng.uniform(*it) for key, it in CARS.items()}
    true["delay"] = round(true["delay"] / 0.005) * 0.005
    stick = ((1, 1.8, 2.6), lambda v: min(0.3, 1 / v**2)) if view else ((0.1, 0.2), lambda _: 1)
    changes = " ".join(f"steering.{key}={it}" for key, it in true.items())
    truth = driven(car(name, changes), *joystick(seed, *stick, seconds=16))
    (times, speeds, yaw_rates), scenario = truth.sensed(seed), car(name, "steering.slip=0")
    log = SteeringLog(
        (truth.times[::10], truth.commands[::10]), (times, speeds), (times, yaw_rates)
    )
    yaw, late = rng.uniform(-0.035, 0.035), rng.uniform(-0.03, 0.03)
    if view == "scans":
        log = log._replace(scans=scanned(rng, truth, scenario, HOKUYO, yaw, late))
    elif view:
        places, headings = truth.seen_from(0.1, times - late)
        x, y, turned = rng.normal(0, 0.005, (3, len(times)))
        log = log._replace(poses=Poses(times, places + x + 1j * y, headings + yaw + turned))
    found = identify_steering(log, scenario).estimates
    return {key: it.value - true[key] for key, it in found.items()}


def lidar(seed, name, kind):
    """Likewise, in ms and degrees."""
    rng, scenario, truth = np.random.default_rng(seed), car(name), by_hand(15)
    yaw, late = rng.uniform(-0.035, 0.035), rng.uniform(-0.03, 0.03)
    times, speeds, yaw_rates = truth.sensed(seed)
    scans = scanned(rng, truth, scenario, kind, yaw, late)
    travel = Travel.of((times, speeds), (times, yaw_rates))
    matcher = Matcher(scans, travel, scenario.nose - scenario.sensing.offset)
    if kind.sweep < 0:  # the beams ahead were taken at another time than their places say
        angles = kind.first + np.linspace(0, kind.span, kind.beams)
        ahead = partial(
            time_ahead, time_increment=-kind.sweep / kind.beams, sensing=scenario.sensing
        )
        late += ahead(angles) - ahead(angles[::-1])
    found = matcher.yaw(scenario.steering.slip).value
    return {"stamp": 1000 * (matcher.timing.delay.value - late), "yaw": np.degrees(found - yaw)}


def show(title, trial):
    errors = []
    for seed in range(int(sys.argv[1]) if sys.argv[1:] else 20):
        try:
            errors.append(trial(seed))
        except InputError as error:
            print(f"{title}, car {seed}: {error}")
    sizes = {key: np.abs([it[key] for it in errors]) for key in errors[0]}
    print(f"{title}, median and worst error of {len(errors)} cars")
    for key, it in sizes.items():
        print(f"  {key:<7}{np.median(it):8.4f}{it.max():8.4f}", flush=True)


if __name__ == "__main__":
    show("F1TENTH, scans", partial(steering, view="scans"))
    show("F1TENTH, poses", partial(steering, view="poses"))
    show("TurtleBot", partial(steering, view=""))
    show("Doctor, F1TENTH", partial(lidar, name="f1tenth_track", kind=HOKUYO))
    show("Doctor, TurtleBot", partial(lidar, name="turtlebot_track", kind=LDS))
