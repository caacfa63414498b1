import math

import pytest
from helpers import paper

from cacc_ros.control.estimation.alignment import Aligner

FIELDS = "gap", "range_rate", "speed", "acceleration"


def taken(aligner, now):
    return [
        (now - age, {name: it for name in FIELDS if not math.isnan(it := getattr(samples, name))})
        for samples, age in aligner.take(now)
    ]


@pytest.fixture
def aligner():
    aligner = Aligner(paper(), ["radar", "odom"])
    aligner.add("radar", 100, {"gap": 10})
    aligner.add("odom", 100, {"speed": 1})
    aligner.restart(105)
    assert taken(aligner, 105) == [(100, {"gap": 10, "speed": 1})]
    return aligner


def test_samples_are_paired_by_stamp_and_not_by_arrival(aligner):
    aligner.add("odom", 101, {"speed": 2})
    aligner.add("odom", 102, {"speed": 3})
    assert taken(aligner, 106) == []
    aligner.add("radar", 101, {"gap": 20})
    assert taken(aligner, 107) == [(101, {"gap": 20, "speed": 2})]


def test_a_lost_sample_is_missing_and_not_repeated(aligner):
    for step in (101, 102):
        aligner.add("odom", step, {"speed": step})
    aligner.add("radar", 102, {"gap": 30})
    assert taken(aligner, 107) == [(101, {"speed": 101}), (102, {"gap": 30, "speed": 102})]


def test_a_slow_sensor_is_waited_for_only_when_it_is_due(aligner):
    aligner.add("radar", 105, {"gap": 20})
    for step in range(101, 112):
        aligner.add("odom", step, {"speed": 1})
    assert [step for step, _ in taken(aligner, 116)] == list(range(101, 110))


def test_a_sample_between_steps_is_carried_to_the_nearest(aligner):
    aligner.add("radar", 101.3, {"gap": 20, "range_rate": 10})
    aligner.add("odom", 101, {"speed": 1})
    ((step, samples),) = taken(aligner, 106)
    assert (step, samples["gap"]) == (101, pytest.approx(20 - 10 * 0.003))


def test_a_sample_out_of_order_is_dropped(aligner):
    aligner.add("radar", 101, {"gap": 20})
    aligner.add("radar", 99, {"gap": 99})
    aligner.add("odom", 101, {"speed": 1})
    assert taken(aligner, 106) == [(101, {"gap": 20, "speed": 1})]


def test_a_dead_sensor_holds_up_the_others_only_briefly_and_no_instant_is_skipped(aligner):
    instants = []
    for now in range(106, 200):
        aligner.add("odom", now - 5, {"speed": 1})
        instants += taken(aligner, now)
    assert instants == [(step, {"speed": 1}) for step in range(101, 195)]


def test_a_sensor_without_recent_values_is_named(aligner):
    assert aligner.silent(130) == []
    aligner.add("odom", 199, {"speed": 1})
    for step in range(101, 200):
        aligner.add("radar", step, {})
    assert aligner.silent(200) == ["radar"]
