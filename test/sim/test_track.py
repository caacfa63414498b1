"""The planar plant, its lidar and its referee, against closed forms and other solvers."""

import math

import numpy as np
import pytest
from helpers import saved_trajectories
from on_track import on_track
from room import ROOM, ranges_in
from scipy.integrate import solve_ivp

import cacc_ros
from cacc_ros.analysis.runs.referee import Referee
from cacc_ros.errors import InputError
from cacc_ros.settings.tracks import Errors
from cacc_ros.sim.track.chassis import Chassis
from cacc_ros.sim.track.lidar import cast
from cacc_ros.sim.track.walls import Walls
from cacc_ros.sim.trajectories import QUANTITIES, trajectories_of


def driven(curvature, speed, seconds, changes=None):
    scenario = cacc_ros.load("f1tenth_track", changes)
    chassis, poses = Chassis(scenario, Errors(), (0.0, 0.0, 0.0)), []
    for _ in range(scenario.steps(seconds)):
        chassis.advance(curvature, speed * scenario.dt, 0.0)
        poses.append(chassis.pose)
    return chassis, np.array(poses)


@pytest.mark.parametrize("changes", [{"steering.slip": 0}, {"steering.wheelbase": 0}])
def test_without_slip_a_car_drives_the_circle_that_it_asks_for(changes):
    x, y, heading = driven(0.8, 1.0, 10, changes)[1][100:].T
    centres = x + 1j * y + 1.25j * np.exp(1j * heading)
    assert abs(centres - centres[0]).max() < 1e-4


def test_a_gentle_turn_is_that_of_the_linear_single_track_model():
    """With the mass, inertia, axles and tyres of f1tenth_gym."""
    mass, inertia, ahead, behind, speed, angle = 3.74, 0.04712, 0.15875, 0.17145, 3.0, 0.033
    front, rear = np.array([4.718 * behind, 5.4562 * ahead]) * 1.0489 * mass * 9.81 / 0.3302

    def rates(time, state):
        _, _, heading, sideways, turning = state
        steered = angle * -math.expm1(-max(time - 0.04, 0) / 0.08)
        forces = np.array([front, rear]) * (
            [steered, 0] - (sideways + np.array([ahead, -behind]) * turning) / speed
        )
        way = complex(speed, sideways - behind * turning) * np.exp(1j * heading)
        twist = forces @ [ahead, -behind] / inertia
        return way.real, way.imag, turning, forces.sum() / mass - speed * turning, twist

    times = np.arange(1, 101) * 0.02
    expected = solve_ivp(rates, (0, 2), np.zeros(5), t_eval=times, max_step=0.005).y[:3].T
    poses = driven(0.1, speed, 2, {"steering.slip": 0.0178})[1]
    assert abs(poses - expected).max() < 0.005
    assert abs(driven(0.1, speed, 2, {"steering.slip": 0})[1] - expected).max() > 0.1


def test_the_tyres_and_the_steering_have_limits():
    assert 7 < 6.0 * driven(1.3, 6.0, 3)[0].yaw_rate < 1.049 * 9.81
    assert driven(9.0, 0.5, 2)[0].servo.angle == pytest.approx(0.419)
    assert driven(9.0, 0.5, 0.08)[0].servo.angle == pytest.approx(3.2 * 0.04)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("view", "beams"), [(4.7, 1080), (math.tau, 360)])
def test_the_lidar_sees_a_room_as_it_is(seed, view, beams):
    walls = Walls(np.zeros((8, 10), bool), 0.5, (ROOM[0], ROOM[2], 0.0))
    x, y, first = np.random.default_rng(seed).uniform([-1.9, -1.4, -9], [2.9, 2.4, 9])
    here, step = complex(x, y), view / beams
    seen = cast(walls.starts - here, walls.ends - here, first, step, beams)
    np.testing.assert_allclose(seen, ranges_in(ROOM, here, first + step * np.arange(beams)))


def test_a_beam_ends_at_the_first_blocked_cell():
    blocked = np.random.default_rng(0).random((40, 50)) < 0.03
    blocked[20, 25] = False
    walls, steps = Walls(blocked, 0.1, (3.0, -2.0, 0.7)), np.arange(0, 7, 2e-4)
    here, angles = walls.on_map(np.array(25.3 + 20.6j)), 0.1 + 0.0314 * np.arange(200)
    marched = steps[walls.cover(here + np.outer(np.exp(1j * angles), steps)).argmax(axis=1)]
    seen = cast(walls.starts - here, walls.ends - here, 0.1, 0.0314, 200)
    np.testing.assert_allclose(seen, marched, atol=3e-4)


def judged(experiment, *poses):
    referee, (x, y, heading) = Referee(experiment.scenario, experiment.track), np.array(poses).T
    curves = [np.zeros(2)] * len(QUANTITIES) + [x, y, heading]
    referee.add(trajectories_of(np.zeros(1), np.arange(2), *np.array(curves)[:, None]))
    return referee


@pytest.mark.parametrize(("room", "touches"), [(0.01, False), (-0.01, True)])
def test_a_corner_that_touches_counts(room, touches):
    experiment = on_track("followers=1")
    walls = Walls(np.zeros((100, 100), bool), 0.1, (-5.0, -5.0, 0.0))
    experiment = experiment._replace(track=experiment.track._replace(walls=walls))
    corner = (0.455 + 0.155) * math.sqrt(0.5)  # how far a car at 45 degrees reaches
    at_a_wall = judged(experiment, (0, 0, 0), (5 - corner - room, 0, math.pi / 4))
    assert at_a_wall.hit_a_wall.tolist() == [False, touches]
    at_a_car = judged(experiment, (0, 0, 0), (0, -0.155 - corner - room, math.pi / 4))
    assert at_a_car.hit_a_car.tolist() == [False, touches]


def test_a_result_has_the_poses_and_opens_whole(tmp_path):
    scenario = cacc_ros.load("f1tenth_track", {"followers": 1, "duration": 5})
    result = cacc_ros.simulate(scenario, runs=2, out=tmp_path)
    assert (tmp_path / "trajectories.csv").open().readline().endswith(",x,y,heading\n")
    opened = cacc_ros.open_result(tmp_path)
    assert opened.summary == result.summary
    assert (opened.summary.wall_contacts, len(opened.summary.max_lateral_errors)) == (0, 1)
    np.testing.assert_allclose(opened.trajectories[2:], result.trajectories[2:], atol=1e-9)
    run = opened.trajectories
    assert run.x.ravel() == pytest.approx(saved_trajectories(tmp_path)[:, 8])
    way = abs(np.diff(run.x[:, 0] + 1j * run.y[:, 0])).sum()
    assert (run.position[0, 0], run.position[-1, 0]) == pytest.approx((0, way), abs=0.005)


def test_a_straight_road_has_no_figures_of_a_track():
    changes = {"track.map": None, "followers": 1, "duration": 5}
    result = cacc_ros.simulate(cacc_ros.load("f1tenth_track", changes))
    assert (result.summary.wall_contacts, result.summary.max_lateral_errors) == (None, None)
    assert result.trajectories._fields[2:] == QUANTITIES
    assert result.trajectories.speed[-1, 1] > 1.5


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ("sensing.source=scan", "steering.enabled needs sensing.source trail"),
        ("sensing.source=scan steering.enabled=false", "a track needs sensing.source trail"),
        ("cars.2.steering.enabled=false", "cannot do without steering.enabled"),
        ("leader.initial_speed=1", "starts at rest"),
        ("cars.1.plant.away=[[1,2]]", "cannot change lane"),
        ("cars.3.steering.wheelbase=0.5", "cars.3: body.overhang and steering.wheelbase add up"),
        ("body.target_inset=0.5", "0.65 m, but vehicle.length is 0.58"),
    ],
)
def test_what_cannot_be_simulated_is_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        on_track(changes)
