import pytest
from helpers import paper, trajectories

from cacc_ros.control.leader import Leader
from cacc_ros.control.profile import built_in_profile
from cacc_ros.control.signals import Measurement
from cacc_ros.errors import InputError
from cacc_ros.sim.cars.car import Car


@pytest.mark.parametrize(
    ("changes", "commands", "last_speed"),
    [
        ("", {0.99: 0, 1: 1, 17.99: 1, 18: 0}, 17),
        ("leader.initial_speed=20 leader.accel=2", {1: -2, 2.49: -2, 2.5: 0}, 17),
        ("leader.profile=pulse leader.width=2", {1: -1, 2.99: -1, 3: 1, 5: 0}, 17),
        ("leader.profile=sine leader.period=4", {0.5: 0, 2: 1, 4: -1, 8: -1, 10: 0}, 17),
        ("leader.profile=stop-and-go leader.speed=2", {2: 1, 7: 0, 9: -1, 14: 0, 16: 1}, 0),
        # 17 m/s at the limit of 4 m/s² take 4.25 s, however steep the profile.
        ("leader.accel=10", {1: 4, 5.24: 4, 5.25: 0}, 17),
        ("sensors.speed_noise=0.05", {0.5: 0, 10: 1, 25: 0}, 17),
    ],
)
def test_the_leader_drives_its_profile(changes, commands, last_speed):
    run = trajectories(paper(f"followers=1 {changes}"))
    for time, command in commands.items():
        assert run.command[round(time * 100), 0, 0] == pytest.approx(command, abs=1e-4)
    assert run.speed[-1, 0, 0] == pytest.approx(last_speed, abs=1e-9)


def test_a_leader_that_is_not_its_model_still_reaches_the_speed():
    scenario = paper("followers=1 sensors.delay=0")
    leader, car = Leader(scenario, built_in_profile(scenario.leader)), Car(scenario, 3)
    for _ in range(7000):
        leader.observe(Measurement(speed=car.speed), 0)
        car.command = 0.7 * leader.step() - 0.5
        car.advance(ahead=car)
    assert car.speed == pytest.approx(17, abs=0.02)


def test_a_pulse_may_not_ask_for_reversing():
    with pytest.raises(InputError, match=r"more than leader\.speed"):
        built_in_profile(paper("leader.profile=pulse leader.speed=0.5").leader)
