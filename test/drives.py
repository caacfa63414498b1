"""Test drives of the simulated car in a room, and what its drivers would publish meanwhile."""

import math
from functools import partial
from types import SimpleNamespace

import numpy as np
from room import ranges_in

from cacc_ros.files.scenarios import load_scenario
from cacc_ros.sim.track.chassis import Chassis

RATE = 200  # Hz, of the truth
HOKUYO = SimpleNamespace(beams=1080, first=-2.35, span=4.7, rate=40, sweep=0.019, reach=10.0)
# Its driver lists the beams against the order in which they are taken.
LDS = SimpleNamespace(beams=360, first=0.0, span=6.266, rate=5, sweep=-0.2, reach=3.5)


def car(name="f1tenth_track", changes=""):
    units = ["sensing.gyro_unit=rad", "sensing.imu_unit=mps2"]
    return load_scenario(name, [*units, *changes.split()])


def joystick(seed, speeds, most, seconds=8):
    """At 20 Hz: a rest, and then at each speed a slalom and a circle each way."""
    rng, parts = np.random.default_rng(seed), [np.zeros((20, 2))]
    for speed in speeds:
        slalom = np.repeat(
            np.resize([1, -1], 99) * rng.uniform(0.3, 1, 99), rng.integers(6, 16, 99)
        )
        circles = np.repeat(rng.uniform(0.6, 1, 2) * [1, -1], 5 * seconds)
        stick = np.append(slalom[: 10 * seconds], circles) * most(speed)
        parts.append(np.column_stack([0 * stick + speed, stick]))
    return np.concatenate(parts).T


def driven(scenario, speeds, commands):
    """The simulated car's answer to a joystick's speeds, and its angles or else yaw rates."""
    scenario = scenario.changed({"controller.rate": RATE})
    steering, errors = scenario.steering, type(scenario.errors)()
    chassis, rows, speed, turning = Chassis(scenario, errors, (0.0, 0.0, 0.0)), [], 0.0, 0.0
    for wish, command in np.repeat([speeds, commands], RATE // 20, axis=1).T.tolist():
        rows.append((command, speed, chassis.yaw_rate, *chassis.pose))
        change = min(max(wish - speed, -2 / RATE), 2 / RATE)
        # The servo divides gain and offset out of a curvature, which a joystick does not.
        if steering.wheelbase:
            turning = math.tan(steering.gain * command + steering.offset) / steering.wheelbase
        elif speed:
            turning = steering.gain * command / speed + steering.offset
        chassis.advance(turning, (speed + change / 2) / RATE, change * RATE)
        speed += change
    commands, speeds, yaw_rates, x, y, headings = np.transpose(rows)
    return Truth(commands, speeds, yaw_rates, x + 1j * y, headings)


def by_hand(seconds=8, metres=2.0, swing=0.26):
    """Rolled straight for half of the time, and then turned to and fro about the rear axle."""
    times = np.arange(0, seconds, 1 / RATE)
    along = metres * (1 - np.cos(np.pi * np.minimum(2 * times / seconds, 1))) / 2
    since = np.maximum(times - seconds / 2, 0)
    headings = swing * np.sin(5 * since + 0.2 * since**2) * np.minimum(since, 1)
    speeds, yaw_rates = (np.gradient(it, times) for it in (along, headings))
    return Truth(0 * times, speeds, yaw_rates, along + 0j, headings)


class Truth:
    def __init__(self, commands, speeds, yaw_rates, places, headings):
        self.times = np.arange(len(speeds)) / RATE
        self.commands, self.speeds, self.yaw_rates = commands, speeds, yaw_rates
        self.places, self.headings = places, headings

    def sensed(self, seed):
        """Times, speeds and yaw rates at 50 Hz, with noise and a gyro's bias."""
        noise = np.random.default_rng(seed).normal(size=(2, len(self.times[::4])))
        speeds = self.speeds[::4] + 0.01 * noise[0] * np.minimum(self.speeds[::4], 2)
        return self.times[::4], speeds, self.yaw_rates[::4] + 0.01 + 0.005 * noise[1]

    def seen_from(self, ahead, times):
        """The places of a point that is `ahead` of the rear axle, and the headings."""
        places, headings = (np.interp(times, self.times, it) for it in (self.places, self.headings))
        return places + ahead * np.exp(1j * headings), headings

    def scans(self, seed, lidar, ahead, yaw=0.0, late=0.0, room=None, every=1):
        """Stamps, and the fields of a `LaserScan`. A sweep starts `late` before its stamp."""
        rng, x, y = np.random.default_rng(seed), self.places.real, self.places.imag
        walls = x.min() - 1, x.max() + 1.5, y.min() - 1.2, y.max() + 1.5
        room = room or partial(ranges_in, walls)
        step, beams = lidar.span / (lidar.beams - 1), np.arange(lidar.beams)
        offsets = abs(lidar.sweep) / lidar.beams * beams[:: -1 if lidar.sweep < 0 else 1]
        for start in np.arange(0.003, self.times[-1] - 0.3, every / lidar.rate):
            places, headings = self.seen_from(ahead, start + offsets)
            ranges = room(places, headings + yaw + lidar.first + step * beams)
            ranges += rng.normal(0, 0.015, lidar.beams)
            ranges[rng.random(lidar.beams) < 0.02] = 0
            fields = {"angle_min": lidar.first, "angle_increment": step, "range_min": 0.1}
            fields |= {"range_max": lidar.reach, "time_increment": abs(lidar.sweep) / lidar.beams}
            yield start + late, fields | {"ranges": ranges.astype(np.float32)}
