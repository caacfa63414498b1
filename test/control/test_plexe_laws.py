"""The laws that listen to the leader. benchmarks/plexe.py runs SUMO itself."""

import math
from itertools import pairwise

import numpy as np
import pytest
from helpers import beacon, highway, peak_gain, summary, trajectories

import cacc_ros
from cacc_ros.control.convoy import Convoy
from cacc_ros.control.safety.modes import Mode
from cacc_ros.control.signals import State
from cacc_ros.files.experiments import prepare, reviewed
from cacc_ros.files.scenarios import load_scenario
from cacc_ros.sim.platoon import Platoon

LAWS = "path", "consensus", "flatbed"
SPEED = 27.78
# Of SUMO 1.28: the ratios of followers 1, 2 and 7 behind the sinusoid, and the gap left by braking.
SUMO = {
    "path": ([1.035, 1.007, 0.998], 3.57),
    "ploeg": ([0.898, 0.882, 0.884], 2.00),
    "consensus": ([1.107, 0.742, 0.974], 15.11),
    "flatbed": ([1.034, 0.988, 1.000], 3.85),
}


def plexe(name, law, changes=""):
    return load_scenario(f"plexe_{name}", f"controller.type={law} {changes}".split())


@pytest.mark.parametrize("law", SUMO)
def test_both_scenarios_agree_with_sumo(law):
    late = trajectories(plexe("sinusoid", law)).acceleration[-2000:, :, 0]
    norms = np.linalg.norm(late, axis=0)
    assert late[:, 0].max() == pytest.approx(1.57, abs=0.01)
    assert (norms[1:] / norms[:-1])[[0, 1, 6]] == pytest.approx(SUMO[law][0], abs=0.03)
    # SUMO has no guard. With brakes to spare, this one has nothing to do either.
    guarded, bare = (
        summary(plexe("braking", law, it)).min_gap for it in ("", "vehicle.max_decel=50")
    )
    assert bare == pytest.approx(SUMO[law][1], abs=0.5)
    assert bare - 0.01 < guarded < SUMO[law][1] + (1 if law == "path" else 0.5)


@pytest.mark.parametrize(
    ("law", "changes", "gap"),
    [
        ("path", "", 5),
        ("flatbed", "controller.spacing=8", 8),
        ("consensus", "", 15 + 0.8 * SPEED),
        ("consensus", "controller.spacing=3 controller.consensus_headway=0.5", 3 + 0.5 * SPEED),
    ],
)
def test_each_settles_at_its_own_spacing(law, changes, gap):
    steady = f"leader.start=999 duration=90 cars.2.plant.initial_gap={gap + 3}"
    assert trajectories(plexe("braking", law, f"{changes} {steady}")).gap[-1] == pytest.approx(
        gap, abs=0.02
    )


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize(
    "fault", ["cars.3.link.loss=1 link.leader_loss=0", "cars.3.link.leader_loss=1"]
)
def test_with_either_link_lost_it_and_those_behind_fall_back_and_then_stop_safely(law, fault):
    platoon = Platoon(
        prepare(scenario := plexe("braking", law, f"{fault} leader.start=70 duration=90"))
    )
    run = platoon.record(7000)
    modes = [it.supervisor.mode for it in platoon.followers]
    assert modes == [Mode.COOPERATIVE] * 2 + [Mode.RADAR_ONLY] * 5
    standstill = scenario.car(3).controller.standstill
    assert run.gap[-1, 3:] == pytest.approx(standstill + 1.2 * SPEED, abs=0.3)
    assert platoon.record(2000).gap[:, 3:].min() > standstill / 2


@pytest.mark.parametrize("law", LAWS)
def test_it_closes_up_again_once_the_links_are_back(law):
    gaps = trajectories(
        plexe("braking", law, "link.outages=[[5,25]] leader.start=999 duration=200")
    ).gap
    assert gaps.max() > gaps[0].max() + 5
    assert gaps.min() > gaps[0].min() / 2
    assert gaps[-1] == pytest.approx(gaps[0], abs=0.1)


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize(
    "fault",
    [
        "cars.2.faults.radar=[[15,99]]",
        "cars.0.faults.beacon_gain=-1",
        "cars.2.plant.equipped=false",
        "cars.2.plant.away=[[12,99]]",
        "cars.2.controller.type=predictive",
        "cars.2.controller.cruise_speed=15",
    ],
)
def test_a_leader_that_drives_on_pulls_nobody_into_the_car_ahead(law, fault):
    assert summary(plexe("sinusoid", law, fault)).collisions == 0


def test_a_law_of_ones_own_is_told_the_truth_about_the_leader():
    told = []

    class Curious(cacc_ros.Law):
        def uses_leader(self):
            return True

        def command(self, now):
            told.append(
                (
                    now.leader_speed,
                    now.leader_acceleration,
                    now.leader_command,
                    now.leader_distance,
                    now.leader_packet_age,
                )
            )
            return 0.5 * now.error + now.error_rate + now.predecessor_acceleration

    changes = {"followers": 4, "cars.4.controller.type": Curious, "cars.2.vehicle.length": 12}
    run = cacc_ros.simulate(
        plexe("sinusoid", "predictive").changed(changes), workers=1
    ).trajectories
    speed, acceleration, command, distance, age = np.array(told[100:6000]).T
    assert speed == pytest.approx(run.speed[100:, 0], abs=0.02)
    assert acceleration == pytest.approx(run.acceleration[100:, 0], abs=0.25)
    assert command == pytest.approx(run.command[100:, 0], abs=0.25)
    # Cars that do not hear the leader pass their gaps on up to a beacon late.
    assert distance == pytest.approx(run.position[100:, 0] - 4 - run.position[100:, 4], abs=0.25)
    assert (age.min(), age.max()) == pytest.approx((0.01, 0.1))


@pytest.mark.parametrize(
    ("speed", "acceleration", "sender"),
    [(math.nan, 0, 0), (1e9, 0, 0), (5, math.inf, 0), (5, 0, 3)],
)
def test_an_unsound_state_is_not_taken(speed, acceleration, sender):
    convoy = Convoy(highway(), True)
    convoy.receive(State(beacon(0, 0, [0], sender=0), 7, 0, 0, 0, 0, True), True)
    convoy.advance()
    convoy.receive(
        State(beacon(1, 1, [0], sender=sender), speed, acceleration, 0, 0, 0, True), True
    )
    assert convoy.leader.speed() == 7


def test_the_analysis_gives_consensus_its_closed_form_along_the_string():
    found = cacc_ros.analyze(plexe("sinusoid", "consensus", "followers=3 link.rate=100"))
    s, cars = 1j * np.geomspace(0.02, 25, 500), [1]
    for place, (to_leader, to_ahead) in enumerate([(0.46, 0), (0.04, 0.43), (0.04, 0.43)], 1):
        pushed = 1.8 * s + to_leader * (1 - 0.8 * place * s) + to_ahead * (cars[-1] - 0.8 * s)
        cars.append(pushed / (s * s * (0.5 * s + 1) + 1.8 * s + to_leader + to_ahead))
    expected = [max(abs(own / ahead).max(), 1) for ahead, own in pairwise(cars)]
    assert found.peak_gains == pytest.approx(expected, abs=0.03)
    assert (found.min_headway, found.amplifies) == (None, True)


def test_gains_can_be_set_and_bad_ones_are_named():
    usual, other = (summary(plexe("sinusoid", "path", it)) for it in ("", "controller.params.c1=0"))
    assert other.head_to_tail_gain > usual.head_to_tail_gain + 0.05
    with pytest.raises(cacc_ros.InputError, match="xi of at least 1"):
        reviewed(plexe("sinusoid", "path", "controller.params.xi=0.5"))
    said = " ".join(
        it.text for it in reviewed(plexe("sinusoid", "path", "controller.params.kp=1")).remarks
    )
    assert "kp is not among the law's params: c1, omega, xi" in said
    assert "path keeps 5 m, and an emergency stop" in said


def test_the_fallback_is_string_stable_all_along_the_string():
    fallen_back = plexe("sinusoid", "consensus", "link.loss=1 controller.consensus_headway=1.2")
    assert peak_gain(fallen_back) == pytest.approx(1, abs=1e-3)
