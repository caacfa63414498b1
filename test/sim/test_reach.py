"""Loss by distance, and links that differ from car to car."""

import numpy as np
import pytest
from helpers import highway, summary, trajectories

import cacc_ros
from cacc_ros.files.experiments import prepare
from cacc_ros.sim.platoon import Platoon
from cacc_ros.sim.radio.reach import Reach

# By Sepulcre et al. (2021) and Gonzalez-Martín et al. (2019), at these distances.
DISTANCES = 25, 100, 200, 250, 300, 400
PUBLISHED = {
    ("802.11p", 0, 10, 190): [1.00, 1.00, 0.98, 0.79, 0.41, 0.03],
    ("802.11p", 60, 10, 190): [0.98, 0.96, 0.85, 0.63, 0.30, 0.02],
    ("802.11p", 60, 10, 500): [0.96, 0.92, 0.73, 0.50, 0.23, 0.01],
    ("802.11p", 120, 25, 190): [0.91, 0.81, 0.48, 0.28, 0.11, 0.01],
    ("802.11p", 120, 25, 500): [0.77, 0.52, 0.13, 0.05, 0.01, 0.00],
    ("c-v2x", 100, 10, 190): [0.99, 0.98, 0.96, 0.94, 0.90, 0.70],
}
STEADY = "leader.profile=ramp leader.initial_speed=20 leader.speed=20"


def channel(case):
    return "link.model={} link.density={} link.rate={} link.bytes={}".format(*case)


@pytest.mark.parametrize("case", PUBLISHED)
def test_delivery_is_as_published(case):
    reach = Reach(highway(channel(case)))
    assert [*map(reach.delivered, DISTANCES)] == pytest.approx(PUBLISHED[case], abs=0.04)


def test_each_link_loses_by_its_own_length_on_top_of_the_rest():
    case = "802.11p", 120, 25, 190
    cars = "followers=3 controller.type=path controller.spacing=96 duration=200"
    result = summary(highway(f"{channel(case)} {STEADY} {cars} controller.fallback_headway=0"))
    assert result.delivered_fractions == pytest.approx([0.8 * 0.81] * 3, abs=0.04)
    assert result.leader_delivered_fractions[0] is None
    assert result.leader_delivered_fractions[1:] == pytest.approx(
        [0.8 * 0.48, 0.8 * 0.11], abs=0.04
    )


def test_a_shorter_history_gets_through_more_often():
    busy = "link.model=802.11p link.density=240 link.loss=0"
    short, long = (summary(highway(f"{busy} link.history={it}")) for it in (1, 64))
    assert short.delivered_fraction > long.delivered_fraction + 0.1


def test_predictive_reads_no_more_commands_than_its_delays_span():
    whole, enough, short = (
        trajectories(highway(f"link.history={it}")).command for it in (64, 28, 5)
    )
    np.testing.assert_array_equal(enough, whole)
    assert abs(short - whole).max() > 0.01


def test_one_bad_link_leaves_the_others_alone(tmp_path):
    (tmp_path / "radio.csv").write_text("time\n" + "\n".join(f"0.{it}" for it in (0, 1, 2, 3, 9)))
    own = (
        f"cars.2.link.loss=0.9 cars.4.link.file={tmp_path}/radio.csv cars.5.link.outages=[[0,999]]"
    )
    usual = summary(highway()).delivered_fractions
    result = cacc_ros.simulate(highway(own), out=tmp_path / "out")
    shares = result.summary.delivered_fractions
    assert [shares[1], shares[3], shares[4]] == pytest.approx([0.1, 0.5, 0], abs=0.04)
    assert [shares[it] for it in (0, 2, 5, 6)] == [usual[it] for it in (0, 2, 5, 6)]
    assert "delivered" in str(result)
    (tmp_path / "radio.csv").unlink()
    assert cacc_ros.simulate(tmp_path / "out/scenario.yaml").summary == result.summary


def test_a_car_sends_at_the_rate_of_the_link_behind_it():
    platoon = Platoon(prepare(highway("followers=3 cars.2.link.rate=50")))
    platoon.advance(1000)
    assert platoon.beacons()[0, 0].tolist() == [100, 500, 100]


def test_the_analysis_finds_the_bad_link():
    found = cacc_ros.analyze(cacc_ros.load("paper", {"followers": 3, "cars.2.link.loss": 0.95}))
    assert found.peak_gains == pytest.approx([1, 1.0609, 1], abs=1e-4)


def test_the_leader_has_no_link():
    with pytest.raises(cacc_ros.InputError, match=r"set cars\.1\.link\.loss"):
        prepare(highway("cars.0.link.loss=1"))
