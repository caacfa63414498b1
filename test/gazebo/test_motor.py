"""The lag, the delay and the brakes that Gazebo's cars are given."""

import numpy as np
import pytest

from cacc_ros.files.scenarios import load_scenario
from cacc_ros.gazebo.motor import Motor

PER_ACCELERATION = 3.5 * 0.05 / 4  # N m on each wheel


def speeds(changes, command, start):
    """Of a car whose wheels add 4% to its mass."""
    motor, speeds = Motor(load_scenario("f1tenth", changes.split())), [start]
    for _ in range(100):
        motor.ask(command * PER_ACCELERATION)
        torque = motor.torque(speeds[-1])
        speeds.append(speeds[-1] + 0.02 * torque / (1.04 * PER_ACCELERATION))
    return np.array(speeds)


def test_a_step_gives_the_response_of_a_lag_after_its_delay():
    time = (np.arange(101) * 0.02 - 0.06).clip(0)
    expected = 0.8 * 2 * (time + 0.3 * np.expm1(-time / 0.3))
    assert speeds("plant.lag=0.3 plant.delay=0.06 plant.gain=0.8", 2, 0) == pytest.approx(expected)


def test_brakes_stop_the_car_and_never_reverse_it():
    braked = speeds("", -4, 2)
    assert braked.min() == pytest.approx(0, abs=1e-12) == braked[-1]
