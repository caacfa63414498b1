"""A lidar's mounting is found from a car that rolls through a room."""

import math

import numpy as np
import pytest
from room import ROOM, ranges_in

from cacc_ros.adapters.lidar import gap_ahead
from cacc_ros.adapters.mounting import Sweep, find_mounting, sees_ahead
from cacc_ros.settings.hardware import Sensing

ALL_ROUND, HOKUYO = np.radians(np.arange(360)), np.radians(np.arange(-135, 135.1, 0.25))


def rolled(
    yaw, upside_down=False, curvature=1e-6, angles=ALL_ROUND, walls=ROOM, metres=1.0, noise=0.01
):
    rng = np.random.default_rng(0)
    for distance in np.linspace(0, metres, 40):
        heading = curvature * distance
        position = (np.exp(1j * heading) - 1) / (1j * curvature)
        ranges = ranges_in(walls, position, heading + yaw + (-angles if upside_down else angles))
        yield Sweep(ranges + rng.normal(0, noise, len(angles)), angles, distance, heading)


@pytest.mark.parametrize("angles", [ALL_ROUND, HOKUYO])
@pytest.mark.parametrize("upside_down", [False, True])
@pytest.mark.parametrize("degrees", [0, 90, 180, -90, 40])
def test_a_bend_shows_any_mounting(degrees, upside_down, angles):
    sweeps = list(rolled(math.radians(degrees), upside_down, 0.8, angles))
    found = find_mounting(sweeps, Sensing())
    assert math.remainder(math.degrees(found.yaw) - degrees, 360) == pytest.approx(0, abs=5)
    assert found.upside_down == upside_down


@pytest.mark.parametrize("upside_down", [False, True])
def test_a_straight_roll_shows_the_yaw_and_leaves_the_rest_as_set(upside_down):
    sweeps = list(rolled(math.pi / 2, upside_down))
    assert find_mounting(sweeps, Sensing(upside_down=upside_down)) == (math.pi / 2, upside_down)


@pytest.mark.parametrize("way", [{"metres": 0.0}, {"walls": (-50, 50, -1, 1)}])
def test_a_car_at_rest_or_between_bare_walls_shows_nothing(way):
    assert find_mounting(list(rolled(math.pi, **way)), Sensing()) is None


def test_a_lidar_with_its_blind_side_forward_does_not_see_ahead():
    seen = [sees_ahead(HOKUYO, Sensing(yaw=it)) for it in (0, math.pi / 2, math.pi)]
    assert seen == [True, True, False]


@pytest.mark.parametrize("yaw", [0, math.pi / 2, 2.0])
@pytest.mark.parametrize("upside_down", [False, True])
def test_any_mounting_gives_the_same_gap_round_a_bend(yaw, upside_down):
    first = next(rolled(yaw, upside_down, angles=np.radians(np.arange(0, 360, 0.25)), noise=0))
    sensing = Sensing(yaw=yaw, upside_down=upside_down)
    # Of a bend of 2 m, the inner edge is the first to meet the right wall, and none the left.
    assert gap_ahead(first.ranges, first.angles, 1 / 2, sensing) == math.inf
    gap = gap_ahead(first.ranges, first.angles, -1 / 2, sensing)
    # The gap is to the middle of the wall's first 0.1 m.
    assert gap == pytest.approx(2 * math.acos(0.5 / 1.8) + 0.05, abs=0.01)
