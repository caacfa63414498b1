"""Poses in a plane."""

import math

from cacc_ros.control.signals import Pose


def wrapped(angle: float) -> float:
    """The same direction, from -pi to pi."""
    return (angle + math.pi) % math.tau - math.pi


def length(x: float, y: float) -> float:
    """As `math.hypot`, which mypyc does not compile."""
    return math.sqrt(x * x + y * y)


def moved(pose: Pose, distance: float, turn: float, slip: float = 0.0) -> Pose:
    """After a short arc, on which the axle moves `slip` to the left of where the car points."""
    course = pose[2] + turn / 2 + slip
    return (
        pose[0] + distance * math.cos(course),
        pose[1] + distance * math.sin(course),
        pose[2] + turn,
    )


def placed(frame: Pose, pose: Pose) -> Pose:
    """A pose that is given in that frame."""
    cos, sin = math.cos(frame[2]), math.sin(frame[2])
    return (
        frame[0] + cos * pose[0] - sin * pose[1],
        frame[1] + sin * pose[0] + cos * pose[1],
        frame[2] + pose[2],
    )


def seen_from(frame: Pose, pose: Pose) -> Pose:
    """The inverse of `placed`."""
    cos, sin = math.cos(frame[2]), math.sin(frame[2])
    x, y = pose[0] - frame[0], pose[1] - frame[1]
    return cos * x + sin * y, cos * y - sin * x, pose[2] - frame[2]
