"""What release 7f36384 did and stored. docs/development.md says how these files were made."""

import json

import numpy as np
import pytest
from helpers import ROOT, saved_summary

import cacc_ros
from cacc_ros.files.results.formats import read_stored
from cacc_ros.files.scenarios import load_scenario
from cacc_ros.native import COMPILED

STORED = ROOT / "test/stored"
TRACES = dict(np.load(STORED / "traces_1.npz"))
# The supervisor of that release braked too late. These agree until it has to act, at so many s.
CORRECTED = {
    "cut_in": 2.25,
    "emergency_stop_no_link": 3.25,
    "stopped_car": 0.25,
    "false_beacons": 3.25,
    "faults.radar": 4.25,
}
HEADER = "std_msgs/Header header"
MESSAGES = {
    "Beacon": f"{HEADER}; uint32 sequence; float64[] commands; float64 lag; float64 delay; "
    "float64 target; float64 settling; int32 sender -1",
    "RadarTarget": f"{HEADER}; bool valid; float64 range; float64 range_rate",
    "Status": "uint8 DISENGAGED = 0; uint8 CRUISING = 1; uint8 COOPERATIVE = 2; "
    f"uint8 RADAR_ONLY = 3; uint8 STOPPING = 4; {HEADER}; uint8 mode; string[] problems; "
    "bool guarding; bool holding; float64 headway; float64 packet_age; float64 loss; "
    "uint64 accepted; string[] drop_causes; uint64[] dropped; float64 mean_period; "
    "float64 worst_period",
    "Step": "uint64 step; uint64[] inputs",
    "Throttle": f"{HEADER}; float64 acceleration; float64 throttle; float64 brake; float64 headway",
}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("case", TRACES)
def test_the_same_seed_gives_the_same_trajectories(case):
    name, *changes = case.split()
    run = cacc_ros.simulate(load_scenario(name, changes)).trajectories
    now = np.array([run.speed, run.command, run.gap])[:, ::25]
    before = run.time[::25] < next((it for key, it in CORRECTED.items() if key in case), np.inf)
    atol = 0.01 if "late_packets" in case else 1e-6  # its link is down, where the filter is calmer
    np.testing.assert_allclose(now[:, before], TRACES[case][:, before], rtol=0, atol=atol)


@pytest.mark.parametrize("name", MESSAGES)
def test_a_released_message_never_changes(name):
    lines = (ROOT / f"msg/{name}.msg").read_text().splitlines()
    fields = filter(None, (line.partition("#")[0].strip() for line in lines))
    assert "; ".join(fields) == MESSAGES[name]


@pytest.mark.skipif(not COMPILED, reason="it takes minutes on the uncompiled core")
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_stored_analysis_opens_whole_and_repeats():
    def same(now, then):
        if isinstance(then, dict):
            return all(same(now[key], it) for key, it in then.items())
        return now == pytest.approx(then, abs=1e-6)

    stored = read_stored(STORED / "analysis_1/analysis.json")
    again = cacc_ros.analyze(STORED / "analysis_1/scenario.yaml", runs=2).as_json()
    # That release measured at other frequencies, and gave a platoon the benefit of the doubt.
    frequencies, gains, errors = (stored.pop(it) for it in ("frequencies", "gains", "gain_errors"))
    now = np.interp(frequencies, again["frequencies"], again["gains"])
    doubt = np.interp(frequencies, again["frequencies"], again["gain_errors"])
    assert (abs(now - gains) < 0.005 + 5 * np.hypot(errors, doubt)).all()
    assert 1 <= again["min_headway"] / stored.pop("min_headway") < 1.3
    for key in "margins", "loop_margins":
        for name, (low, high) in stored.pop(key).items():
            assert low <= again[key][name][0] <= 1.15 * low
            assert 0.75 * high < again[key][name][1] <= high
    assert [key for key, it in stored.items() if not same(again[key], it)] == []
    assert stored["band"]["method"] == stored["method"] == "simulated"


def test_a_stored_bag_opens_whole():
    measured, ran = cacc_ros.measure(STORED / "bag_1/bag"), saved_summary(STORED / "bag_1")
    for key in "l2_ratios", "peak_ratios", "min_gaps":
        assert getattr(measured.summary, key) == pytest.approx(ran[key], abs=2e-3), key
    then = json.loads((STORED / "bag_1/measured.json").read_text())
    for key in "duration", "acceleration_ratios", "delivered_fraction", "max_jerk":
        assert getattr(measured.summary, key) == pytest.approx(then[key], rel=1e-9), key
