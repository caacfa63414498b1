import numpy as np
import pytest
from helpers import paper, step, trajectories

from cacc_ros.sim.cars.sensors import Sensors
from cacc_ros.sim.clock import Tick
from cacc_ros.sim.plant import Plant


def sample(sensors, plant, car):
    if not sensors.sample(plant.cars[car], Tick(plant.clock, plant.step)):
        return None
    it = sensors.samples
    return it.gap, it.range_rate, it.speed, it.acceleration


def test_samples_are_late_and_the_radar_keeps_its_own_rate():
    scenario = paper("followers=1 sensors.radar_rate=20 vehicle.delay=0")
    plant, sensors = Plant(scenario, 10), Sensors(scenario, 0, 1)
    samples, frames = [], []
    for _ in range(30):
        samples.append(sample(sensors, plant, 1))
        frames.append(step(plant, [1, 0.5]))
    assert samples[:5] == [None] * 5
    assert [k for k in range(25) if not np.isnan(samples[k + 5][0])] == [0, 5, 10, 15, 20]
    assert samples[25][0] == frames[20].gap[0, 1]
    assert samples[25][1] == frames[20].speed[0, 0] - frames[20].speed[0, 1] > 0
    assert samples[27][3] == frames[22].acceleration[0, 1] > 0


def test_noise_has_the_stated_size_and_is_independent_between_sensors_and_cars():
    scenario = paper(
        "followers=2 sensors.delay=0 sensors.range_noise=0.1 sensors.range_rate_noise=0.2 "
        "sensors.speed_noise=0.3 sensors.accel_noise=0.4"
    )
    plant, sensors = Plant(scenario, 10), [Sensors(scenario, 0, car) for car in range(3)]
    taken = [[sample(it, plant, car) for car, it in enumerate(sensors)] for _ in range(5000)]
    samples = np.transpose(taken, (0, 2, 1)).reshape(5000, 12)
    assert np.isnan(samples[:, [0, 3]]).all()  # the leader has no radar
    samples = np.delete(samples, [0, 3], axis=1)
    assert samples.std(axis=0) == pytest.approx(np.repeat([0.1, 0.2, 0.3, 0.4], [2, 2, 3, 3]), 0.05)
    np.testing.assert_allclose(np.corrcoef(samples.T), np.eye(10), atol=0.06)


def test_a_cars_luck_depends_on_the_seed_and_run_but_not_on_other_runs_or_the_cars_behind():
    noisy = "duration=3 sensors.range_rate_noise=1e-5"
    alone = trajectories(paper(f"{noisy} followers=2"), runs=[3]).command[..., 0]
    batch = trajectories(paper(f"{noisy} followers=4"), runs=range(5)).command[:, :3]
    reseeded = trajectories(paper(f"{noisy} followers=2 seed=1"), runs=[3]).command[..., 0]
    np.testing.assert_allclose(batch[..., 3], alone, atol=1e-8)
    assert abs(batch[..., 2] - alone).max() > 0.01 < abs(reseeded - alone).max()
