"""Logs of real cars get the verdict that a simulation does."""

import numpy as np
import pytest
from helpers import paper

import cacc_ros
from cacc_ros import InputError

TIMES = np.arange(1201) / 10


def speed(size, delay=0, times=TIMES):
    """A dip in speed, whose accelerations have an L2 norm in proportion to `size`."""
    return 20 - size * np.exp(-(((times - 40 - delay) / 5) ** 2))


def save(path, columns):
    rows = zip(*columns.values(), strict=True)
    path.write_text("\n".join(",".join(map(str, row)) for row in [columns, *rows]))
    return path


@pytest.mark.parametrize(
    ("names", "gaps", "columns"),
    [
        ("Speed1 Speed2 Speed3", "IVS1 IVS2", {}),
        ("v0 v1 v2", "gap1 gap2", {}),
        ("speed_Mercedes speed_Ferrari speed_Ranger", "gap_Ferrari gap_Ranger", {}),
        ("a b c", "d e", {"speed": "a,b,c", "gap": "d,e"}),
    ],
)
def test_a_column_for_each_car(tmp_path, names, gaps, columns):
    values = speed(2), speed(3, 1), speed(1.5, 2), 0 * TIMES + 30, 25 - TIMES / 120
    log = save(
        tmp_path / "log.csv",
        dict(zip(f"time {names} {gaps}".split(), [TIMES + 780, *values], strict=True)),
    )
    result = cacc_ros.measure(log, columns=columns)
    assert result.summary.l2_ratios == pytest.approx([1.5, 0.5], rel=1e-3)
    assert result.summary.peak_ratios == pytest.approx([1.5, 0.5], rel=1e-3)
    assert result.summary.min_gaps == pytest.approx([30, 24])
    assert (result.summary.max_spacing_error, result.summary.caveats) == (None, [])
    leader, first, _ = result.summary.cars
    assert result.summary.cars == names.split()
    assert f"1 ({first}) accelerates 1.500 times as much as the car ahead, {leader}" in str(result)


@pytest.mark.parametrize("seed", range(5))
def test_a_row_for_each_car_at_its_own_noisy_times(tmp_path, seed):
    rng, rows = np.random.default_rng(seed), []
    sizes = 6 * np.cumprod([1, *rng.uniform(0.7, 0.95, 3)])
    for car, size in enumerate(sizes):
        times = np.arange(rng.uniform(-1, 1), 120, rng.choice([0.05, 0.1, 0.2]))
        speeds = speed(size, car, times) + rng.normal(0, 0.03, len(times))
        rows += [(time, f"car{9 + car}", 3.6 * it) for time, it in zip(times, speeds, strict=True)]
    columns = dict(
        zip(["time", "vehicle", "speed_kmh"], zip(*sorted(rows), strict=True), strict=True)
    )
    result = cacc_ros.measure(save(tmp_path / "log.csv", columns))
    assert result.summary.l2_ratios == pytest.approx(sizes[1:] / sizes[:-1], abs=0.03)
    assert "Damps. String stable behind this leader" in str(result)
    assert "No gap was measured" in str(result)


def test_a_simulations_own_table_gets_its_verdict(tmp_path):
    simulated = cacc_ros.simulate(
        paper("followers=3 leader.speed=3 link.loss=0.97"), out=tmp_path
    ).summary
    measured = cacc_ros.measure(tmp_path / "trajectories.csv", smoothing=0).summary
    for key in (
        "l2_ratios",
        "peak_ratios",
        "min_gaps",
        "string_stable_fraction",
        "min_time_to_collision",
    ):
        assert getattr(measured, key) == pytest.approx(getattr(simulated, key), rel=1e-6)
    assert measured.acceleration_ratios == pytest.approx(simulated.acceleration_ratios, rel=1e-3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,speed\n0,1\n1,2\n", "two cars or more; set --column speed"),
        ("time,car,speed\n0,1,1\n1,1,1\n5,2,1\n6,2,1\n", "no stretch of time that all cars share"),
        ("time,car,speed\n0,1,1\n0,2,1\n1,1,1\n-1,2,1\n", "line 5: time runs backwards"),
        ("time,v1,v2\n0,1,1\n9,1,\n19,1,1\n", "line 3: there is a gap of 19 s.* --max-gap"),
    ],
)
def test_a_bad_log_is_refused_with_the_cause(tmp_path, text, message):
    (tmp_path / "log.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        cacc_ros.measure(tmp_path / "log.csv")


def test_production_cars_amplify(field_data):
    with pytest.warns(UserWarning, match="missing between Speed2 and Speed5"):
        result = cacc_ros.measure(field_data / "openacc/dynamic_part26.csv")
    speeds = result.trajectories.speed
    assert [speeds[:, -1].min(), speeds[:, -1].max()] == pytest.approx([2.2, 12.9], abs=0.1)
    assert min(result.summary.l2_ratios) > 1
    assert result.summary.min_gaps[1] is None
    assert not any("mild" in it for it in result.summary.caveats)
    assert len(cacc_ros.measure(field_data / "openacc/dynamic_part7.csv").summary.l2_ratios) == 5


@pytest.mark.filterwarnings("ignore:.*interpolated")
def test_scale_cars_touch_before_the_start_and_not_after_it(field_data):
    log = field_data / "scale_cars/iser_lfbk_0_0-10k.csv"
    assert cacc_ros.measure(log).summary.min_gap == pytest.approx(-0.085)
    assert cacc_ros.measure(log, rows="time>12").summary.collisions == 0


def test_a_bag_of_one_car_is_no_platoon(field_data):
    with pytest.raises(InputError, match=r"two cars or more, and the bag .* has /odom"):
        cacc_ros.measure(field_data / "bags/person_follower_demo")
