import numpy as np
import pytest
from helpers import fault, paper, step, trajectories

from cacc_ros.errors import InputError
from cacc_ros.files.experiments import prepare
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


def readings(changes, steps=40):
    """Of a follower at 10 m/s that accelerates, sound and with the fault: steps by quantities."""

    def read(scenario):
        plant, sensors, rows = Plant(scenario, 10), Sensors(scenario.car(1), 0, 1), []
        for _ in range(steps):
            rows.append(sample(sensors, plant, 1))
            step(plant, [0, 1 / len(rows)])
        return np.array(rows[5:])  # by the step in which they were taken

    common = "followers=1 vehicle.delay=0"
    return read(paper(common)), read(paper(f"{common} {changes}"))


@pytest.mark.parametrize("kind", ["offset", "scale", "value", "frozen", "blind"])
@pytest.mark.parametrize("column", range(4))
def test_a_fault_hits_the_samples_that_are_taken_in_its_times(column, kind):
    sensor = ("range", "range_rate", "speed", "accel")[column]
    sound, spoiled = readings(fault(sensor, kind, 3, "[[0.1,0.2]]"))
    whole_radar = sensor == "range" and kind in ("frozen", "blind")
    expected, hit = sound.copy(), np.s_[10:20, column : column + 1 + whole_radar]
    expected[hit] = {
        "offset": sound[hit] + 3,
        "scale": sound[hit] * 3,
        "value": 3,
        "frozen": sound[9, hit[1]],
        "blind": [np.inf, np.nan] if whole_radar else np.nan,
    }[kind]
    np.testing.assert_array_equal(spoiled, expected)


def test_outliers_and_dropouts_come_at_their_rates():
    sound, spoiled = readings("faults.radar_outliers=0.1 faults.radar_dropouts=0.2", 5000)
    dropped = spoiled[:, 0] == np.inf
    assert dropped.mean() == pytest.approx(0.9 * 0.2, abs=0.02)
    assert (~dropped & (spoiled[:, 0] != sound[:, 0])).mean() == pytest.approx(0.1, abs=0.02)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ("faults.kind=frozen", "faults.sensor must say which"),
        ("faults.sensor=speed", "faults.kind must say how"),
        ("cars.2.faults.sensor=speed cars.2.faults.kind=scale", "cars.2: .* needs faults.value"),
        (fault("range", "blind", car=0), "the leader goes by its speed alone"),
        (f"{fault('range_rate', 'frozen')} sensors.range_rate=false", "range_rate is false"),
        (f"{fault('accel', 'frozen')} sensing.imu_axis=none", "imu_axis is none"),
    ],
)
def test_a_fault_that_could_do_nothing_is_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        prepare(paper(changes))
