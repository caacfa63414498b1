import itertools
import math

import numpy as np
import pytest
from helpers import beacon, highway, paper, side_by_side, trajectories
from scipy.optimize import brentq

from cacc_ros.control.follower import LAWS, Follower
from cacc_ros.control.safety.guard import needed_deceleration
from cacc_ros.control.safety.modes import Mode, next_mode
from cacc_ros.control.signals import Measurement
from cacc_ros.files.experiments import prepare
from cacc_ros.sim.platoon import Platoon
from cacc_ros.sim.trajectories import joined

STEADY = "followers=1 leader.profile=ramp leader.initial_speed=20"
JERK = 5 * 0.01 + 1e-12  # per step


def drive(changes, actions=()):
    """One run, and the first follower's modes. `actions` maps times to functions of that car."""
    platoon, actions = Platoon(experiment := prepare(highway(changes))), dict(actions)
    follower, frames, modes = platoon.followers[0], [], []
    for _ in range(experiment.steps):
        frames.append(platoon.record(1))
        actions.pop(round(frames[-1].time.item(), 6), lambda _: None)(follower)
        modes.append(follower.supervisor.mode)
    run = side_by_side([joined(frames)])
    return run, [mode for mode, _ in itertools.groupby(modes[10:])]


def set_on(part, **values):
    return lambda car: [setattr(getattr(car, part) if part else car, *it) for it in values.items()]


def assert_smooth(run):
    assert abs(np.diff(run.command[:, 1:], axis=0)).max() <= JERK


@pytest.mark.parametrize(
    ("before", "changes", "after"),
    [
        (Mode.DISENGAGED, {}, Mode.COOPERATIVE),
        (Mode.COOPERATIVE, {"linked": False}, Mode.RADAR_ONLY),
        (Mode.COOPERATIVE, {"sees_car": False}, Mode.CRUISING),
        (Mode.CRUISING, {"must_stop": True}, Mode.STOPPING),
        (Mode.STOPPING, {"recovered": False}, Mode.STOPPING),
        (Mode.STOPPING, {}, Mode.COOPERATIVE),
        (Mode.STOPPING, {"must_stop": True, "engaged": False}, Mode.DISENGAGED),
    ],
)
def test_transitions(before, changes, after):
    well = {
        "engaged": True,
        "must_stop": False,
        "recovered": True,
        "sees_car": True,
        "linked": True,
    }
    assert next_mode(before, **well | changes) is after


@pytest.mark.parametrize("run", range(5))
def test_it_leaves_the_papers_platoon_to_its_law(run):
    scenario = paper("followers=4 leader.profile=stop_and_go leader.speed=10 leader.cycles=1")
    platoon = Platoon(experiment := prepare(scenario), run)
    for _ in range(experiment.steps):
        platoon.advance(1)
        assert all(it.applied.ago(0) == it._demanded for it in platoon.followers)


@pytest.mark.parametrize("law", ["predictive", "switching", "hold", "ploeg"])
def test_the_gap_opens_gently_while_the_link_is_down_and_closes_again(law):
    run, modes = drive(f"{STEADY} duration=100 link.outages=[[2,50]] controller.type={law}")
    assert modes == [Mode.COOPERATIVE, Mode.RADAR_ONLY, Mode.COOPERATIVE]
    assert run.gap[[200, 5000, -1], 0, 0] == pytest.approx([14, 26, 14], abs=0.6)
    assert abs(run.acceleration).max() < 0.8
    assert_smooth(run)


def test_a_fallback_headway_below_the_headway_changes_nothing():
    run, _ = drive(f"{STEADY} duration=15 link.loss=1 controller.fallback_headway=0.3")
    assert abs(run.gap - 14).max() < 0.4


@pytest.mark.parametrize("observer", ["kalman", "uio"])
def test_the_headway_can_change_while_driving(observer):
    exact = " ".join(f"sensors.{it}_noise=0" for it in ("range", "range_rate", "speed", "accel"))
    changes = f"{exact} sensors.radar_rate=100 controller.type=hold controller.observer={observer}"
    run, _ = drive(f"{STEADY} {changes} duration=50", {1: set_on("", wanted_headway=1)})
    assert run.gap[-1, 0, 0] == pytest.approx(22, abs=0.15)
    assert abs(np.diff(run.command[:, 1], axis=0)).max() < JERK / 5


def test_with_no_car_ahead_it_keeps_its_speed_until_given_another():
    changes = f"{STEADY} duration=40 cars.0.plant.away=[[5,100]] plant.slope=0.03"
    run, modes = drive(changes, {15: set_on("supervisor", cruise_speed=25)})
    assert modes == [Mode.COOPERATIVE, Mode.CRUISING]
    assert run.speed[1500, 1] == pytest.approx(run.speed[550, 1], abs=0.1)
    assert run.speed[-1, 1] == pytest.approx(25, abs=0.05)
    assert_smooth(run)


@pytest.mark.parametrize("law", ["predictive", "ploeg"])
def test_comfort_limits_hold_and_wind_nothing_up(law):
    changes = "followers=1 leader.profile=ramp leader.accel=4 controller.comfort_accel=1"
    run, _ = drive(f"{changes} duration=90 controller.cruise_speed=24 controller.type={law}")
    assert run.command[:, 1].max() == 1
    assert run.spacing_error.max() > 100
    assert run.spacing_error.min() > -1
    assert abs(run.spacing_error[-1]) < 0.2
    assert_smooth(run)


@pytest.mark.parametrize("changes", ["", "link.loss=1", "plant.slope=-0.05"])
def test_a_car_rests_without_creeping_or_chatter_and_moves_off_again(changes):
    leader = "leader.speed=4 leader.dwell=20 leader.cycles=2 cars.0.plant.slope=0"
    run = trajectories(highway(f"followers=2 duration=55 {leader} {changes}"), range(5))
    resting = slice(3800, 4600)  # the leader stands from 26.3 s to 46.3 s
    assert (run.speed[resting] == 0).all()
    assert run.command[resting, 1:].max() < 0
    assert np.ptp(run.command[resting], axis=0).max() < 0.1
    assert 1.5 < run.gap[4600].min() < run.gap[4600].max() < 3.5
    assert run.speed[-1].min() > 3


@pytest.mark.parametrize("sensor", ["radar", "odometry"])
def test_a_stale_sensor_ends_in_a_controlled_stop_and_its_return_in_driving_on(sensor):
    run, modes = drive(
        f"{STEADY} leader.speed=8 leader.initial_speed=8 duration=20 "
        f"cars.1.faults.{sensor}=[[2,10]]"
    )
    assert modes == [Mode.COOPERATIVE, Mode.STOPPING, Mode.COOPERATIVE]
    assert run.speed[700:1100, 1].max() == 0
    assert run.command[:, 1].min() == -3.5
    assert run.speed[-1, 1] > 8
    assert_smooth(run)


def test_a_leader_without_odometry_stops_its_platoon_and_resumes_gently():
    run, _ = drive(f"{STEADY} duration=45 cars.0.faults.odometry=[[2,12]]")
    assert run.speed[1200, 0] == 0
    assert abs(np.diff(run.command[:, 0], axis=0)).max() <= JERK
    assert run.speed[:, 0].max() < 21.5
    assert run.speed[-1, 0] == pytest.approx(20, abs=0.1)
    assert run.gap.min() > 1


def test_it_drives_on_without_an_imu():
    run, modes = drive("followers=2 duration=40 faults.imu=[[0,100]]")
    assert modes == [Mode.COOPERATIVE]
    assert abs(run.spacing_error).max() < 0.3


def test_an_order_to_stop_holds_until_it_is_lifted():
    stop, go = (set_on("supervisor", told_to_stop=it) for it in (True, False))
    run, modes = drive(f"{STEADY} leader.speed=10 duration=16", {1: stop, 10: go})
    assert modes == [Mode.COOPERATIVE, Mode.STOPPING, Mode.COOPERATIVE]
    assert run.speed[1000, 1] == 0 < run.speed[-1, 1]
    assert_smooth(run)


def test_disengaging_eases_the_command_to_zero():
    run, modes = drive("followers=1 duration=6", {4: set_on("supervisor", engaged=False)})
    assert modes[-1] == Mode.DISENGAGED
    assert run.command[400, 1] > 1.4
    assert not run.command[440:, 1].any()
    assert_smooth(run)


def test_the_guard_overrules_comfort_only_for_hard_braking():
    def hardest(braking):
        changes = f"{STEADY} leader.speed=0 leader.accel={braking} duration=10"
        return -trajectories(highway(changes), range(20)).command[:, 1].min()

    assert hardest(2.5) < 3.5 < 6 < hardest(6)


def test_a_beacon_that_only_says_brake_cannot_keep_the_guard_on():
    changes = "leader.speed=10 leader.accel=0.4 cars.0.faults.beacon_gain=20 duration=12"
    assert trajectories(highway(f"{STEADY} {changes}")).command[400:, 1].min() >= -3.5


def test_the_needed_deceleration_just_uses_up_the_room():
    def closest(need, room, speed, acceleration, speed_ahead, braking):
        t = np.arange(0, 60, 0.002)
        own = speed + acceleration * np.minimum(t, 0.4) - need * np.maximum(t - 0.4, 0)
        ahead = speed_ahead - braking * t
        return room + np.min(np.cumsum(ahead.clip(0) - own.clip(0)) * 0.002)

    for case in np.random.default_rng(0).uniform([15, 15, -2, 0, 0], [60, 30, 1, 14, 8], (40, 5)):
        need = needed_deceleration(case[0], tuple(case[1:3]), tuple(case[3:]), 0.4)
        assert need == pytest.approx(brentq(closest, 0.01, 1000, tuple(case)), rel=0.01)


@pytest.mark.parametrize("scenario", [highway, paper])
@pytest.mark.parametrize("law", LAWS)
def test_no_input_gives_a_command_that_is_not_finite_or_beyond_the_limits(law, scenario):
    rng, cars = np.random.default_rng(0), 60
    followers = [Follower(scenario(f"controller.type={law}")) for _ in range(cars)]
    odd = [np.nan, np.inf, -np.inf, 0, 1e308, -1e308, 5e-324, 9999, -299, 19.9, 2, -1]
    madness = rng.choice([0, 0.002, 0.05, 0.5, 1], cars)

    def values(usual, *shape):
        wild = rng.choice(odd, (*shape, cars)) * rng.choice([1, 0.1, 1e-3], (*shape, cars))
        return np.where(rng.random((*shape, cars)) < madness, wild, usual).T.tolist()

    for step in range(600):
        if rng.random() < 0.5:
            commands = values(1.0, rng.choice([0, 1, 64, 256, 300]))
            fields = commands, *map(values, (0.1, 0.2, 0, 1)), rng.integers(-1, 2, cars).tolist()
            sequence = step if rng.random() < 0.98 else int(rng.integers(2**32))
            stamp = float(step * rng.choice([1, 0]))
            for follower, *own in zip(followers, *fields, strict=True):
                follower.receive(beacon(sequence, stamp, *own))
        samples = [values(it) if rng.random() < 0.8 else [np.nan] * cars for it in (14, 0, 20, 0)]
        for follower, *own in zip(followers, *samples, strict=True):
            follower.observe(Measurement(*own), 5)
            assert -8 <= follower.step() <= 4
            sent = follower.beacon(step)
            assert math.isfinite(sum(sent.commands) + sent.target + sent.settling)
