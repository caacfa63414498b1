import numpy as np
import pytest
from helpers import paper, trajectories

from cacc_ros.sim.plant import Plant
from cacc_ros.sim.sensors import Sensors


def test_samples_are_late_and_the_radar_keeps_its_own_rate():
    scenario = paper("followers=1 sensors.radar_rate=20 vehicle.delay=0")
    plant, sensors = Plant(scenario, 10, 1), Sensors(scenario, [0])
    samples, frames = [], []
    for _ in range(30):
        samples.append(sensors.sample(plant))
        frames.append(plant.advance(np.array([[1.0], [0.0]])))
    assert samples[:5] == [None] * 5
    assert [k for k in range(25) if samples[k + 5].gap is not None] == [0, 5, 10, 15, 20]
    assert samples[25].gap == frames[20].gap
    assert samples[25].range_rate == frames[20].speed[0] - frames[20].speed[1] > 0
    assert (samples[27].acceleration == frames[22].acceleration).all()


def test_noise_has_the_stated_size_and_is_independent_between_sensors_and_cars():
    scenario = paper(
        "followers=2 sensors.delay=0 sensors.range_noise=0.1 sensors.range_rate_noise=0.2 "
        "sensors.speed_noise=0.3 sensors.accel_noise=0.4"
    )
    plant, sensors = Plant(scenario, 10, 1), Sensors(scenario, [0])
    samples = np.array([np.vstack(sensors.sample(plant)).ravel() for _ in range(5000)])
    assert samples.std(axis=0) == pytest.approx(np.repeat([0.1, 0.2, 0.3, 0.4], [2, 2, 3, 3]), 0.05)
    np.testing.assert_allclose(np.corrcoef(samples.T), np.eye(10), atol=0.06)


def test_a_cars_luck_depends_on_the_seed_and_run_but_not_on_the_batch_or_the_cars_behind():
    noisy = "duration=3 sensors.range_rate_noise=1e-5"
    alone = trajectories(paper(f"{noisy} followers=2"), runs=[3]).command[..., 0]
    batch = trajectories(paper(f"{noisy} followers=4"), runs=range(5)).command[:, :3]
    reseeded = trajectories(paper(f"{noisy} followers=2 seed=1"), runs=[3]).command[..., 0]
    np.testing.assert_allclose(batch[..., 3], alone, atol=1e-8)
    assert abs(batch[..., 2] - alone).max() > 0.01 < abs(reseeded - alone).max()
